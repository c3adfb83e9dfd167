"""spot-fetch round: send a running system round named places, and follow the job to its end."""

import argparse

from spot_fetch.cli.jobs import follow_job
from spot_fetch.msg import RoundAction, RoundGoal


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("places", nargs="+", metavar="PLACE", help="in order; quote long names")
    parser.add_argument("--json", action="store_true")


def run(args: argparse.Namespace) -> int:
    return follow_job("round", RoundAction, RoundGoal(args.places), "round", "finished", args.json)
