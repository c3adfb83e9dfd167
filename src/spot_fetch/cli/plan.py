"""spot-fetch plan: a path on a map_server map."""

import argparse
import json
import math
import time
from pathlib import Path
from typing import get_args

import numpy as np

from spot_fetch.errors import InputError
from spot_fetch.files import write_atomically
from spot_fetch.geometry import Pose, bearing
from spot_fetch.mapping.map_file import load_map
from spot_fetch.planning.free_space import FreeSpace
from spot_fetch.planning.paths import length_m
from spot_fetch.planning.planner import DiscSettings, Planner, PlannerName, PlannerSettings
from spot_fetch.planning.plot import draw_plan
from spot_fetch.planning.subdivision import subdivided
from spot_fetch.settings import validate


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("map", type=Path, metavar="MAP.yaml")
    for name in ("--start", "--goal"):
        add(name, type=float, nargs=2, metavar=("X", "Y"), required=True, help="in metres")
    add("--radius", type=float, metavar="M", help="the shortest path of a disc, not one for Spot")
    add("--planner", type=str.lower, choices=get_args(PlannerName))
    add("--nearest", action="store_true", help="get as near as can be to a goal out of reach")
    add("--improve", type=float, metavar="S", help="let RRT* sample on for this many seconds")
    add("--seed", type=int, help="of RRT*'s samples")
    add("--picture", type=Path, metavar="FILE.png")
    add("--json", action="store_true")


def run(args: argparse.Namespace) -> int:
    if not all(abs(value) < 1e7 for value in (*args.start, *args.goal)):
        raise InputError("--start and --goal must be finite positions in metres")
    if args.radius is not None and not 0 < args.radius <= 10:
        raise InputError("--radius must be above 0 and at most 10")
    if args.picture and args.picture.suffix.lower() != ".png":
        raise InputError(f"--picture {args.picture} must end in .png")
    options = {"planner": args.planner, "improve_s": args.improve, "seed": args.seed}
    given = {key: value for key, value in options.items() if value is not None}
    planner = Planner(validate(DiscSettings if args.radius else PlannerSettings, given, "options"))

    grid, started_s = load_map(args.map), time.perf_counter()
    disc = np.array([(0.0, 0.0, args.radius)]) if args.radius else None
    space = FreeSpace(subdivided(grid), disc)
    start = _stand(space, Pose.at(args.start, bearing(args.start, args.goal)))
    plan = planner.plan(space, start, Pose.at(args.goal, math.nan), math.inf if args.nearest else 0)
    seconds, points_m = time.perf_counter() - started_s, plan.path[:, :2].round(4).tolist()

    if args.picture:
        write_atomically(args.picture, draw_plan(space, plan))
    if args.json:
        print(json.dumps({"path": points_m, "length_m": length_m(plan.path), "seconds": seconds}))
        return 0
    print("\n".join(f"{x_m:.2f} {y_m:.2f}" for x_m, y_m in points_m))
    short = (
        f", ending {math.dist(points_m[-1], args.goal):.2f} m from the goal" if plan.moved else ""
    )
    print(f"{length_m(plan.path):.2f} m{short}, planned in {seconds:.3f} s")
    return 0


def _stand(space: FreeSpace, wanted: Pose) -> Pose:
    """The nearest heading that has room, or else the one with the most."""
    turns_rad = sorted(np.linspace(-math.pi, math.pi, 49), key=abs)
    poses = [wanted._replace(yaw_rad=wanted.yaw_rad + turn) for turn in turns_rad]
    clear_m = space.clearance_m(poses)
    if clear_m.max() < 0:
        raise InputError("the robot does not fit at the start; choose a point on known, open floor")
    return poses[np.minimum(clear_m, 0.1).argmax()]
