"""spot-fetch map: describe, convert and build maps."""

import argparse
import json
import time
from pathlib import Path
from typing import TYPE_CHECKING, get_args

from spot_fetch.errors import InputError
from spot_fetch.files import write_atomically
from spot_fetch.mapping.grid import Grid
from spot_fetch.mapping.map_file import Mode, load_map, save_map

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
        "log", type=Path, metavar="LOG", help="CARMEN log, rosbag or GraphNav folder"
    )
    build.add_argument("--out", type=Path, metavar="DIR", required=True)
    build.add_argument("--resolution", type=float, metavar="M", default=0.05, help="of a cell")
    for action in (info, convert, build):
        action.add_argument("--json", action="store_true")


def run(args: argparse.Namespace) -> int:
    if args.action == "build":
        facts = _build(args.log, args.out, args.resolution)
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


def _build(log: Path, out: Path, resolution_m: float) -> dict[str, object]:
    if not 0.02 <= resolution_m <= 0.2:
        raise InputError("--resolution must be 0.02 to 0.2")
    if not log.exists():
        raise InputError(f"there is no {log}; check the path")
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make {out}: {error.strerror}; choose another --out") from error
    start_s = time.perf_counter()
    built = _built(log, resolution_m)
    if not built.grid.occupied.any():
        raise InputError(f"{log} shows no wall; check the sensor's ranges")
    write_atomically(out / "trajectory.txt", built.trajectory())
    save_map(built.grid, out / "map.yaml")
    seconds = round(time.perf_counter() - start_s, 2)
    return {"map": str(out / "map.yaml"), "poses": len(built.poses), "seconds": seconds} | _facts(
        built.grid
    )


def _built(log: Path, resolution_m: float) -> "Built":
    """The readers load the compiled matcher, ROS or the SDK, so they are imported late."""
    from spot_fetch.recordings import build_map, carmen, graph_nav

    if log.is_dir():
        return graph_nav.build_from_walk(graph_nav.read_walk(log), resolution_m)
    if log.suffix.lower() in (".bag", ".active"):
        from spot_fetch.ros.bags import read_bag

        return build_map.build(read_bag(log), resolution_m)
    return build_map.build(carmen.read_carmen(log), resolution_m)
