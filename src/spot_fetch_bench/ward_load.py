"""The ward server's calls, with 200 browsers connected and a year of history."""

import asyncio
import contextlib
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
from websockets.asyncio.client import connect

from spot_fetch_bench import Bench, Row, row
from spot_fetch_bench.harness.mock_robot import MockRobot
from spot_fetch_ward.client import WardClient
from spot_fetch_ward.database import Database
from spot_fetch_ward.history import DAY_S
from spot_fetch_ward.trial import TrialServer

_BROWSERS, _HISTORY, _CALLERS, _CALLS_EACH, _PAUSE_S = 200, 100_000, 5, 400, 0.1
_MIX = {  # how often each call is made
    "GET requests": 20,
    "GET requests?before=50000": 10,
    "GET state": 15,
    "GET me": 15,
    "GET map": 15,
    "GET history": 5,
    "GET history?days=365": 2,
    "POST requests": 18,
}


def run(bench: Bench) -> list[Row]:
    with tempfile.TemporaryDirectory() as name:
        server = TrialServer(Path(name))
        _fill(server.data, np.random.default_rng(bench.seed))
        robot = MockRobot(server.robot_login, Path(name, "robot"), job_s=2.0)
        with contextlib.closing(server), contextlib.closing(robot):
            server.start()
            robot.stack.walks = True
            robot.start()
            times_ms, states = asyncio.run(_measure(server, bench.seed))
    for call, times in times_ms.items():
        bench.tell(f"{call}: median {np.median(times):.0f} ms, longest {max(times):.0f} ms")
    every_ms = np.concatenate(list(times_ms.values()))
    return [
        row(f"median of {len(every_ms)} calls (ms)", float(np.median(every_ms))),
        row("99th percentile (ms)", float(np.percentile(every_ms, 99)), at_most=100),
        row("longest (ms)", float(every_ms.max())),
        row(f"states that the least served of {_BROWSERS} browsers got", min(states), at_least=1),
    ]


def _fill(folder: Path, rng: np.random.Generator) -> None:
    asked_s = np.sort(time.time() - 1000 - rng.uniform(0, 365 * DAY_S, _HISTORY)).tolist()
    with contextlib.closing(Database(folder)) as database, database.together():
        for at_s in asked_s:
            ending = ("failed", "item_not_found") if rng.random() < 0.05 else ("delivered", "")
            database.run(
                "INSERT INTO requests (item, colour, place, urgent, asked_by, status, code,"
                " created_s, started_s, ended_s)"
                " VALUES ('cup', '', 'bed 1', 0, 'staff', ?, ?, ?, ?, ?)",
                *(*ending, at_s, at_s + 20, at_s + rng.uniform(60, 900)),
            )


async def _measure(server: TrialServer, seed: int) -> tuple[dict[str, list[float]], list[int]]:
    clients = [WardClient(server.url).log_in("staff", server.password) for _ in range(_CALLERS)]
    times_ms, states = defaultdict[str, list[float]](list), [0] * _BROWSERS

    async def browse(index: int) -> None:
        url = f"{server.url.replace('http', 'ws')}/api/v1/live"
        async with connect(url, additional_headers=clients[0].headers, proxy=None) as socket:
            async for _ in socket:
                states[index] += 1

    def keep_calling(index: int) -> None:
        rng, shares = np.random.default_rng([seed, index]), np.array(list(_MIX.values()))
        for call in rng.choice(list(_MIX), _CALLS_EACH, p=shares / shares.sum()):
            time.sleep(rng.exponential(_PAUSE_S))
            (method, route), start_s = call.split(), time.monotonic()
            body = {"item": "cup", "place": "bed 1"} if method == "POST" else None
            clients[index].call(method, route, body)
            times_ms[str(call)].append(1000 * (time.monotonic() - start_s))

    browsers = [asyncio.create_task(browse(index)) for index in range(_BROWSERS)]
    await asyncio.sleep(3)
    await asyncio.gather(*(asyncio.to_thread(keep_calling, index) for index in range(_CALLERS)))
    for browser in browsers:
        browser.cancel()
    return times_ms, states
