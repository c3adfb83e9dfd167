"""spot-fetch allow: a member of staff decides on a job for a knife or scissors."""

import argparse

from spot_fetch.cli.live import await_node, connect
from spot_fetch.errors import InputError, TaskError
from spot_fetch.ros.services import ServiceClient
from spot_fetch.srv import AllowJob


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("job", type=int, help="its number, as `spot-fetch status` shows it")
    parser.add_argument("--no", action="store_true", help="refuse it")


def run(args: argparse.Namespace) -> int:
    if not 0 < args.job < 2**32:
        raise InputError(f"{args.job} is no job's number; see 'spot-fetch status'")
    connect("spot_fetch_allow")
    reply = ServiceClient("spot/allow_job", AllowJob).send(args.job, not args.no)
    await_node("state_machine", reply.done)
    try:
        reply.result()
    except TaskError as error:
        raise InputError(f"{error}; see 'spot-fetch status'") from error
    print("Refused." if args.no else "Allowed.")
    return 0
