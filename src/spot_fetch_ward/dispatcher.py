"""Gives requests to robots as orders, one at a time, and ends them by what the robots report.

A request belongs to one robot from before its order is sent, and the robot knows an order that
it has had. So an order can be sent again after any crash, and is never carried out twice.
"""

import math
import secrets
import time

from spot_fetch.errors import Reason
from spot_fetch.fleet import vda5050 as vda
from spot_fetch_ward.database import Database
from spot_fetch_ward.requests import Requests, Row
from spot_fetch_ward.robots import Robot, Robots

_REPEAT_S = 1.0


class Dispatcher:
    def __init__(self, database: Database, requests: Requests, robots: Robots) -> None:
        self._requests, self._robots = requests, robots
        if database.get("order_prefix") is None:  # a new database counts from 1 again
            database.put("order_prefix", f"{secrets.token_hex(4)}-")
        self._prefix: str = database.get("order_prefix")
        self._sent_s: dict[str, float] = {}

    def order_id(self, request: Row) -> str:
        return f"{self._prefix}{request['id']}"

    def request_id(self, order_id: str) -> int | None:
        number = order_id.removeprefix(self._prefix)
        return (
            int(number) if number != order_id and number.isdecimal() and len(number) < 18 else None
        )

    def step(self) -> None:
        for request in self._requests.open():
            if request["robot"] and request["robot"] not in self._robots.by_name:
                self._interrupted(request, f"{request['robot']} was removed")
        for robot in self._robots.by_name.values():
            if robot.is_online and robot.state:
                self._serve(robot, robot.state)

    def _serve(self, robot: Robot, state: vda.State) -> None:
        action = state.action(state.order_id)
        is_busy = action is not None and not action.has_ended
        reported = self._requests.get(self.request_id(state.order_id) or 0)
        if action and reported and reported["robot"] == robot.name:
            self._follow(robot, reported, action, state)
        own = next((r for r in self._requests.open() if r["robot"] == robot.name), None)
        if own and self.order_id(own) != state.order_id:
            if own["status"] == "underway":
                self._interrupted(own, f"{robot.name} lost track of it")
            elif not is_busy:
                self._send_order(robot, own)
        elif not (own or is_busy) and robot.status.linked and robot.status.ready:
            waiting = next((r for r in self._requests.open() if r["status"] == "queued"), None)
            if waiting:
                self._requests.send(waiting["id"], robot.name)
                self._sent_s.pop(robot.name, None)
                self._send_order(robot, waiting)

    def _follow(
        self, robot: Robot, request: Row, action: vda.ActionState, state: vda.State
    ) -> None:
        is_open = request["ended_s"] is None
        if action.action_status == "FINISHED":
            if request["status"] != "delivered":  # even if a cancel came too late
                self._requests.end(request["id"], "delivered")
        elif action.action_status == "FAILED":
            codes = (e.reference("code") for e in state.errors if e.error_type == "fetchFailed")
            code = next(codes, "") or Reason.OTHER
            if is_open:
                status = "cancelled" if code == Reason.CANCELLED else "failed"
                self._requests.end(request["id"], status, action.result_description, code)
        elif request["status"] == "sent":
            self._requests.note_taken(request["id"])
        elif not is_open and self._is_due(robot):
            self._robots.tell(
                robot, "cancelOrder", f"cancel-{state.order_id}", orderId=state.order_id
            )

    def _interrupted(self, request: Row, why: str) -> None:
        words = f"{why}; ask again if the item has not come"
        self._requests.end(request["id"], "failed", words, Reason.INTERRUPTED)

    def _is_due(self, robot: Robot) -> bool:
        if time.monotonic() - self._sent_s.get(robot.name, -math.inf) < _REPEAT_S:
            return False
        self._sent_s[robot.name] = time.monotonic()
        return True

    def _send_order(self, robot: Robot, request: Row) -> None:
        if self._is_due(robot):
            order_id, wish = self.order_id(request), ("item", "colour", "place")
            fetch = vda.Action.of(vda.FETCH, order_id, **{key: request[key] for key in wish})
            fetch.blocking_type = "HARD"
            node = vda.Node(node_id="here", sequence_id=0, released=True, actions=[fetch])
            order = vda.Order(order_id=order_id, order_update_id=0, nodes=[node], edges=[])
            self._robots.send(robot, "order", order)
