"""kill -9 of the ward server or its broker, at random moments, while requests keep coming."""

import contextlib
import itertools
import os
import signal
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import numpy as np

from spot_fetch_bench import Bench, Row, row
from spot_fetch_bench.harness.mock_robot import MockRobot
from spot_fetch_ward.client import WardClient
from spot_fetch_ward.trial import TrialServer

_KILLS = 50
_BACKLOG, _DRAIN_S = 5, 120.0


def run(bench: Bench) -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        return campaign(Path(folder), _KILLS, bench.seed, bench.tell)


def campaign(folder: Path, kills: int, seed: int, tell: Callable[[str], None]) -> list[Row]:
    """Each kill comes within 0.6 s of the robot's taking an order, so that work is in flight."""
    rng, server, accepted = np.random.default_rng(seed), TrialServer(folder), list[int]()
    robot, ending = MockRobot(server.robot_login, folder / "robot"), threading.Event()
    with contextlib.closing(server), contextlib.closing(robot):
        server.start()
        robot.start()
        client, stack = WardClient(server.url).log_in("staff", server.password), robot.stack

        def keep_asking() -> None:
            for key in map(str, itertools.count()):
                while len(accepted) - len(stack.delivered) > _BACKLOG and not ending.is_set():
                    time.sleep(0.01)
                if ending.is_set():
                    return
                accepted.append(_until_answered(client, key))

        (asker := threading.Thread(target=keep_asking, daemon=True)).start()
        for number, victim in enumerate(rng.permutation(np.arange(kills) % 2), 1):
            taken = len(stack.added)
            _await(lambda: len(stack.added) > taken)  # noqa: B023
            time.sleep(rng.uniform(0, 0.6))
            assert server.process
            if victim:
                server.process.kill()
                server.process.wait()
                server.start()
            else:
                os.kill(int((server.data / "broker" / "pid").read_text()), signal.SIGKILL)
            tell(f"kill {number}, of the {'server' if victim else 'broker'}: {len(accepted)} asked")
            time.sleep(0.2)
        ending.set()
        asker.join()
        reader = WardClient(server.url).log_in("staff", server.password)
        _await(lambda: not reader.call("GET", "state")["waiting"])
        stored = {
            r["id"]: r["status"] for r in reader.call("GET", "requests?limit=500")["requests"]
        }
    deliveries = Counter(int(key.rpartition("-")[2]) for key in stack.delivered)
    lost = [one for one in accepted if stored.get(one) != "delivered" or not deliveries[one]]
    return [
        row("kills", kills),
        row("requests accepted", len(accepted)),
        row("lost", len(lost), at_most=0),
        row("delivered twice", sum(count > 1 for count in deliveries.values()), at_most=0),
        row("stored twice, from a repeated call", len(set(stored) - set(accepted)), at_most=0),
    ]


def _until_answered(client: WardClient, key: str) -> int:
    while True:
        with contextlib.suppress(OSError):
            return int(
                client.call("POST", "requests", {"item": "cup", "place": "bed 1"}, key)["id"]
            )
        time.sleep(0.05)


def _await(condition: Callable[[], object]) -> None:
    """What has not come by then counts as lost."""
    deadline_s = time.monotonic() + _DRAIN_S
    while not condition() and time.monotonic() < deadline_s:
        time.sleep(0.02)
