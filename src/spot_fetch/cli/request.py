"""spot-fetch request: ask a running system for an item, and follow the job to its end."""

import argparse

from spot_fetch.cli.jobs import follow_job
from spot_fetch.msg import FetchAction, FetchGoal


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("item", nargs="+", help="such as cup, or teddy bear")
    parser.add_argument("--colour", default="")
    parser.add_argument("--place", default="", help="where you are; by default the default place")
    parser.add_argument("--urgent", action="store_true", help="before the jobs that wait")
    parser.add_argument("--json", action="store_true")


def run(args: argparse.Namespace) -> int:
    item = " ".join(args.item)
    wish = FetchGoal(item=item, colour=args.colour, place=args.place)
    return follow_job("fetch", FetchAction, wish, item, "delivered", args.json, args.urgent)
