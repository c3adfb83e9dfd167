"""actionlib servers whose goals are tasks, and clients that tasks can wait on."""

import math
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import Any

import actionlib
import rospy
from actionlib_msgs.msg import GoalStatus

from spot_fetch.errors import Reason, SpotFetchError, TaskError
from spot_fetch.msg import Failure
from spot_fetch.ros.convert import header
from spot_fetch.ros.loop import Loop, Running
from spot_fetch.tasks import Task, finish, require

Feedback = Callable[[Any], None]
_CONNECT_S = 5.0
_SERVER_SILENT_S = 5.0
_CODE_WAIT_S = 0.5  # a reason code travels apart from its result, and may come later
_KEPT_CODES = 20
JOB_FAILURE_TOPIC = "spot/mission/failure"


class ActionError(TaskError):
    """A goal that failed, with the result message that goes with it."""

    def __init__(self, reason: str, result: Any = None, code: Reason | None = None) -> None:
        super().__init__(reason, code=code)
        self.result = result


class ActionServer:
    """Runs `work(goal, feedback)` for each goal. TaskError aborts the goal with its message.

    A goal's status has no field for the reason code, so that goes to the topic `<name>/failure`.
    A new goal preempts the running ones in `exclusive`, which servers can share. With `queued`,
    goals run side by side.
    """

    def __init__(
        self,
        loop: Loop,
        name: str,
        kind: Any,
        work: Callable[[Any, Feedback], Task[Any]],
        *,
        exclusive: dict[str, Running] | None = None,
        queued: bool = False,
    ) -> None:
        self._loop, self._work, self._queued = loop, work, queued
        self._goals = {} if exclusive is None else exclusive
        self._failures = rospy.Publisher(f"{name}/failure", Failure, queue_size=10, latch=True)
        self._server = actionlib.ActionServer(
            name,
            kind,
            lambda handle: loop.post(partial(self._accept, handle)),
            lambda handle: loop.post(partial(self._cancel, handle.get_goal_id().id)),
            auto_start=False,
        )
        self._server.start()
        # actionlib's own timer dies when time jumps back.
        self._server.status_timer.shutdown()
        loop.every(1.0, self._server.publish_status)

    def _accept(self, handle: Any) -> None:
        if not self._queued:
            for goal_id in list(self._goals):
                self._cancel(goal_id)
        handle.set_accepted()
        running = self._loop.start(self._run(handle))
        self._goals[handle.get_goal_id().id] = running
        running.outcome.add_done_callback(partial(self._report, handle))

    def _run(self, handle: Any) -> Task[Any]:
        return (yield from self._work(handle.get_goal(), handle.publish_feedback))

    def _cancel(self, goal_id: str) -> None:
        if goal_id in self._goals:
            self._goals[goal_id].cancel()

    def _report(self, handle: Any, outcome: Future[Any]) -> None:
        del self._goals[handle.get_goal_id().id]
        if outcome.cancelled():
            handle.set_canceled(text="preempted")
        elif error := outcome.exception():
            code = error.code if isinstance(error, SpotFetchError) else Reason.OTHER
            text = self._loop.explain(error)
            self._failures.publish(header(""), handle.get_goal_id().id, 0, code, text)
            handle.set_aborted(getattr(error, "result", None), text)
        else:
            handle.set_succeeded(outcome.result())


class Goal:
    """One goal that was sent. Each has its own handle, so a late cancel cannot hit the next."""

    def __init__(self, client: "ActionClient", handle: Any) -> None:
        self._client, self._handle = client, handle
        self._expected_s = rospy.get_time()  # since when an answer or a result is due
        self._ended_s = math.inf

    def done(self) -> bool:
        return not self._code_is_due() if self._ended() else self._orphaned()

    def result(self) -> Any:
        status = self._handle.get_goal_status()
        if self._ended() and status == GoalStatus.SUCCEEDED:
            return self._handle.get_result()
        if status == GoalStatus.LOST or not (self._ended() or status == GoalStatus.ABORTED):
            raise ActionError(f"{self._client.name} stopped answering", code=Reason.UNAVAILABLE)
        code = self._code() or (Reason.OTHER if status == GoalStatus.ABORTED else Reason.CANCELLED)
        raise ActionError(self._handle.get_goal_status_text(), self._handle.get_result(), code)

    def cancel(self) -> None:
        if not self._ended() and not rospy.is_shutdown():
            self._handle.cancel()

    def _ended(self) -> bool:
        return bool(self._handle.get_comm_state() == actionlib.CommState.DONE)

    def _code(self) -> Reason | None:
        return self._client.code_of(self._handle.comm_state_machine.action_goal.goal_id.id)

    def _code_is_due(self) -> bool:
        self._ended_s = min(self._ended_s, rospy.get_time())
        aborted = self._handle.get_goal_status() == GoalStatus.ABORTED
        return aborted and not self._code() and rospy.get_time() - self._ended_s < _CODE_WAIT_S

    def _orphaned(self) -> bool:
        """actionlib would wait for ever for a result that was sent before it had connected."""
        pending = self._handle.get_goal_status() == GoalStatus.PENDING
        if not (pending or self._handle.get_comm_state() == actionlib.CommState.WAITING_FOR_RESULT):
            self._expected_s = rospy.get_time()
        return bool(rospy.get_time() - self._expected_s > _SERVER_SILENT_S or self._client.silent())


class ActionClient:
    def __init__(self, name: str, kind: Any) -> None:
        self.name = name
        self._client = actionlib.ActionClient(name, kind)
        self._failures: deque[Any] = deque(maxlen=_KEPT_CODES)
        rospy.Subscriber(f"{name}/failure", Failure, self._failures.append, tcp_nodelay=True)

    def code_of(self, goal_id: str) -> Reason | None:
        """Why a goal was aborted, if that has been heard."""
        return next((Reason(f.code) for f in self._failures.copy() if f.goal_id == goal_id), None)

    def silent(self) -> bool:
        status = self._client.last_status_msg
        return status is None or rospy.get_time() - status.header.stamp.to_sec() > _SERVER_SILENT_S

    def ready(self) -> bool:
        if self.silent():
            return False
        server = self._client.last_status_msg._connection_header["callerid"]
        sending = (self._client.pub_goal, self._client.pub_cancel)
        connected = all(publisher.impl.has_connection(server) for publisher in sending)
        return connected and self.connected()

    def connected(self) -> bool:
        return bool(self._client.result_sub.get_num_connections())

    def send(self, goal: Any, on_feedback: Feedback | None = None) -> Goal:
        """Send without waiting. `on_feedback` runs on one of rospy's threads."""
        relay = (lambda _handle, feedback: on_feedback(feedback)) if on_feedback else None
        return Goal(self, self._client.send_goal(goal, feedback_cb=relay))

    def call(self, goal: Any, on_feedback: Feedback | None = None) -> Task[Any]:
        """Send and wait for the result. Raises ActionError with the server's reason."""
        yield from require(
            rospy.get_time,
            self.ready,
            _CONNECT_S,
            f"{self.name} is not running",
            code=Reason.UNAVAILABLE,
        )
        return (yield from finish(self.send(goal, on_feedback)))
