"""spot-fetch plan: a path on a map_server map."""

import argparse
import json
import math
import time
from pathlib import Path

import numpy as np

from spot_fetch.errors import InputError
from spot_fetch.geometry import Pose, bearing
from spot_fetch.mapping.map_file import load_map
from spot_fetch.planning.free_space import FreeSpace
from spot_fetch.planning.paths import length_m
from spot_fetch.planning.planner import Planner, PlannerSettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("map", type=Path, metavar="MAP.yaml")
    for name in ("--start", "--goal"):
        parser.add_argument(name, type=float, nargs=2, metavar=("X", "Y"), required=True)
    parser.add_argument("--radius", type=float, metavar="M", help="plan for a disc, not for Spot")
    parser.add_argument("--json", action="store_true")


def run(args: argparse.Namespace) -> int:
    if not all(abs(value) < 1e7 for value in (*args.start, *args.goal)):
        raise InputError("--start and --goal must be finite positions in metres")
    if args.radius is not None and not 0 < args.radius <= 10:
        raise InputError("--radius must be above 0 and at most 10")
    grid, started_s = load_map(args.map), time.perf_counter()
    space = FreeSpace(grid, np.array([(0.0, 0.0, args.radius)]) if args.radius else None)
    turns_rad = sorted(np.linspace(-math.pi, math.pi, 25), key=abs)
    starts = [Pose.at(args.start, bearing(args.start, args.goal) + turn) for turn in turns_rad]
    fitting = [pose for pose in starts if space.clearance_m(pose)[0] > 0]
    if not fitting:
        raise InputError("the robot does not fit at the start; choose a point on known, open floor")
    path = Planner(PlannerSettings()).plan(space, fitting[0], Pose.at(args.goal, math.nan)).path
    seconds, points_m = time.perf_counter() - started_s, path[:, :2].round(4).tolist()
    if args.json:
        print(json.dumps({"path": points_m, "length_m": length_m(path), "seconds": seconds}))
    else:
        print("\n".join(f"{x_m:.2f} {y_m:.2f}" for x_m, y_m in points_m))
        print(f"{length_m(path):.2f} m, planned in {seconds:.3f} s")
    return 0
