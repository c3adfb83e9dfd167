"""spot-fetch bench: measure the product against its targets."""

import argparse
import importlib
import json
import os
import pkgutil
import sys
from functools import partial
from pathlib import Path

from spot_fetch import benchmarks
from spot_fetch.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    names = [found.name for found in pkgutil.iter_modules(benchmarks.__path__) if not found.ispkg]
    parser.add_argument("name", choices=names)
    parser.add_argument("--seed", type=int, default=1, help="of what is drawn at random")
    parser.add_argument(
        "--data",
        type=Path,
        default=os.environ.get("SPOT_FETCH_DATA"),
        help="the folder of public data",
    )
    parser.add_argument("--json", action="store_true")


def run(args: argparse.Namespace) -> int:
    if not 0 <= args.seed < 1000:
        raise InputError("--seed must be 0 to 999")
    benchmark = importlib.import_module(f"spot_fetch.benchmarks.{args.name}")
    tell = partial(print, file=sys.stderr, flush=True)
    rows = benchmark.run(benchmarks.Bench(args.seed, args.data, tell))
    width = max(len(row["name"]) for row in rows)
    for row in rows:
        verdict = f"{row['target']:8} {'met' if row['met'] else 'MISSED'}" if row["target"] else ""
        print(
            json.dumps(row) if args.json else f"{row['name']:{width}} {row['value']:9g}  {verdict}"
        )
    return 0 if all(row["met"] for row in rows) else 1
