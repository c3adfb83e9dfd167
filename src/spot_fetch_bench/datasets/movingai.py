"""The Moving AI Lab's grid maps and their problems."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from spot_fetch.errors import InputError
from spot_fetch.files import read_text
from spot_fetch.geometry import Array
from spot_fetch.planning.dstar_lite import OPEN, Cell


class Case(NamedTuple):
    start: Cell
    goal: Cell
    optimum: float  # as published, in cells


def read_problems(path: Path) -> tuple[Array, list[Case]]:
    """D* Lite's weights from a .map file, and the cases of the .scen file beside it."""
    try:
        rows = read_text(path).split()[7:]
        weights = np.array([[OPEN * (sign in ".G") for sign in row] for row in rows], np.uint8)
        lines = read_text(path.with_name(f"{path.name}.scen")).strip().splitlines()[1:]
        return weights, [
            Case((int(y), int(x)), (int(goal_y), int(goal_x)), float(optimum))
            for *_, x, y, goal_x, goal_y, optimum in map(str.split, lines)
        ]
    except ValueError as error:
        raise InputError(f"{path} is no Moving AI map: {error}; check the data folder") from error


def grid_length(cells: Array | None) -> float:
    return np.inf if cells is None else float(np.hypot(*np.diff(cells, axis=0).T).sum())
