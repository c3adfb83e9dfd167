"""OMPL's C++ planners as a child process, built from ompl_peer.cpp when they are needed."""

import contextlib
import subprocess
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from spot_fetch.errors import TaskError
from spot_fetch.geometry import Array
from spot_fetch.planning.free_space import FreeSpace


class Answer(NamedTuple):
    cpu_s: float
    length_m: float  # inf for no path
    simplified_m: float  # after OMPL's shortcuts, which are not timed


# The planner, the two ends in the grid's own frame, a length that is good enough, and the time cap.
Solve = Callable[[str, Array, float, float], Answer]


@contextlib.contextmanager
def serving(program: Path, space: FreeSpace, floor: Array, seed: int) -> Iterator[Solve]:
    """OMPL on the space's own field, sampling only the box around the cells of `floor`."""
    field, cell_m = program.with_name("field"), space.grid.resolution_m
    space.field_m.tofile(field)
    cells = np.argwhere(floor)[:, ::-1]
    box_m = np.concatenate([cells.min(axis=0) - 1, cells.max(axis=0) + 2]) * cell_m
    arguments = [program, field, *floor.shape, cell_m, space.half_width_m, *box_m, seed]
    pipe = subprocess.PIPE
    with subprocess.Popen([*map(str, arguments)], stdin=pipe, stdout=pipe, text=True) as child:

        def solve(name: str, ends_m: Array, enough_m: float, cap_s: float) -> Answer:
            assert child.stdin and child.stdout
            print(name, *ends_m.ravel(), enough_m, cap_s, file=child.stdin, flush=True)
            if not (line := child.stdout.readline()):
                raise TaskError(f"OMPL's {name} ended without an answer")
            return Answer(*map(float, line.split()))

        yield solve
