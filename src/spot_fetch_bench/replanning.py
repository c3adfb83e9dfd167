"""D* Lite on the Moving AI maps: published optima, and repairs against fresh searches."""

import math
import time
from collections.abc import Iterator

import numpy as np

from spot_fetch.geometry import Array
from spot_fetch.planning.dstar_lite import OPEN, Cell, DStarLite
from spot_fetch_bench import Bench, Row, row, share
from spot_fetch_bench.datasets.movingai import Case, grid_length, read_problems

_CASES = 300  # of each map, spread evenly over its lengths
_WALKS, _CHANGES = 12, 5  # on each map, and in each walk
_ROUNDING = 0.006  # the published lengths have six digits
_LONG = 100  # cells; shorter searches take less time than comparing two grids does


def run(bench: Bench) -> list[Row]:
    rng = np.random.default_rng(bench.seed)
    optimal: list[bool] = []
    equal: list[bool] = []
    times_s = []
    for path in sorted((bench.data / "movingai").glob("*.map")):
        weights, cases = read_problems(path)
        for case in cases[:: math.ceil(len(cases) / _CASES)]:
            cells = DStarLite().route(weights, case.start, case.goal)
            optimal.append(abs(grid_length(cells) - case.optimum) < _ROUNDING)
        for index in rng.choice(len(cases), _WALKS):
            for near in (True, False):
                for same, *spent_s in _walk(weights.copy(), cases[index], near, rng):
                    equal.append(bool(same))
                    times_s += [spent_s] if near and cases[index].optimum >= _LONG else []
        bench.tell(f"{path.name}: {sum(optimal)} of {len(optimal)} optimal so far")
    rows = [
        share("lengths equal to the published optimum", optimal, at_least=1),
        share("repairs equal to a fresh search", equal, at_least=1),
    ]
    repair_s, fresh_s = np.array(times_s).reshape(-1, 2).T
    return [
        *rows,
        row(f"repair near the robot, median of {len(repair_s)} (ms)", 1000 * np.median(repair_s)),
        row("fresh search, median (ms)", 1000 * np.median(fresh_s)),
        row("times faster, median", float(np.median(fresh_s / repair_s)), at_least=5),
        row("times faster, in total", float(fresh_s.sum() / repair_s.sum())),
    ]


def _walk(
    weights: Array, case: Case, near: bool, rng: np.random.Generator
) -> Iterator[tuple[bool, float, float]]:
    """Walk a little, change the map, and search both ways: whether they agree, and their times."""
    search = DStarLite()
    cells = search.route(weights, case.start, case.goal)
    for _ in range(_CHANGES):
        if cells is None or len(cells) < 20:
            return
        if near:  # something steps onto the route, a few cells ahead
            top, left = np.maximum(cells[rng.integers(9, 15)] - 1, 0)
            weights[top : top + 3, left : left + 3] = 0
        else:  # cells open and close all over the map
            flipped = rng.random(weights.shape) < 0.002
            weights[flipped] = OPEN - weights[flipped]
        robot = (int(cells[5, 0]), int(cells[5, 1]))
        cells, repair_s = _timed(search, weights, robot, case.goal)
        fresh, fresh_s = _timed(DStarLite(), weights, robot, case.goal)
        yield math.isclose(grid_length(cells), grid_length(fresh)), repair_s, fresh_s


def _timed(
    search: DStarLite, weights: Array, start: Cell, goal: Cell
) -> tuple[Array | None, float]:
    started_s = time.process_time()
    return search.route(weights, start, goal), time.process_time() - started_s
