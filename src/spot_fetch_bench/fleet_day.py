"""The real server, broker and links with 50 stand-in robots, for a day that passes quickly."""

import contextlib
import re
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import numpy as np

from spot_fetch_bench import Bench, Row, row
from spot_fetch_bench.harness.mock_robot import MockRobot
from spot_fetch_bench.harness.stand_in import ITEMS, StandIn, floor
from spot_fetch_ward.client import WardClient
from spot_fetch_ward.trial import ROBOT, TrialServer

_ROBOTS, _REQUESTS, _DAY_S, _PACE = 50, 4000, 86_400, 360
_FLOOR_M, _DRAIN_S = 120.0, 120.0


def run(bench: Bench) -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        return campaign(Path(folder), _ROBOTS, _REQUESTS, _DAY_S, bench.seed, bench.tell)


def campaign(
    folder: Path, robots: int, requests: int, day_s: float, seed: int, tell: Callable[[str], None]
) -> list[Row]:
    """A tenth of the requests come at one moment, so that the assignment is as large as it gets."""
    rng, world, server = np.random.default_rng(seed), floor(seed, _FLOOR_M), TrialServer(folder)
    server.remove_login(ROBOT)
    fleet, accepted = list[MockRobot](), list[int]()
    times_s = rng.uniform(0, day_s / _PACE, requests)
    times_s[: requests // 10] = day_s / _PACE / 3
    with contextlib.closing(server), contextlib.ExitStack() as stack:
        for name in (f"spot-{number}" for number in range(robots)):
            fleet.append(robot := MockRobot(server.add_login(name), folder / name))
            robot.stack = StandIn(folder / name / "site", world, rng.uniform(15, 100), _PACE)
        server.start()
        for robot in fleet:
            stack.enter_context(contextlib.closing(robot)).start()
        client, start_s = WardClient(server.url).log_in("staff", server.password), time.monotonic()
        for number, at_s in enumerate(np.sort(times_s)):
            time.sleep(max(start_s + at_s - time.monotonic(), 0))
            wish = {"item": rng.choice(ITEMS), "place": rng.choice(list(world.places))}
            accepted.append(
                client.call("POST", "requests", wish | {"urgent": number % 20 == 0})["id"]
            )
            if number % 500 == 0:
                tell(f"{number} asked, {sum(len(r.stack.delivered) for r in fleet)} delivered")
        end_s = time.monotonic() + _DRAIN_S
        while client.call("GET", "state")["waiting"] and time.monotonic() < end_s:
            time.sleep(0.2)
        stored, metrics = _statuses(client), client.call("GET", "/metrics").decode()
    orders = (key.rpartition("-")[2] for robot in fleet for key in robot.stack.delivered)
    done = Counter(int(order.partition(".")[0]) for order in orders)
    (longest_s,) = re.findall(r"^spot_fetch_longest_assignment_seconds (\S+)", metrics, re.M)
    return [
        row("requests accepted", len(accepted)),
        row("lost", sum(stored.get(n) != "delivered" or not done[n] for n in accepted), at_most=0),
        row("done twice", sum(count > 1 for count in done.values()), at_most=0),
        row("robots that delivered", sum(bool(robot.stack.delivered) for robot in fleet)),
        row("the longest assignment (s)", float(longest_s), at_most=0.1),
    ]


def _statuses(client: WardClient) -> dict[int, str]:
    statuses, query = dict[int, str](), "requests?limit=500"
    page = client.call("GET", query)
    while True:
        statuses |= {request["id"]: request["status"] for request in page["requests"]}
        if not page["next"]:
            return statuses
        page = client.call("GET", f"{query}&before={page['next']}")
