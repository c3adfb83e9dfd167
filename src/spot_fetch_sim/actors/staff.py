"""The scripted staff. They use only what real staff could."""

import math
from collections.abc import Sequence

from spot_fetch.errors import TaskError
from spot_fetch.tasks import Pending, Task, sleep, wait_for
from spot_fetch_sim.actors.item_mover import ItemMover
from spot_fetch_sim.actors.operator import Operator
from spot_fetch_sim.actors.panel import Controls, Panel, Question
from spot_fetch_sim.scenario import Request
from spot_fetch_sim.twin import Twin
from spot_fetch_sim.world.ward import REQUESTER_PLACE

_THINK_S, _QUEUE_AFTER_S = 0.6, 10.0
_RESET_AFTER_S, _OPEN_AFTER_S = 3.0, 6.0
_MAX_RESETS = 15


class Staff:
    def __init__(
        self,
        twin: Twin,
        panel: Panel,
        controls: Controls,
        requests: list[Request],
        errands: Sequence[Task[None]] = (),
    ) -> None:
        self._twin, self._panel, self._controls, self._requests = twin, panel, controls, requests
        self._made: list[Request] = []  # each has become a job, or is about to
        self._operator, self._porter, self._errands = Operator(twin), ItemMover(twin), errands
        self.refusals: list[str] = []
        self.named: set[str] = set()  # places that the stack has from its floor plan
        self.confirms, self.done = True, False

    @property
    def leaves_talking_to_others(self) -> bool:
        return not (self._requests or self._errands) or self._request.via == "external"

    @property
    def waits_for_spot(self) -> bool:
        return not (self.done or self.leaves_talking_to_others)

    @property
    def attend_to_someone(self) -> bool:
        """To a person on the floor, and so no longer to Spot."""
        return bool(self._panel.alerts and self._twin.world.lying)

    @property
    def _unanswered(self) -> int:
        return max(len(self._made) - len(self._panel.ended_jobs), 0)

    @property
    def _request(self) -> Request:
        """The one that Spot is working on, or else the last."""
        return self._made[-max(self._unanswered, 1)] if self._made else Request(item="cup")

    def tasks(self) -> list[Task[None]]:
        talking = [self._ask_for_things(), self._answer_questions()]
        return [*talking, self._reset_stops(), self._porter.restock(self._mistaken)]

    def _mistaken(self) -> list[str]:
        return [r.item for r in self._made[len(self._panel.ended_jobs) :] if r.correct_to]

    def _now_s(self) -> float:
        return self._twin.robot.now_s

    def _ask_for_things(self) -> Task[None]:
        panel, ward = self._panel, self._twin.ward
        places_m = {REQUESTER_PLACE: (ward.requester.x_m, ward.requester.y_m), **ward.places_m}
        for name, place_m in places_m.items():
            if name in self.named:
                continue
            # People point at a map less exactly than they stand.
            position_m = (self._twin.world_from_map.to_local(place_m) * 4).round() / 4
            while not (yield from self._accepted(self._controls.name_place(name, position_m))):
                yield from sleep(self._now_s, 1.0)
        for request in self._requests:
            yield from self._await_turn(request)
            yield from self._make_request(request)
        yield from wait_for(self._now_s, lambda: not self._unanswered, math.inf)
        for errand in self._errands:
            yield from errand
        yield from wait_for(self._now_s, lambda: panel.state == "IDLE", math.inf)
        self.done = bool(self._requests or self._errands)

    def _await_turn(self, request: Request) -> Task[None]:
        queues = request.via == "queue"
        yield from wait_for(self._now_s, lambda: self._unanswered <= queues, math.inf)
        if self._unanswered:
            yield from sleep(self._now_s, _QUEUE_AFTER_S)
        elif request.via != "external":  # who may not wait for Spot to sit down
            yield from wait_for(self._now_s, self._spot_is_idle, math.inf)
        if request.moved:
            self._porter.move(request.item)

    def _make_request(self, request: Request) -> Task[None]:
        panel, shown = self._panel, len(self._panel.jobs)
        self._made.append(request)

        def taken() -> bool:
            return len(panel.jobs) > shown

        for _ in range(3):
            if request.via in ("action", "conversation"):
                yield from wait_for(self._now_s, lambda: taken() or self._spot_is_idle(), math.inf)
            if taken():  # late, as when Spot was lost at the call
                return
            if request.via in ("action", "queue"):
                order = self._controls.order(request.item, request.colour, REQUESTER_PLACE)
                yield from wait_for(self._now_s, lambda: taken() or order.done(), 10.0)  # noqa: B023
            elif request.via == "conversation":
                yield from self._accepted(self._controls.call_spot(REQUESTER_PLACE))
                yield from wait_for(self._now_s, lambda: panel.state == "CONVERSATION", 5.0)
                yield from wait_for(self._now_s, lambda: panel.state != "CONVERSATION", 120.0)
            patience_s = math.inf if request.via == "external" else 3.0
            if (yield from wait_for(self._now_s, taken, patience_s)):
                return
        self._made.pop()
        self.refusals.append(f"Spot did not take the request for the {request.item}")

    def _spot_is_idle(self) -> bool:
        panel = self._panel
        return panel.state == "IDLE" and not panel.halt_reason and self._twin.at_rest

    def _accepted(self, call: Pending[object]) -> Task[bool]:
        try:
            return (yield from wait_for(self._now_s, call.done, 5.0)) and call.result() is not None
        except TaskError:
            return False

    def _answer_questions(self) -> Task[None]:
        answered = Question()
        while True:
            yield
            question = self._panel.question
            if question.topic and question != answered:
                answered = question
                yield from sleep(self._now_s, _THINK_S)
                answer = yield from self._respond(question)
                if answer and self._request.via != "external" and self._panel.question == question:
                    self._controls.type(answer)

    def _respond(self, question: Question) -> Task[str]:
        request, twin = self._request, self._twin
        wanted = request.correct_to or request.item
        held = twin.robot.arm.held
        if question.topic == "hand-over":
            twin.requester_has_hold = twin.within_requesters_reach()
            if twin.requester_has_hold and request.take_by == "pull":
                twin.robot.hand_force_n = 15.0
                return ""
            return "yes, I have it" if twin.requester_has_hold else "no"
        if question.topic.startswith("operator-"):
            work = question.topic.removeprefix("operator-")
            return "yes" if (yield from self._operator.with_tablet(work, question)) else "no"
        if question.topic in ("load", "unload", "take"):
            return "yes" if self._operator.by_hand(question.topic, question) else "no"
        if question.topic == "right-item":
            if not self.confirms:
                return ""
            right = held and held.label == wanted and request.colour in ("", held.colour)
            if right or (held and not self._requests):
                return "yes"
            if held:
                twin.referee.was_refused(held)
            return "no"
        if not self._requests:
            return ""
        if question.topic == "read-back":
            return "yes"
        item = request.item if question.topic == "request" and not held else wanted
        return " ".join(filter(None, ["bring me the", request.colour, item]))

    def _reset_stops(self) -> Task[None]:
        """Reset a stop once Spot sits and the watch shows no fault, but not for ever."""
        panel = self._panel

        def safe() -> bool:
            if self.attend_to_someone:
                return False
            return panel.stopped and not (panel.fault or panel.will_resume) and self._twin.at_rest

        for _ in range(_MAX_RESETS):
            yield from wait_for(self._now_s, safe, math.inf)
            yield from sleep(self._now_s, _RESET_AFTER_S)
            if safe() and not self.leaves_talking_to_others:
                self._controls.press_reset()
                self._twin.referee.resets += 1
            yield from wait_for(self._now_s, lambda: not safe(), math.inf)


class ShiftStaff(Staff):
    """They only answer one robot, and open doors for it. Its jobs come from the ward server."""

    @property
    def leaves_talking_to_others(self) -> bool:
        return not self._requests

    @property
    def waits_for_spot(self) -> bool:
        return False

    @property
    def _request(self) -> Request:
        open_jobs = (job for job in list(self._panel.jobs.values()) if not job.outcome)
        return Request(taught=True, item=next((job.item for job in open_jobs), "nothing"))

    def tasks(self) -> list[Task[None]]:
        return [self._answer_questions(), self._reset_stops(), self._open_doors()]

    def _open_doors(self) -> Task[None]:
        said, heard = self._panel.said, 0
        while True:
            yield
            new, heard = said[heard:], len(said)
            for name, leaf in self._twin.leaves.items():
                if not leaf.door.private and any(f"open the door '{name}'" in w for w in new):
                    yield from sleep(self._now_s, _OPEN_AFTER_S)
                    leaf.is_held_open = True
