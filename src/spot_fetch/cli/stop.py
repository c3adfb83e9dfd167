"""spot-fetch stop: stop a running system, or release it."""

import argparse

from std_srvs.srv import Trigger

from spot_fetch.cli.live import await_node, connect
from spot_fetch.ros.services import ServiceClient
from spot_fetch.srv import SoftStop


def add_arguments(parser: argparse.ArgumentParser) -> None:
    how = parser.add_mutually_exclusive_group()
    how.add_argument("--estop", choices=["gentle", "hard"], help="also cut motor power")
    how.add_argument("--release", action="store_true", help="reset a soft stop or an e-stop")


def run(args: argparse.Namespace) -> int:
    connect("spot_fetch_stop")
    if args.release or args.estop:
        reply = ServiceClient(f"spot/estop/{args.estop or 'release'}", Trigger).send()
    else:
        reply = ServiceClient("spot/soft_stop", SoftStop).send("stopped from the command line")
    await_node("spot_interface", reply.done)
    reply.result()
    print("Released." if args.release else "Stopped. To go on: spot-fetch stop --release")
    return 0
