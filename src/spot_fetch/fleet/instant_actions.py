"""VDA 5050's instant actions, and ours. Each is done once, however often it is sent."""

from collections.abc import Callable, Generator
from typing import Any

from spot_fetch.errors import InputError, Reason, SpotFetchError, TaskError
from spot_fetch.fleet import vda5050 as vda
from spot_fetch.fleet.orders import Orders
from spot_fetch.fleet.stack import Stack
from spot_fetch.interaction.alerts import Alert
from spot_fetch.interaction.watch.status import Report
from spot_fetch.tasks import Task, finish

STOP_REASON, PAUSE_REASON = "Stop was pressed in the ward app", "the master control paused me"
_KEPT = 30


def question_key(report: Report) -> str:
    question, job_id = report.question, report.jobs[0].id if report.jobs else 0
    if question is None:
        return ""
    # Only a job's questions come again unchanged; a read-back may be about something new.
    is_of_job = job_id and question.expects == "yes-no" and question.topic != "read-back"
    return f"{job_id}:{question.topic}:{question.item}" if is_of_job else str(report.question_id)


def alert_key(alert: Alert) -> str:
    """Ids start again when a robot loses its state."""
    return f"{alert.id}:{alert.kind}:{alert.stamp_s:.3f}"


class InstantActions:
    def __init__(self, stack: Stack, orders: Orders, send_factsheet: Callable[[], None]) -> None:
        self._stack, self._orders = stack, orders
        self.states: dict[str, vda.ActionState] = {}
        self.refusal: vda.Error | None = None
        self._running: dict[str, Task[Any]] = {}
        self._kinds: dict[str, Callable[[vda.Action], Task[Any] | None]] = {
            "softStop": lambda _: self._stop(STOP_REASON),
            "startPause": lambda _: self._stop(PAUSE_REASON),
            "reset": lambda action: self._reset(action.text("reason")),
            "stopPause": lambda _: self._reset(PAUSE_REASON),
            "cancelOrder": self._cancel,
            "stateRequest": lambda _: None,
            "factsheetRequest": lambda _: send_factsheet(),
            "answer": self._answer,
            "allowJob": self._allow,
            "alertShown": lambda action: self._mark(action, self._stack.note_shown),
            "acknowledgeAlert": lambda action: self._mark(action, self._stack.acknowledge),
        }

    def take(self, action: vda.Action) -> None:
        if action.action_id in self.states:
            return
        for old in [key for key in self.states if key not in self._running][:-_KEPT]:
            del self.states[old]
        self.states[action.action_id] = vda.ActionState(
            action_id=action.action_id, action_type=action.action_type, action_status="RUNNING"
        )
        self._running[action.action_id] = self._run(action)
        self._advance(action.action_id)

    def step(self) -> None:
        for action_id in list(self._running):
            self._advance(action_id)

    def _advance(self, action_id: str) -> None:
        state = self.states[action_id]
        try:
            next(self._running[action_id])
            return
        except StopIteration:
            state.action_status = "FINISHED"
        except SpotFetchError as error:
            state.action_status, state.result_description = "FAILED", str(error)
        del self._running[action_id]

    def _run(self, action: vda.Action) -> Task[None]:
        if action.action_type not in self._kinds:
            raise InputError(f"the action '{action.action_type}' is not supported")
        if isinstance(work := self._kinds[action.action_type](action), Generator):
            yield from work

    def _is_resetting(self) -> bool:
        return any(self.states[key].action_type in ("reset", "stopPause") for key in self._running)

    def _stop(self, reason: str) -> Task[None]:
        may_be_undone = self._is_resetting()
        yield from finish(self._stack.soft_stop(reason))
        if may_be_undone:  # the two calls can overtake each other
            while self._is_resetting():
                yield
            yield from finish(self._stack.soft_stop(reason))

    def _reset(self, seen_reason: str) -> Task[None]:
        """Only of the stop that its sender has seen."""
        report = self._stack.report()
        if not report.stop or report.stop_reason != seen_reason:
            raise TaskError("Spot is not stopped for that reason any more", code=Reason.BAD_INPUT)
        yield from finish(self._stack.release())

    def _cancel(self, action: vda.Action) -> Task[None]:
        taken, meant = self._orders.current, action.text("orderId")
        if not (taken and meant in ("", taken.order_id) and self._orders.cancel()):
            words = "there is no order to cancel"
            self.refusal = vda.Error.of("noOrderToCancel", words, actionId=action.action_id)
            raise InputError(words)
        while taken.is_open:
            yield

    def _answer(self, action: vda.Action) -> None:
        if not action.text("key") or action.text("key") != question_key(self._stack.report()):
            raise InputError("Spot is not asking that any more")
        self._stack.answer(action.text("text"))

    def _allow(self, action: vda.Action) -> Task[None]:
        job = next((j for j in self._stack.report().held if str(j.id) == action.text("id")), None)
        if job is None:
            raise InputError("that job is not waiting to be allowed")
        yield from finish(self._stack.allow(job.id, action.text("allow") == "True"))

    def _mark(self, action: vda.Action, mark: Callable[[int], Any]) -> Task[None]:
        for alert in self._stack.report().alerts:
            if alert_key(alert) == action.text("key"):
                yield from finish(mark(alert.id))
