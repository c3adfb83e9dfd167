"""The CPU time of a plan for Spot's body and of a choice of viewpoint, as the ward grows."""

import contextlib
import math
import time
from collections.abc import Callable
from functools import partial
from typing import get_args

import numpy as np

from spot_fetch.errors import TaskError
from spot_fetch.exploration.explorer import Explorer, ExploreSettings
from spot_fetch.exploration.search_coverage import Search, SearchCoverage
from spot_fetch.geometry import Pose
from spot_fetch.mapping.grid import UNKNOWN, Grid
from spot_fetch.planning.free_space import FreeSpace
from spot_fetch.planning.planner import Planner, PlannerName, PlannerSettings
from spot_fetch_bench import Bench, Row, row
from spot_fetch_bench.harness.walker import WalkerRig
from spot_fetch_sim.world.generator import generate_ward
from spot_fetch_sim.world.true_floor import TrueFloor
from spot_fetch_sim.world.ward import Ward

_ROOMS = (5, 50)
_REPEATS = 9
_MAPPED_M = 2.5  # to either side of the corridor's middle, in a ward that is half explored


def run(bench: Bench) -> list[Row]:
    wards = [generate_ward(bench.seed, 0, rooms) for rooms in _ROOMS]
    grids = [TrueFloor(ward).grid for ward in wards]
    growth = grids[1].cells.size / grids[0].cells.size
    small, large = (_plans(*pair) | _choices(*pair) for pair in zip(wards, grids, strict=True))
    rows = [row("times the area", growth)]
    for name in small:
        # Turn by turn, so that a change in the machine's load falls on both.
        times_s = [(_cpu_s(small[name]), _cpu_s(large[name])) for _ in range(_REPEATS)]
        small_ms, large_ms = 1000 * np.median(times_s, axis=0)
        rows += [
            row(f"{name}: {_ROOMS[0]} rooms (ms)", small_ms),
            row(f"{name}: {_ROOMS[1]} rooms (ms)", large_ms),
            row(f"{name}: times as long", large_ms / small_ms, at_most=round(growth, 1)),
        ]
    return rows


def _plans(ward: Ward, grid: Grid) -> dict[str, Callable[[], object]]:
    """Each starts from the bare grid."""
    hubs_m = sorted(at_m for name, at_m in ward.places_m.items() if name.startswith("room"))
    shut = Grid(grid.cells.copy(), grid.resolution_m, grid.origin)
    shut.cells[:, grid.index(hubs_m[-1])[1] - round(1 / grid.resolution_m)] = 100

    def plan(name: PlannerName, on: Grid, goal_m: tuple[float, float]) -> None:
        planner = Planner(PlannerSettings(planner=name))
        planner.plan(FreeSpace(on), Pose.at(hubs_m[0], 0), Pose.at(goal_m, math.nan))

    def refuse(name: PlannerName) -> None:
        with contextlib.suppress(TaskError):
            plan(name, shut, hubs_m[-1])
            raise AssertionError("a path was planned through a wall")

    jobs: dict[str, Callable[[], object]] = {}
    for name in get_args(PlannerName):
        jobs[f"{name}, to the next room"] = partial(plan, name, grid, hubs_m[1])
        jobs[f"{name}, end to end"] = partial(plan, name, grid, hubs_m[-1])
        jobs[f"{name}, no path"] = partial(refuse, name)
    return jobs


def _choices(ward: Ward, grid: Grid) -> dict[str, Callable[[], object]]:
    """The worst cases: there is something to see in every room."""
    half = Grid(grid.cells.copy(), grid.resolution_m, grid.origin)
    (low, high), _ = grid.index([(0, -_MAPPED_M), (0, _MAPPED_M)])
    half.cells[:low] = half.cells[high:] = UNKNOWN

    def choose(rig: WalkerRig, search: Search | None) -> None:
        settings = ExploreSettings(look_at_furniture=False)
        looks = SearchCoverage(rig.now_s)
        rig.run(Explorer(rig, settings, looks, search).choose())

    return {
        "choice while mapping": partial(choose, WalkerRig(ward, known_map=half), None),
        "choice while searching": partial(choose, WalkerRig(ward, known_map=grid), Search(0)),
    }


def _cpu_s(job: Callable[[], object]) -> float:
    started_s = time.process_time()
    job()
    return time.process_time() - started_s
