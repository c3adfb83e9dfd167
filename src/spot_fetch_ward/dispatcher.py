"""Gives requests to robots as orders, one at a time, and ends them by what the robots report.

A request belongs to one robot from before its order is sent, and the robot knows an order that
it has had. So an order can be sent again after any crash, and is never carried out twice.
"""

import math
import secrets
import time
from collections.abc import Callable, Mapping

import numpy as np

from spot_fetch.errors import Reason
from spot_fetch.fleet import vda5050 as vda
from spot_fetch.mapping.site import Place
from spot_fetch_ward.assignment import Errand, Offer, assign
from spot_fetch_ward.database import Database
from spot_fetch_ward.requests import Requests, Row
from spot_fetch_ward.robots import Robot, Robots

HAND_ON_S = 90.0  # a robot that is silent or stopped for this long loses its request
AT_REQUESTER = ("CONFIRM_MISSION", "PLACE_ITEM")
_REPEAT_S, _REASSIGN_S = 1.0, 0.5
_MOST_ATTEMPTS = 3
# Another robot may do better.
_OF_THE_ROBOT = {
    *(Reason.LOW_BATTERY, Reason.LOST, Reason.NO_PATH, Reason.WAY_BLOCKED, Reason.ARM_FAULT),
    *(Reason.STALE_DATA, Reason.UNAVAILABLE, Reason.ROBOT_REFUSED, Reason.LINK_DOWN),
}


