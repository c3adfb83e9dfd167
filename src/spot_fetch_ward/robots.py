"""The server's end of VDA 5050: what each robot last said, and messages to it."""

import asyncio
import contextlib
import math
import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

from pydantic import ValidationError

from spot_fetch.fleet import reports
from spot_fetch.fleet import vda5050 as vda

SUBSCRIPTIONS = [
    *(vda.topic("+", name) for name in ("state", "connection")),
    *(reports.topic("+", name) for name in reports.FROM_ROBOT),
]
_SILENT_S = 6.0
_REPEAT_S, _ANSWER_S = 0.25, 2.5  # VDA 5050 sends at most once, so the sender repeats


class Publish(Protocol):
    def __call__(self, topic: str, payload: str, retain: bool = False) -> None: ...


@dataclass
class Robot:
    name: str
    state: vda.State | None = None
    status: reports.Status = field(default_factory=reports.Status)
    world: reports.World = field(default_factory=reports.World)
    map: reports.MapImage | None = None
    heard_s: float = -math.inf
    status_s: float = -math.inf
    last_state: str = ""  # of its mission, when that was last heard from

    @property
    def is_online(self) -> bool:
        return time.monotonic() - self.heard_s < _SILENT_S

    @property
    def can_work(self) -> bool:
        """Now, or once it has charged or has finished what it is doing."""
        status = self.status
        is_halted = status.stop_reason or (status.halt_reason and not status.duty.ready_in_s)
        return bool(self.is_online and status.linked and not is_halted and status.state != "LOST")

    @property
    def has_order(self) -> bool:
        """An unfinished one, from any master."""
        state = self.state
        action = state and state.action(state.order_id)
        return bool(state and (state.node_states or (action and not action.has_ended)))


class Robots:
    """Use it from the event loop."""

    def __init__(self, publish: Publish) -> None:
        self.publish, self._headers = publish, vda.Headers()
        self.by_name: dict[str, Robot] = {}
        self.on_news: Callable[[Robot, str], object] = lambda *_: None
        self.bad_messages = 0
        self._awaited: dict[str, asyncio.Future[vda.ActionState]] = {}

    def admit(self, names: list[str]) -> None:
        """Only these are listened to."""
        self.by_name = {name: self.by_name.get(name) or Robot(name) for name in names}

    def items(self) -> list[reports.Item]:
        """What the robots that are online know of, each thing about once."""
        online = (robot for robot in self.by_name.values() if robot.is_online)
        distinct = {
            (item.label, round(2 * item.position_m[0]), round(2 * item.position_m[1])): item
            for robot in online
            for item in robot.world.items
        }
        return list(distinct.values())[: reports.MAX_ITEMS]

    def receive(self, topic: str, payload: bytes, retained: bool) -> None:
        *_, name, kind = topic.split("/")
        if (robot := self.by_name.get(name)) is None or (retained and kind in ("state", "status")):
            return
        try:
            self._take(robot, kind, payload)
        except ValidationError:
            self.bad_messages += 1
            return
        self.on_news(robot, kind)

    def send(self, robot: Robot, name: str, message: vda.Message) -> None:
        self.publish(*self._headers.encode(robot.name, name, message))

    def tell(self, robot: Robot, kind: str, action_id: str = "", **values: object) -> None:
        """An instant action, once."""
        action = vda.Action.of(kind, action_id or secrets.token_hex(8), **values)
        self.send(robot, "instantActions", vda.InstantActions(actions=[action]))

    async def ask(self, robot: Robot, kind: str, action_id: str = "", **values: object) -> str:
        """An instant action. Returns why it is not known to be done; empty if it is."""
        action_id = action_id or secrets.token_hex(8)
        self._awaited[action_id] = result = asyncio.get_running_loop().create_future()
        try:
            for _ in range(round(_ANSWER_S / _REPEAT_S)):
                self.tell(robot, kind, action_id, **values)
                with contextlib.suppress(TimeoutError):
                    ended = await asyncio.wait_for(asyncio.shield(result), _REPEAT_S)
                    is_done = ended.action_status == "FINISHED"
                    return "" if is_done else ended.result_description or "it was refused"
            return f"{robot.name} does not answer"
        finally:
            del self._awaited[action_id]

    def _take(self, robot: Robot, kind: str, payload: bytes) -> None:
        if kind == "state":
            robot.state, robot.heard_s = vda.State.model_validate_json(payload), time.monotonic()
            for action in robot.state.action_states:
                waiter = self._awaited.get(action.action_id)
                if action.has_ended and waiter and not waiter.done():
                    waiter.set_result(action)
        elif kind == "connection":
            if vda.Connection.model_validate_json(payload).connection_state != "ONLINE":
                robot.heard_s = -math.inf
        elif kind == "status":
            robot.status = reports.Status.model_validate_json(payload)
            robot.status_s, robot.last_state = (
                time.monotonic(),
                robot.status.state or robot.last_state,
            )
        elif kind == "world":
            robot.world = reports.World.model_validate_json(payload)
        elif kind == "map":
            robot.map = reports.MapImage.model_validate_json(payload)
