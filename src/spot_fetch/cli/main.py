"""The spot-fetch command. Exit codes: 0 done, 1 the job failed, 2 bad input."""

import argparse
import importlib
import sys
import warnings
from collections.abc import Sequence
from functools import cache
from typing import NoReturn

from spot_fetch import __version__
from spot_fetch.cli import wheel_workspace
from spot_fetch.errors import InputError, SpotFetchError
from spot_fetch.planning.precompile import import_planner

COMMANDS = {
    "sim": "run a mission in the twin",
    "request": "ask a running system for an item",
    "round": "send a running system round named places",
    "allow": "allow a job for a knife or scissors, as a member of staff",
    "status": "show what a running system is doing",
    "stop": "stop a running system, or release it",
    "serve": "run the ward server, for phones, watches and the desk",
    "user": "add, list or remove the ward server's users",
    "robot": "give a robot a login to the ward server",
    "doctor": "check a set-up and say how to mend it",
    "world": "export a ward as a Gazebo world",
    "plan": "plan a path on a map",
    "map": "describe, convert or build a map",
    "detect": "find objects in images",
    "teach": "learn a thing from a few photos, or list or forget taught things",
    "understand": "show what a phrase or a recording is taken to mean",
    "speech-model": "fetch and convert the speech recogniser's model, or fetch a voice",
    "train": "fine-tune a detector, or train the twin's",
    "bench": "run a benchmark",
}
_ELSEWHERE = {
    "speech-model": "spot_fetch.cli.speech_model",
    **{name: f"spot_fetch_ward.cli.{name}" for name in ("serve", "user", "robot")},
    "sim": "spot_fetch_sim.cli.sim",
    "world": "spot_fetch_sim.cli.world",
    "bench": "spot_fetch_bench.harness.command",
}
_NEED_ROS = ("sim", "request", "round", "allow", "status", "stop")
_MAY_USE_ROS = ("doctor", "map", "bench")
_NO_ROS = "this command needs ROS; see docs/setup.md for its Debian packages"
_NO_TWIN = "this command needs the twin; run: pip install 'spot_fetch[sim]'"
_ROBOT_ONLY = "this command needs the twin; install again, without --robot"
_NO_WARD = "this command needs the ward server; run: pip install 'spot_fetch[ward]'"
_REMEDIES = {
    **dict.fromkeys(("argon2", "fastapi", "prometheus_client", "segno", "uvicorn"), _NO_WARD),
    "spot_fetch_ward": "this command needs the ward server; install again, without --robot",
    **dict.fromkeys(("rospy", "rosbag", "rosgraph", "actionlib", "genpy"), _NO_ROS),
    **dict.fromkeys(("std_srvs", "geometry_msgs", "sensor_msgs", "spot_fetch.msg"), _NO_ROS),
    **dict.fromkeys(("mujoco", "OpenGL", "collada"), _NO_TWIN),
    **dict.fromkeys(("spot_fetch_sim", "spot_fetch_bench"), _ROBOT_ONLY),
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see '{self.prog} --help'")


def _parser(arguments: Sequence[str]) -> argparse.ArgumentParser:
    parser = _Parser(prog="spot-fetch", description="Spot fetches things in a hospital.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if name in arguments[:1]:  # the others may need ROS or MuJoCo, which are slow to import
            _find_ros(name)
            if name == "plan":
                import_planner()
            module = importlib.import_module(_ELSEWHERE.get(name, f"spot_fetch.cli.{name}"))
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def _find_ros(command: str) -> None:
    try:
        if command in _NEED_ROS + _MAY_USE_ROS:
            wheel_workspace.enter()
    except InputError:
        if command in _NEED_ROS:
            raise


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
        name = error.name or ""
        if not (remedy := _REMEDIES.get(name) or _REMEDIES.get(name.partition(".")[0])):
            raise
        print(f"spot-fetch: {remedy}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
