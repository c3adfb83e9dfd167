"""The spot-fetch command. Exit codes: 0 done, 1 the job failed, 2 bad input."""

import argparse
import importlib
import sys
import warnings
from collections.abc import Sequence
from functools import cache
from typing import NoReturn

from spot_fetch.errors import InputError, SpotFetchError

COMMANDS = {
    "sim": "run a mission in the twin",
    "request": "ask a running system for an item",
    "round": "send a running system round named places",
    "status": "show what a running system is doing",
    "stop": "stop a running system, or release it",
    "doctor": "check a set-up and say how to mend it",
    "world": "export a ward as a Gazebo world",
    "plan": "plan a path on a map",
    "map": "describe, convert or build a map",
    "detect": "find objects in images",
    "understand": "show what a phrase or a recording is taken to mean",
    "train": "fine-tune a detector, or train the twin's",
    "bench": "run a benchmark",
}
_ROS_MODULES = ("rospy", "rosbag", "rosgraph", "actionlib", "std_srvs", "geometry_msgs")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see '{self.prog} --help'")


def _parser(arguments: Sequence[str]) -> argparse.ArgumentParser:
    parser = _Parser(prog="spot-fetch", description="Spot fetches things in a hospital.")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if name in arguments[:1]:  # the others may need ROS or MuJoCo, which are slow to import
            module = importlib.import_module(f"spot_fetch.cli.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


@cache
def _warn_once(message: str) -> None:
    print(f"spot-fetch: warning: {message}", file=sys.stderr)


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else arguments
    warnings.showwarning = lambda message, *_, **__: _warn_once(str(message))
    try:
        parsed = _parser(arguments).parse_args(arguments)
        return int(parsed.run(parsed))
    except SpotFetchError as error:
        print(f"spot-fetch: {' '.join(str(error).splitlines())}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except ModuleNotFoundError as error:
        package = (error.name or "").partition(".")[0]
        if package not in _ROS_MODULES and error.name != "spot_fetch.msg":
            raise
        print("spot-fetch: this command needs ROS; start it with scripts/run", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
