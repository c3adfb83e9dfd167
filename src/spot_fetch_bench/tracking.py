"""How closely and how smoothly the twin's base is led along given paths, with safety in between."""

import math

import numpy as np
from scipy.spatial import KDTree

from spot_fetch.geometry import Array, Pose, wrap
from spot_fetch.planning.paths import AS_METRES, densify
from spot_fetch.tasks import finish, sleep
from spot_fetch_bench import Bench, Row, row
from spot_fetch_bench.harness.meetings import empty_hall
from spot_fetch_bench.harness.walker import WalkerRig, floor_plan
from spot_fetch_sim.twin import STEP_S

_TRIALS = 5
_START_ERROR = (0.02, 0.02, 0.05)  # at most, in metres and radians
_ENDS_M = 0.5  # of the path, in which Spot is starting or stopping


def _arc(radius_m: float, angle_rad: float) -> Array:
    yaws_rad = np.linspace(0, angle_rad, 20)
    bend_m = radius_m * np.column_stack([np.sin(yaws_rad), 1 - np.cos(yaws_rad)])
    out_m = Pose.at(bend_m[-1], angle_rad).to_world((1, 0))
    return np.vstack([(-1.5, 0, 0), np.column_stack([bend_m, yaws_rad]), (*out_m, angle_rad)])


def _slalom() -> Array:
    x_m = np.linspace(0, 6, 40)
    return np.column_stack([x_m - 3, 0.4 * np.cos(x_m * 2), np.arctan(-0.8 * np.sin(x_m * 2))])


STRAIGHTS = [np.linspace((0, 0, 0), end, 2) for end in ((2, 0, 0), (-2, 0, 0), (0, 2, 0))]
TURNS = [
    _arc(0.5, math.pi / 2),
    _arc(1.0, math.pi),
    _slalom(),
    np.array([(-2, 0, 0), (0, 0, math.pi / 4), (0, 2, math.pi / 2)]),  # a sharp corner
    np.array([(0, 0, 0), (2, 0, math.pi / 2)]),  # turning while walking straight
]


def walk(path: Array, rng: np.random.Generator) -> dict[str, float]:
    start = Pose(*(path[0] + rng.uniform(-1, 1, 3) * _START_ERROR))
    ward = empty_hall(start, int(rng.integers(1 << 30)))
    rig, poses, twists, commands = WalkerRig(ward, known_map=floor_plan(ward)), [], [], []

    def record() -> None:
        poses.append(rig.pose())
        twists.append(rig.twin.robot.base.twist)
        commands.append((rig.command, rig.passed()))

    rig.run(sleep(rig.now_s, 0.5))
    rig.watchers.append(record)
    rig.run(finish(rig.follow_path(path)), 60)
    rig.run(sleep(rig.now_s, 1.0))
    track_m, end = np.array(poses)[:, :2], rig.pose()
    midway = (np.linalg.norm(track_m[:, None] - path[[0, -1], :2], axis=2) > _ENDS_M).all(axis=1)
    asked, passed = np.array(commands)[::2].swapaxes(0, 1)  # two steps of the twin to a command
    changes_mps = np.linalg.norm((asked[1:] - passed[:-1]) * AS_METRES, axis=1)
    return {
        "off": KDTree(densify(path, 0.002)[:, :2]).query(track_m)[0].max(),
        "end": math.dist(end.xy, path[-1, :2]),
        "askew": math.degrees(abs(wrap(end.yaw_rad - path[-1, 2]))),
        "slowest": np.linalg.norm(np.array(twists)[midway, :2], axis=1).min(),
        "acceleration": changes_mps.max() / (2 * STEP_S),
        "cut": np.mean(np.abs(asked - passed).max(axis=1) > 1e-6),
    }


def run(bench: Bench) -> list[Row]:
    rng = np.random.default_rng(bench.seed)
    straights, turns = (
        [walk(path, rng) for path in paths for _ in range(_TRIALS)] for paths in (STRAIGHTS, TURNS)
    )

    def worst(key: str, walks: list[dict[str, float]] = straights + turns) -> float:
        return round(max(one[key] for one in walks), 6)

    return [
        row("farthest from a straight 2 m, m", worst("off", straights), at_most=0.05),
        row("farthest from the path in turns, m", worst("off", turns), at_most=0.10),
        row("final position error, m", worst("end"), at_most=0.05),
        row("final heading error, degrees", worst("askew"), at_most=3),
        row("lowest speed on the way, m/s", min(one["slowest"] for one in straights + turns)),
        row("highest commanded acceleration, m/s2", worst("acceleration")),
        row("share of commands cut by safety, worst path", worst("cut")),
    ]
