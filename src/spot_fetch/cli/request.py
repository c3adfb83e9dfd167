"""spot-fetch request: ask a running system for an item, and follow the job to its end."""

import argparse
import json
import time
from typing import Any

from spot_fetch.cli.live import await_node, connect
from spot_fetch.errors import InputError
from spot_fetch.msg import FetchAction, FetchGoal
from spot_fetch.nodes.common.actions import ActionClient, ActionError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("item", nargs="+", help="such as cup, or teddy bear")
    parser.add_argument("--colour", default="")
    parser.add_argument("--place", default="", help="where you are; by default the default place")
    parser.add_argument("--json", action="store_true")


def run(args: argparse.Namespace) -> int:
    def tell(text: str, **fields: Any) -> None:
        print(json.dumps(fields) if args.json else text, flush=True)

    item = " ".join(args.item)
    connect("spot_fetch_request")
    client = ActionClient("fetch", FetchAction)
    await_node("state_machine", client.ready)
    goal = client.send(
        FetchGoal(item=item, colour=args.colour, place=args.place),
        lambda news: tell(f"job {news.job.id}: {news.state}", job=news.job.id, state=news.state),
    )
    try:
        while not goal.done() and client.connected():
            time.sleep(0.1)
    except KeyboardInterrupt:
        goal.cancel()
        time.sleep(0.5)  # lets the cancel leave
        raise
    try:
        job = goal.result().job
    except ActionError as error:
        if error.result is not None and not error.result.job.id:
            raise InputError(str(error)) from error  # it never became a job
        outcome = error.result.job.outcome if error.result else "unknown"
        tell(
            f"The {item} was not delivered: {error}.", item=item, outcome=outcome, reason=str(error)
        )
        return 1
    tell(f"The {job.item} was delivered.", item=job.item, outcome=job.outcome, reason="")
    return 0
