"""spot-fetch bench: measure the product against its targets."""

import argparse
import importlib
import json
import os
import sys
from pathlib import Path

from spot_fetch.errors import InputError

_IN_THE_TWIN = ("missions", "faults", "latency")
_ON_PUBLIC_DATA = ("speech", "language", "gestures")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", choices=_IN_THE_TWIN + _ON_PUBLIC_DATA)
    parser.add_argument("--seed", type=int, default=1, help="for the benchmarks in the twin")
    parser.add_argument(
        "--data",
        type=Path,
        default=os.environ.get("SPOT_FETCH_DATA"),
        help="the folder of public data",
    )
    parser.add_argument("--json", action="store_true")


def run(args: argparse.Namespace) -> int:
    if args.name in _ON_PUBLIC_DATA and not (args.data and args.data.is_dir()):
        raise InputError("this benchmark needs public data; give --data or set SPOT_FETCH_DATA")
    if not 0 <= args.seed < 1000:
        raise InputError("--seed must be 0 to 999")
    benchmark = importlib.import_module(f"spot_fetch.benchmarks.{args.name}")
    if args.name in _IN_THE_TWIN:
        rows = benchmark.run(args.seed, lambda line: print(line, file=sys.stderr, flush=True))
    else:
        rows = benchmark.run(args.data)
    width = max(len(row["name"]) for row in rows)
    for row in rows:
        verdict = f"{row['target']:8} {'met' if row['met'] else 'MISSED'}" if row["target"] else ""
        print(
            json.dumps(row) if args.json else f"{row['name']:{width}} {row['value']:9g}  {verdict}"
        )
    return 0 if all(row["met"] for row in rows) else 1
