"""spot-fetch bench: measure the product against its targets."""

import argparse
import importlib
import json
import os
import pkgutil
import sys
from functools import partial
from pathlib import Path

import spot_fetch_bench
from spot_fetch.errors import InputError
from spot_fetch_bench import Row, row
from spot_fetch_bench.harness.parts import Parts, default_folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    names = [
        found.name for found in pkgutil.iter_modules(spot_fetch_bench.__path__) if not found.ispkg
    ]
    parser.add_argument("name", choices=names)
    parser.add_argument("--seed", type=int, default=1, help="of what is drawn at random")
    parser.add_argument(
        "--data",
        type=Path,
        default=os.environ.get("SPOT_FETCH_DATA"),
        help="the folder of public data",
    )
    parser.add_argument("--json", action="store_true")
    parts = parser.add_argument_group("long benchmarks, which save each part as it ends")
    parts.add_argument(
        "--parts", type=Path, metavar="DIR", help="where; by default ~/.cache/spot_fetch/bench"
    )
    which = parts.add_mutually_exclusive_group()
    which.add_argument(
        "--only", type=int, nargs="+", metavar="N", help="run only these parts, counted from 1"
    )
    which.add_argument(
        "--finished", action="store_true", help="run nothing; print the rows of the saved parts"
    )
    reuse = parts.add_mutually_exclusive_group()
    reuse.add_argument(
        "--other-code", action="store_true", help="accept parts that other code made"
    )
    reuse.add_argument("--fresh", action="store_true", help="run saved parts again")


def run(args: argparse.Namespace) -> int:
    if not 0 <= args.seed < 1000:
        raise InputError("--seed must be 0 to 999")
    benchmark = importlib.import_module(f"spot_fetch_bench.{args.name}")
    asks_for_parts = args.only or args.finished or args.other_code
    if asks_for_parts and not getattr(benchmark, "IN_PARTS", False):
        raise InputError(f"{args.name} has no parts; leave out --only, --finished and --other-code")
    folder = (args.parts or default_folder()).resolve() / args.name / f"seed-{args.seed}"
    parts = Parts(folder, () if args.finished else args.only, args.other_code, args.fresh)
    tell = partial(print, file=sys.stderr, flush=True)
    rows = benchmark.run(spot_fetch_bench.Bench(args.seed, args.data, tell, parts))
    rows = [*_caveats(parts), *rows]
    width = max(len(found["name"]) for found in rows)
    for found in rows:
        if args.json:
            print(json.dumps({**found, "partial": True} if parts.partial else found))
        else:
            print(f"{found['name']:{width}} {found['value']:9g}  {_verdict(found, parts.partial)}")
    return 0 if all(found["met"] for found in rows) else 1


def _caveats(parts: Parts) -> list[Row]:
    """Rows that say how the result differs from one whole run of this code."""
    rows = []
    if parts.partial:
        rows.append(row("PARTIAL RESULT: parts finished", parts.finished, at_least=parts.planned))
    if parts.of_other_code:
        rows.append(row("parts made by OTHER CODE", parts.of_other_code))
    if parts.crashes:
        rows.append(row("crashes of parts, earlier tries included", parts.crashes))
    return rows


def _verdict(found: Row, is_partial: bool) -> str:
    if not found["target"]:
        return ""
    met = "met so far" if is_partial else "met"
    return f"{found['target']:8} {met if found['met'] else 'MISSED'}"
