"""The door supervisor. An automatic door is held open while any robot wants it.

The messages have the fields of Open-RMF's DoorRequest and DoorState, as JSON.
"""

import json
import math
import time
from collections.abc import Iterable
from enum import IntEnum

from pydantic import BaseModel, Field

from spot_fetch_ward.robots import Publish

REQUESTS_TOPIC, STATES_TOPIC = "door_requests", "door_states"
LOGIN = "doors"  # the name by which the doors' controller connects
_REPEAT_S, _SILENT_S = 1.0, 5.0
_LINGER_S = 1.5  # a robot that plans again drops its wish for a moment
_MOST_DOORS = 1000


class Mode(IntEnum):
    CLOSED, MOVING, OPEN, OFFLINE, UNKNOWN = range(5)


class _ModeField(BaseModel):
    value: Mode


class DoorState(BaseModel):
    door_name: str = Field(max_length=60)
    current_mode: _ModeField


def stamp() -> dict[str, int]:
    return dict(zip(("sec", "nanosec"), divmod(time.time_ns(), 10**9), strict=True))


class Doors:
    def __init__(self, publish: Publish) -> None:
        self._publish = publish
        self._heard: dict[str, tuple[Mode, float]] = {}
        self._wanted_s: dict[str, float] = {}
        self._asked_s: dict[str, float] = {}

    def receive(self, payload: bytes) -> None:
        """Raises ValidationError."""
        state = DoorState.model_validate_json(payload)
        if state.door_name in self._heard or len(self._heard) < _MOST_DOORS:
            self._heard[state.door_name] = state.current_mode.value, time.monotonic()

    def are_open(self) -> dict[str, bool]:
        """Of those that answer. One that nobody holds may close at any moment, so it is not."""
        return {
            name: mode == Mode.OPEN and name in self._asked_s
            for name, (mode, heard_s) in self._heard.items()
            if mode <= Mode.OPEN and time.monotonic() - heard_s < _SILENT_S
        }

    def hold(self, wanted: Iterable[str]) -> None:
        """Call a few times a second, with all that the robots want open."""
        now_s = time.monotonic()
        self._wanted_s |= dict.fromkeys(wanted, now_s)
        for name, wanted_s in list(self._wanted_s.items()):
            if now_s - wanted_s > _LINGER_S:
                del self._wanted_s[name], self._asked_s[name]
                self._request(name, Mode.CLOSED)
            elif now_s - self._asked_s.get(name, -math.inf) > _REPEAT_S:
                self._asked_s[name] = now_s
                self._request(name, Mode.OPEN)

    def _request(self, name: str, mode: Mode) -> None:
        fields = {"request_time": stamp(), "requester_id": "spot_fetch", "door_name": name}
        self._publish(REQUESTS_TOPIC, json.dumps(fields | {"requested_mode": {"value": mode}}))
