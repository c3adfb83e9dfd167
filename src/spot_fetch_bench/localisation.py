"""Keeping the pose on a walk among people, and finding it on real plans and unfinished maps."""

import itertools
import math
from pathlib import Path

import numpy as np

from spot_fetch.geometry import ORIGIN
from spot_fetch.mapping.grid import Grid
from spot_fetch.mapping.map_file import load_map
from spot_fetch.mission.context import MissionSettings
from spot_fetch_bench import Bench, Row, row, share
from spot_fetch_bench.harness.stroll import Stroll
from spot_fetch_sim.robot.sensors import Sensors
from spot_fetch_sim.world.floor_plan import ward_from_floor_plan
from spot_fetch_sim.world.generator import generate_ward

_SENSORS = Sensors(odometry_drift=0.02)
_WALKS, _WALK_M, _WALKERS = 3, 200, 3
_PLANS = ("aws_hospital", "aws_small_house", "intel_lab", "willow_garage")
_TRIALS_EACH, _FOUND_M, _LOST_MPS = 10, 0.2, 0.5
_CARRIED, _ROOMS, _MAPPING_M = 60, (2, 2, 3, 5), (2, 5, 10, 20, 45)


def run(bench: Bench) -> list[Row]:
    seeds = itertools.count(1000 * bench.seed)
    walks_m = [walk_errors_m(next(seeds), _WALK_M) for _ in range(_WALKS)]
    trials = []
    for name in _PLANS * _TRIALS_EACH:
        trials.append(find(next((bench.data / "maps" / name).glob("*.yaml")), next(seeds)))
        bench.tell("{}: {:.2f} m off after {:.0f} s".format(name, *trials[-1]))
    errors_m, times_s = np.transpose(trials)
    found = errors_m <= _FOUND_M
    carried_m = np.array([find_while_mapping(next(seeds)) for _ in range(_CARRIED)])
    return [
        row(f"{_WALKS} walks of {_WALK_M} m: mean error (m)", np.hstack(walks_m).mean()),
        row("their largest error (m)", max(map(max, walks_m)), at_most=0.1),
        share(f"unknown starts found within {_FOUND_M} m", list(found), at_least=0.95),
        row("starts taken for a wrong place", np.sum(np.isfinite(errors_m) & ~found)),
        row("median time to be found (s)", np.median(times_s)),
        share("carried while mapping, and found", list(carried_m <= _FOUND_M)),
        row(
            "carried while mapping, and taken for a wrong place",
            np.sum(np.isfinite(carried_m) & (carried_m > _FOUND_M)),
            at_most=0,
        ),
    ]


def walk_errors_m(seed: int, length_m: float) -> list[float]:
    """At each update, with the map laid on the ward by the start pose alone."""
    stroll = Stroll(generate_ward(seed, _WALKERS, 5), _SENSORS)
    start = stroll.twin.ward.start.pose
    steps = itertools.chain(stroll.hold((0, 0, 0), 2), stroll.walk(length_m, 1.0))
    return [math.inf if stroll.alarms else stroll.error_m(start) for _ in steps]


def find(plan: Path, seed: int) -> tuple[float, float]:
    """The furniture and people are not in the plan."""
    return _look_around(Stroll(ward_from_floor_plan(plan, seed, 2), _SENSORS), load_map(plan))


def find_while_mapping(seed: int) -> float:
    """The error after Spot has mapped for a while and has then been put down anywhere."""
    stroll = Stroll(generate_ward(seed, 1, _ROOMS[seed % len(_ROOMS)]), _SENSORS)
    so_far = stroll.map_along(float(stroll.rng.choice(_MAPPING_M)))
    stroll.put_down_anywhere()
    return _look_around(stroll, so_far)[0]


def _look_around(stroll: Stroll, known: Grid) -> tuple[float, float]:
    """The error when Spot first takes itself to be found, or infinity, and the time by then.

    It stands, turns and walks, as in the state LOST.
    """
    stroll.localizer.use_map(known)
    walk_m = _LOST_MPS * MissionSettings().lost_walk_s
    end_s = stroll.twin.robot.now_s + 5 + math.tau + MissionSettings().lost_walk_s
    for _ in itertools.chain(
        stroll.hold((0, 0, 0), 5), stroll.hold((0, 0, 1), math.tau), stroll.walk(walk_m, _LOST_MPS)
    ):
        if not stroll.localizer.detail:
            return stroll.error_m(ORIGIN), stroll.twin.robot.now_s
        if stroll.twin.robot.now_s > end_s:
            break
    return math.inf, end_s