class Dispatcher:
    def __init__(
        self,
        database: Database,
        requests: Requests,
        robots: Robots,
        places: Callable[[], Mapping[str, Place]] = dict,
    ) -> None:
        self._requests, self._robots, self._places = requests, robots, places
        if database.get("order_prefix") is None:  # a new database counts from 1 again
            database.put("order_prefix", f"{secrets.token_hex(4)}-")
        self._prefix: str = database.get("order_prefix")
        self.hand_on_s = HAND_ON_S
        self._sent_s: dict[str, float] = {}
        self._able_s: dict[str, float] = {}  # when each robot could last work
        self._recalled: set[str] = set()  # orders that are being cancelled, to be handed on
        self._assigned: tuple[object, float] = None, -math.inf
        self.longest_assignment_s = 0.0

    def order_id(self, request: Row) -> str:
        again = f".{request['attempt']}" if request["attempt"] else ""
        return f"{self._prefix}{request['id']}{again}"

    def request_id(self, order_id: str) -> int | None:
        number = order_id.removeprefix(self._prefix).partition(".")[0]
        is_ours = order_id.startswith(self._prefix) and number.isdecimal() and len(number) < 18
        return int(number) if is_ours else None

    def step(self, only: Robot | None = None) -> None:
        """After news from one robot, or after any other change."""
        for robot in [only] if only else self._robots.by_name.values():
            if robot.is_online and robot.state:
                self._serve(robot, robot.state)
        if only is None:
            self._take_back()
        self._assign()

    def _own(self, robot: Robot) -> Row | None:
        return self._requests.by_robot().get(robot.name)

    def _serve(self, robot: Robot, state: vda.State) -> None:
        action = state.action(state.order_id)
        if action and (reported := self._requests.get(self.request_id(state.order_id) or 0)):
            self._follow(robot, reported, action, state)
        if (own := self._own(robot)) and self.order_id(own) != state.order_id:
            if own["status"] == "underway":
                self._interrupted(own, f"{robot.name} lost track of it")
            elif not robot.has_order:
                self._send_order(robot, own)

    def _follow(
        self, robot: Robot, request: Row, action: vda.ActionState, state: vda.State
    ) -> None:
        is_its = request["robot"] == robot.name and self.order_id(request) == state.order_id
        is_open = is_its and request["ended_s"] is None
        if action.action_status == "FINISHED":
            if request["status"] != "delivered":  # even if a cancel or a hand-on came too late
                self._requests.end(request["id"], "delivered")
        elif action.action_status == "FAILED":
            if is_open:
                codes = (e.reference("code") for e in state.errors if e.error_type == "fetchFailed")
                self._failed(robot, request, action.result_description, next(codes, ""))
        elif is_open and request["status"] == "sent":
            self._requests.note_taken(request["id"])
        elif (not is_open or state.order_id in self._recalled) and self._is_due(robot):
            self._robots.tell(
                robot, "cancelOrder", f"cancel-{state.order_id}", orderId=state.order_id
            )

    def _failed(self, robot: Robot, request: Row, words: str, code: str) -> None:
        order_id, code = self.order_id(request), code or Reason.OTHER
        if order_id in self._recalled or code == Reason.LOW_BATTERY:
            self._recalled.discard(order_id)
            self._hand_on(request, words, code, failed_by="")
        elif code in _OF_THE_ROBOT and self._has_other(request):
            self._hand_on(request, words, code, failed_by=robot.name)
        else:
            status = "cancelled" if code == Reason.CANCELLED else "failed"
            self._requests.end(request["id"], status, words, code)

    def _take_back(self) -> None:
        """From robots that were removed, or have long been silent or stopped."""
        now_s, robots = time.monotonic(), self._robots.by_name
        for name, request in list(self._requests.by_robot().items()):
            if (robot := robots.get(name)) is None:
                self._interrupted(request, f"{name} was removed")
            elif robot.can_work or not self._has_other(request):
                self._able_s[name] = now_s
            elif now_s - self._able_s.setdefault(name, now_s) > self.hand_on_s:
                if robot.is_online and robot.status.linked and robot.status.state:
                    self._recalled.add(self.order_id(request))  # handed on once it has let go
                elif robot.last_state in AT_REQUESTER:
                    self._interrupted(request, f"{name} fell silent as it handed over")
                else:
                    self._hand_on(request, f"{name} fell silent", Reason.LINK_DOWN, failed_by="")

    def _has_other(self, request: Row) -> bool:
        tried = [request["robot"], *request["failed_by"].split()]
        return any(r.can_work and r.name not in tried for r in self._robots.by_name.values())

    def _hand_on(self, request: Row, words: str, code: str, failed_by: str) -> None:
        if request["attempt"] + 1 < _MOST_ATTEMPTS:
            self._requests.queue_again(request["id"], failed_by)
        else:
            self._requests.end(request["id"], "failed", words, code)

    def _interrupted(self, request: Row, why: str) -> None:
        words = f"{why}; ask again if the item has not come"
        self._requests.end(request["id"], "failed", words, Reason.INTERRUPTED)

    def _assign(self) -> None:
        """Every robot is planned for, but only those that are free get their order now."""
        owned = self._requests.by_robot()
        if len(owned) == len(self._requests.open()):
            return
        working = [robot for robot in self._robots.by_name.values() if robot.can_work]
        idle = {r.name: r for r in working if not (r.name in owned or r.has_order)}
        idle = {name: r for name, r in idle.items() if r.status.ready or r.status.duty.takes_urgent}
        queued = [row for row in self._requests.open() if row["status"] == "queued"][: len(working)]
        case, start_s = (list(idle), [(r["id"], r["urgent"]) for r in queued]), time.monotonic()
        if not idle or (case == self._assigned[0] and start_s - self._assigned[1] < _REASSIGN_S):
            return
        self._assigned, job_s = (case, start_s), self._requests.usual_job_s()
        offers = [self._offer(robot, owned.get(robot.name), job_s) for robot in working]
        plan = assign(offers, self._errands(queued, working), job_s)
        self.longest_assignment_s = max(self.longest_assignment_s, time.monotonic() - start_s)
        for index, offer in plan.items():
            robot, request = idle.get(offer.name), queued[index]
            if robot and (robot.status.ready or request["urgent"]):
                self._requests.send(request["id"], robot.name)
                self._sent_s.pop(robot.name, None)
                self._able_s[robot.name] = start_s
                self._send_order(robot, request)

    def _offer(self, robot: Robot, own: Row | None, job_s: float) -> Offer:
        duty, at = robot.status.duty, robot.state and robot.state.agv_position
        at_m, free_s = (at.x, at.y) if at else (0.0, 0.0), free_in_s(robot, own, job_s)
        if own and (place := self._places().get(own["place"])):
            at_m = place.xy_m
        for_urgent_s = 0.0 if duty.takes_urgent and not own else free_s
        spare_s = 10 * job_s if duty.spare_s is None else duty.spare_s + duty.ready_in_s
        return Offer(robot.name, free_s, for_urgent_s, at_m, duty.speed_mps, spare_s)

    def _errands(self, queued: list[Row], working: list[Robot]) -> list[Errand]:
        items, places, names = self._robots.items(), self._places(), {r.name for r in working}
        found_m = {
            (kind, colour): np.reshape(
                [i.position_m for i in items if i.kind == kind and colour in ("", i.colour)],
                (-1, 2),
            )
            for kind, colour in {(row["item"], row["colour"]) for row in queued}
        }
        return [
            Errand(
                bool(row["urgent"]),
                max(time.time() - row["created_s"], 0.0),
                found_m[row["item"], row["colour"]],
                places[row["place"]].xy_m if row["place"] in places else None,
                failed if names - set(failed := row["failed_by"].split()) else (),
            )
            for row in queued
        ]

    def _is_due(self, robot: Robot) -> bool:
        if time.monotonic() - self._sent_s.get(robot.name, -math.inf) < _REPEAT_S:
            return False
        self._sent_s[robot.name] = time.monotonic()
        return True

    def _send_order(self, robot: Robot, request: Row) -> None:
        if self._is_due(robot):
            order_id, wish = self.order_id(request), ("item", "colour", "place")
            values = {key: request[key] for key in wish} | {"urgent": bool(request["urgent"])}
            fetch = vda.Action.of(vda.FETCH, order_id, **values)
            fetch.blocking_type = "HARD"
            node = vda.Node(node_id="here", sequence_id=0, released=True, actions=[fetch])
            order = vda.Order(order_id=order_id, order_update_id=0, nodes=[node], edges=[])
            self._robots.send(robot, "order", order)


def free_in_s(robot: Robot, own: Row | None, job_s: float) -> float:
    """A job that is overdue is taken to go on for as long again, so that nobody waits for it."""
    charging_s = robot.status.duty.ready_in_s
    if own:
        return charging_s + max(abs(job_s - (time.time() - own["started_s"])), job_s / 5)
    return 0.0 if robot.status.ready else charging_s or job_s
