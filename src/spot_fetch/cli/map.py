"""spot-fetch map: work with map_server files."""

import argparse
import json
from pathlib import Path

from spot_fetch.mapping.map_file import load_map


def add_arguments(parser: argparse.ArgumentParser) -> None:
    info = parser.add_subparsers(dest="action", required=True).add_parser(
        "info", help="count cells"
    )
    info.add_argument("map", type=Path, metavar="MAP.yaml")
    info.add_argument("--json", action="store_true")


def run(args: argparse.Namespace) -> int:
    grid = load_map(args.map)
    facts = {
        "width": grid.cells.shape[1],
        "height": grid.cells.shape[0],
        "resolution": grid.resolution_m,
        "free": int(grid.free.sum()),
        "occupied": int(grid.occupied.sum()),
        "unknown": int((grid.cells < 0).sum()),
    }
    print(json.dumps(facts) if args.json else "\n".join(f"{k:12}{v}" for k, v in facts.items()))
    return 0
