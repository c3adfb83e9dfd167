"""Giving a running system a job, and following it to its end."""

import json
import time
from typing import Any

from spot_fetch.cli.live import await_node, connect
from spot_fetch.errors import InputError
from spot_fetch.ros.actions import ActionClient, ActionError
from spot_fetch.ros.services import ServiceClient
from spot_fetch.srv import HurryJob


def follow_job(
    action: str, kind: Any, wish: Any, item: str, ending: str, as_json: bool, urgent: bool = False
) -> int:
    def tell(text: str, **fields: Any) -> None:
        print(json.dumps(fields) if as_json else text, flush=True)

    def on_news(news: Any) -> None:
        if urgent and news.state in ("QUEUED", "HELD"):
            ServiceClient("spot/hurry_job", HurryJob).send(news.job.id)
        tell(f"job {news.job.id}: {news.state}", job=news.job.id, state=news.state)

    connect("spot_fetch_request")
    client = ActionClient(action, kind)
    await_node("state_machine", client.ready)
    time.sleep(0.3)  # the server's end of each connection is ready a moment after ours
    goal = client.send(wish, on_news)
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
            f"The {item} was not {ending}: {error}.", item=item, outcome=outcome, reason=str(error)
        )
        return 1
    tell(f"The {job.item} was {ending}.", item=job.item, outcome=job.outcome, reason="")
    return 0
