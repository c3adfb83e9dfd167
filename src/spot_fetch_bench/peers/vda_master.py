"""A VDA 5050 master that we did not write: npm's vda-5050-lib."""

import contextlib
import json
import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from spot_fetch.errors import InputError
from spot_fetch.fleet.mqtt import BrokerLogin
from spot_fetch_ward.broker import Broker
from spot_fetch_ward.cli.robot import write_login
from spot_fetch_ward.database import Database

ROBOT = "spot"
# What the master reports if all goes by the standard. Its first update starts at the wrong node.
EVENTS = [
    *("at n0", "at n1", "order waits", "startPause FINISHED", "stopPause FINISHED"),
    *("order orderUpdateError", "at n2", "order cancelled", "cancelOrder FINISHED"),
    "cancelOrder FAILED",
]


@contextlib.contextmanager
def master_and_robot(folder: Path) -> Iterator[tuple[BrokerLogin, Path]]:
    """A broker with no ward server: the master's login, and the robot's login file."""
    database, file = Database(folder / "ward"), folder / "robot.yaml"
    write_login(database, ROBOT, file)
    file.write_text(f"{file.read_text()}vda_version: 2.0.0\n")  # the library takes no later one
    with contextlib.closing(Broker(database)) as broker:
        broker.keep_up()
        yield broker.login, file


def drive(login: BrokerLogin, points_m: Sequence[tuple[float, float]], limit_s: float) -> list[str]:
    """Through three points. Returns the events, and what the master has complained of."""
    modules = Path(os.environ.get("SPOT_FETCH_WS") or Path(sys.prefix).parent, "web/node_modules")
    if not (modules / "vda-5050-lib").is_dir():
        raise InputError("vda-5050-lib is not installed; run scripts/setup --with test")
    given = login.model_dump(mode="json") | {"robot": ROBOT, "points": points_m}
    try:
        done = subprocess.run(
            ["node", Path(__file__).with_suffix(".cjs")],
            input=json.dumps(given).encode(),
            env=os.environ | {"NODE_PATH": str(modules)},
            capture_output=True,
            timeout=limit_s,
        )
    except subprocess.TimeoutExpired as late:
        return [*((late.stdout or b"") + (late.stderr or b"")).decode().splitlines(), "timed out"]
    return (done.stdout + done.stderr).decode().splitlines()
