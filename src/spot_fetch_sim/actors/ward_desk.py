"""The twin's end of the ward service: staff who ask in the app, and the doors' controller."""

import contextlib
import json
import time
from collections.abc import Mapping
from concurrent.futures import Future
from pathlib import Path
from typing import Any

from spot_fetch.errors import TaskError
from spot_fetch.fleet.mqtt import Connection, read_login
from spot_fetch.robot.calls import in_background
from spot_fetch_sim.actors.doors import Leaf
from spot_fetch_sim.scenario import Request
from spot_fetch_sim.world.ward import REQUESTER_PLACE
from spot_fetch_ward import doors
from spot_fetch_ward.client import WardClient

_POLL_S, _REPORT_S = 0.3, 1.0  # of wall time


class WardDesk:
    """No call waits for the server."""

    def __init__(self, url: str, password: str) -> None:
        self._client = WardClient(url).log_in("staff", password)
        self._asked: list[Request] = []
        self._sent, self._polled_s = 0, 0.0
        self._call: Future[None] | None = None
        self.requests: list[dict[str, Any]] = []  # as the server lists them, the oldest first
        self.refusals: list[str] = []

    @property
    def open_count(self) -> int:
        ended = sum(bool(request["ended_at"]) for request in self.requests)
        return len(self._asked) - len(self.refusals) - ended

    def ask(self, request: Request) -> None:
        self._asked.append(request)

    def step(self) -> None:
        is_free = self._call is None or self._call.done()
        if is_free and self.open_count and time.monotonic() - self._polled_s > _POLL_S:
            self._polled_s, self._call = time.monotonic(), in_background(self._exchange)

    def _exchange(self) -> None:
        with contextlib.suppress(OSError):
            for request in self._asked[self._sent :]:
                wish = {"item": request.item, "colour": request.colour, "place": REQUESTER_PLACE}
                try:
                    self._client.call("POST", "requests", wish, key=str(self._sent))
                except TaskError as error:
                    self.refusals.append(str(error))
                self._sent += 1
            self.requests = self._client.call("GET", "requests?limit=500")["requests"][::-1]


class DoorController:
    def __init__(self, login: Path, leaves: Mapping[str, Leaf]) -> None:
        self._leaves = {n: leaf for n, leaf in leaves.items() if leaf.door.kind == "automatic"}
        self._told: dict[str, tuple[doors.Mode, float]] = {}
        self.asked_for: set[str] = set()
        self._broker = Connection(
            read_login(login), [doors.REQUESTS_TOPIC], self._receive, lambda: None, lambda _: None
        )
        self._broker.start()

    def step(self) -> None:
        for name, leaf in self._leaves.items():
            mode = {0.0: doors.Mode.CLOSED, 1.0: doors.Mode.OPEN}.get(
                leaf.opening, doors.Mode.MOVING
            )
            last, told_s = self._told.get(name, (None, 0.0))
            if mode != last or time.monotonic() - told_s > _REPORT_S:
                self._told[name] = mode, time.monotonic()
                state = {
                    "door_time": doors.stamp(),
                    "door_name": name,
                    "current_mode": {"value": mode},
                }
                self._broker.publish(doors.STATES_TOPIC, json.dumps(state))

    def close(self) -> None:
        self._broker.close()

    def _receive(self, _topic: str, payload: bytes, _retained: bool) -> None:
        request = json.loads(payload)
        if leaf := self._leaves.get(request["door_name"]):
            leaf.is_held_open = request["requested_mode"]["value"] == doors.Mode.OPEN
            self.asked_for.add(request["door_name"])
