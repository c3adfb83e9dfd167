"""spot-fetch status: what a running system is doing."""

import argparse
import json
import math
from typing import Any

from spot_fetch.cli.live import await_node, connect
from spot_fetch.msg import JobArray, MissionStatus
from spot_fetch.ros.node import latest


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true")


def run(args: argparse.Namespace) -> int:
    connect("spot_fetch_status")
    stream = latest("spot/mission_status", MissionStatus)
    held = latest("spot/mission/held", JobArray)
    await_node("state_machine", lambda: max(stream.age_s(), held.age_s()) < math.inf)
    status, held_ids = stream.get(), [job.id for job in held.get().jobs]
    battery = None if math.isnan(status.battery_percent) else round(status.battery_percent)
    if args.json:
        words = {
            key: getattr(status, key) for key in ("state", "detail", "halt_reason", "next_steps")
        }
        jobs = {key: list(map(_fields, getattr(status, key))) for key in ("jobs", "finished")}
        print(json.dumps({**words, **jobs, "held": held_ids, "battery_percent": battery}))
        return 0
    print(f"{status.state}: {status.detail}")
    if status.halt_reason:
        print(f"Halted: {status.halt_reason}")
    print("Battery: unknown" if battery is None else f"Battery: {battery}%")
    for job in (*status.finished[-3:], *status.jobs):
        waiting = f"held until 'spot-fetch allow {job.id}'" if job.id in held_ids else "open"
        ending = ": ".join(filter(None, (job.outcome or waiting, job.reason)))
        item = f"{job.colour} {job.item}".strip()
        print(f"Job {job.id}: {item} to {job.place or 'a pose'}, {ending}")
    return 0


def _fields(job: Any) -> dict[str, Any]:
    return {key: getattr(job, key) for key in job.__slots__}
