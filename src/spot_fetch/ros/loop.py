"""One thread that does all of a node's work, so that nodes need no locks.

Messages, service calls and tasks all run here. The heartbeat goes out only when nothing is left
to do, which lets the watchdog see a stuck node and lets the twin wait for a slow one.
"""

import os
import time
import traceback
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import Any, TypeVar

import rospy

from spot_fetch.errors import SpotFetchError
from spot_fetch.msg import Heartbeat
from spot_fetch.tasks import Task

T = TypeVar("T")
_IMAGE_BUFFER_BYTES = 1 << 22
_REPEAT_S = 0.5  # of wall time


class Running:
    """A task on a loop, and its outcome. Only the loop's own thread may cancel it."""

    def __init__(self, task: Task[Any]) -> None:
        self._task = task
        self.outcome: Future[Any] = Future()

    def done(self) -> bool:
        return self.outcome.done()

    def result(self) -> Any:
        return self.outcome.result()

    def cancel(self) -> None:
        if not self.done():
            try:
                self._task.close()
            finally:
                self.outcome.cancel()

    def step(self) -> None:
        if self.done():
            return
        try:
            next(self._task)
        except StopIteration as stop:
            self.outcome.set_result(stop.value)
        except Exception as error:
            self.outcome.set_exception(error)


class Loop:
    def __init__(self, name: str, rate_hz: float, on_bug: Callable[[str], object]) -> None:
        self.name, self.period_s = name, 1 / rate_hz
        self._on_bug = on_bug
        # rospy signals this condition on each /clock message.
        self._wake = rospy.rostime.get_rostime_cond()
        self._inbox: dict[object, deque[Callable[[], object]]] = {}
        self._ticks: list[Callable[[], object]] = []
        self._tasks: list[Running] = []
        self._heartbeat = rospy.Publisher("spot/heartbeat", Heartbeat, queue_size=10)

    def post(self, work: Callable[[], object], key: object = None, keep: int | None = None) -> None:
        """Run `work` on the loop; from any thread. Only the newest `keep` of one key wait."""
        with self._wake:
            self._inbox.setdefault(key, deque(maxlen=keep)).append(work)
            self._wake.notify_all()

    def every(self, period_s: float, work: Callable[[], object], phase_s: float = 0.0) -> None:
        """Run `work` on the first tick of each period."""
        last_slot = None

        def when_due() -> None:
            nonlocal last_slot
            slot = _slot(period_s, phase_s)
            if slot != last_slot:
                last_slot = slot
                work()

        self._ticks.append(when_due)

    def start(self, task: Task[Any]) -> Running:
        """Step a task on every tick; from any thread. The caller collects its outcome."""
        running = Running(task)
        self.post(partial(self._adopt, running))
        return running

    def _adopt(self, running: Running) -> None:
        self._tasks.append(running)
        running.step()

    def subscribe(
        self, topic: str, kind: Any, handle: Callable[[Any], object], keep: int = 1
    ) -> None:
        """Handle messages on the loop. If it falls behind, only the newest `keep` wait."""
        key = object()
        rospy.Subscriber(
            topic,
            kind,
            lambda message: self.post(partial(handle, message), key, keep),
            buff_size=_IMAGE_BUFFER_BYTES,
            tcp_nodelay=True,
        )

    def service(self, name: str, kind: Any, handle: Callable[[Any], str | None]) -> None:
        """Offer a service that replies (success, message). A SpotFetchError is a refusal."""

        def answer(request: Any, reply: Future[tuple[bool, str]]) -> None:
            try:
                reply.set_result((True, handle(request) or ""))
            except Exception as error:
                reply.set_result((False, self.explain(error)))

        def receive(request: Any) -> tuple[bool, str]:
            reply: Future[tuple[bool, str]] = Future()
            self.post(partial(answer, request, reply))
            return reply.result()

        rospy.Service(name, kind, receive)

    def explain(self, error: BaseException) -> str:
        """The reason for the user. Anything but a SpotFetchError is a bug, and is reported."""
        if isinstance(error, SpotFetchError) or rospy.is_shutdown():
            return str(error)
        reason = f"unexpected error in {self.name}: {type(error).__name__}: {error}"
        rospy.logerr_throttle(5, "".join(traceback.format_exception(error)))
        self._on_bug(reason)
        return reason

    def spin(self) -> None:
        last_slot, beat_s, period = None, 0.0, rospy.Duration.from_sec(self.period_s)
        while not rospy.is_shutdown():
            with self._wake:
                if not self._inbox and _slot(self.period_s) == last_slot:
                    to_next_s = self.period_s - rospy.get_time() % self.period_s
                    self._wake.wait(to_next_s if rospy.rostime.is_wallclock() else 0.2)
                now, slot = rospy.Time.now(), _slot(self.period_s)
                inbox, self._inbox = self._inbox, {}
            for queue in inbox.values():
                for work in queue:
                    self._guard(work)
            if slot != last_slot and not now.is_zero():
                self._tasks = [running for running in self._tasks if not running.done()]
                for work in (*self._ticks, *(running.step for running in self._tasks)):
                    self._guard(work)
            # While simulated time stands still, repeat it for whoever has only just connected.
            if (slot != last_slot or time.monotonic() - beat_s > _REPEAT_S) and not now.is_zero():
                beat_s = time.monotonic()
                self._guard(partial(self._heartbeat.publish, now, self.name, period, os.getpid()))
            last_slot = slot

    def _guard(self, work: Callable[[], object]) -> None:
        try:
            work()
        except Exception as error:
            reason = self.explain(error)
            if not rospy.is_shutdown():
                rospy.logwarn_throttle_identical(5, reason)


def _slot(period_s: float, phase_s: float = 0.0) -> int:
    return int((rospy.get_time() + phase_s) / period_s + 1e-6)
