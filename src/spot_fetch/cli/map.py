"""spot-fetch map: describe, convert and build maps."""

import argparse
import json
import math
import time
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, get_args

from spot_fetch.errors import InputError, TaskError
from spot_fetch.files import write_atomically
from spot_fetch.mapping.grid import Grid
from spot_fetch.mapping.map_file import Mode, load_map, save_map
from spot_fetch.recordings.bag_options import BagOptions
from spot_fetch.settings import validate

if TYPE_CHECKING:
    from spot_fetch.recordings.build_map import Built


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True)
    info = actions.add_parser("info", help="count cells")
    convert = actions.add_parser("convert", help="write a map or a floor plan as map_server files")
    build = actions.add_parser("build", help="make a map and a trajectory from a recording")
    for action in (info, convert):
        action.add_argument("map", type=Path, metavar="MAP.yaml", help="or a JSON floor plan")
    convert.add_argument("out", type=Path, metavar="OUT.yaml")
    convert.add_argument("--mode", type=str.lower, choices=get_args(Mode), default="trinary")
    convert.add_argument("--png", action="store_true", help="instead of PGM")
    build.add_argument(
        "log", type=Path, metavar="LOG", help="CARMEN log, ROS 1 or 2 bag, or GraphNav folder"
    )
    build.add_argument("--out", type=Path, metavar="DIR", required=True)
    build.add_argument("--resolution", type=float, metavar="M", default=0.05, help="of a cell")
    add = build.add_argument_group("for a CARMEN log").add_argument
    add("--fov", type=float, metavar="DEGREES", help="the field of view of its FLASER lines")
    add = build.add_argument_group("for a bag").add_argument
    about = "use this topic, and no other of its kind; may be repeated"
    add("--topic", dest="topics", action="append", metavar="NAME", help=about)
    add("--odom-frame", metavar="FRAME", help="the frame in which the odometry is given")
    add("--base-frame", metavar="FRAME", help="the robot's own frame")
    about = "seconds by which the sensors' stamps are ahead of tf"
    add("--clock-offset", dest="clock_offset_s", type=float, metavar="S", help=about)
    about = "where on the base a sensor is that tf lacks, in metres and radians"
    add("--mount", type=float, nargs=6, metavar=("X", "Y", "Z", "YAW", "PITCH", "ROLL"), help=about)
    for action in (info, convert, build):
        action.add_argument("--json", action="store_true")


def run(args: argparse.Namespace) -> int:
    if args.action == "build":
        facts = _build(args)
    else:
        facts = _facts(grid := load_map(args.map))
        if args.action == "convert":
            save_map(grid, args.out, args.mode, args.png)
    print(json.dumps(facts) if args.json else "\n".join(f"{k:12}{v}" for k, v in facts.items()))
    return 0


def _facts(grid: Grid) -> dict[str, object]:
    return {
        "width": grid.cells.shape[1],
        "height": grid.cells.shape[0],
        "resolution": grid.resolution_m,
        "free": int(grid.free.sum()),
        "occupied": int(grid.occupied.sum()),
        "unknown": int((grid.cells < 0).sum()),
    }


def _build(args: argparse.Namespace) -> dict[str, object]:
    log, out = args.log, args.out
    if not 0.02 <= args.resolution <= 0.2:
        raise InputError("--resolution must be 0.02 to 0.2")
    if args.fov is not None and not 10 <= args.fov <= 360:
        raise InputError("--fov must be 10 to 360, in degrees")
    if not log.exists():
        raise InputError(f"there is no {log}; check the path")
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make {out}: {error.strerror}; choose another --out") from error
    start_s = time.perf_counter()
    built, topics = _built(args)
    if not built.grid.occupied.any():
        raise InputError(f"{log} shows no wall; check the sensor's ranges")
    write_atomically(out / "trajectory.txt", built.trajectory())
    save_map(built.grid, out / "map.yaml")
    seconds = round(time.perf_counter() - start_s, 2)
    facts = {"map": str(out / "map.yaml"), "poses": len(built.poses), "seconds": seconds}
    return facts | _facts(built.grid) | ({"topics": " ".join(topics)} if topics else {})


def _built(args: argparse.Namespace) -> tuple["Built", Sequence[str]]:
    """The readers load the compiled matcher, ROS or the SDK, so they are imported late."""
    from spot_fetch.recordings import bag_file, build_map, carmen, graph_nav

    log, resolution_m = args.log, args.resolution
    given = {k: getattr(args, k) for k in BagOptions.model_fields if getattr(args, k) is not None}
    is_bag = bag_file.is_bag(log)
    if given and not is_bag:
        raise InputError(f"{log} is not a bag; leave out the options for bags")
    if args.fov and (is_bag or log.is_dir()):
        raise InputError(f"{log} is not a CARMEN log; leave out --fov")
    if is_bag:
        from spot_fetch.ros.bags import read_bag

        recording = read_bag(log, validate(BagOptions, given, "options"))
    elif log.is_dir():
        try:
            walk = graph_nav.read_walk(log, resolution_m)
            return graph_nav.build_from_walk(walk, resolution_m), ()
        except TaskError as error:
            raise InputError(f"{log}: {error}; give a larger --resolution") from error
    else:
        recording = carmen.read_carmen(log, args.fov and math.radians(args.fov))
    return build_map.build(recording, resolution_m), recording.topics
