"""Calls to a driver that may block for ever, made so that the caller does not."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from typing import TypeVar

from spot_fetch.errors import SpotFetchError
from spot_fetch.robot.protocol import LinkError

T = TypeVar("T")


def in_background(call: Callable[[], T]) -> Future[T]:
    """Start a call on a thread of its own."""
    reply: Future[T] = Future()
    reply.set_running_or_notify_cancel()

    def work() -> None:
        try:
            reply.set_result(call())
        except Exception as error:  # it is raised again by result()
            reply.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    return reply


def await_reply(reply: Future[T], deadline_s: float, what: str) -> T:
    """The deadline is wall time."""
    try:
        return reply.result(deadline_s)
    except TimeoutError:
        raise LinkError(f"the link to the robot is down: no answer to '{what}'") from None


class SlowSteps:
    """Slow sequences, such as powering on and standing. A new one calls the last one off."""

    def __init__(self) -> None:
        self.failure = ""  # of the latest one
        self._called_off = threading.Event()

    def start(self, steps: Iterator[object]) -> None:
        """Each `yield` is a point at which the sequence can be called off."""
        self.call_off()
        self._called_off = called_off = threading.Event()

        def run() -> None:
            try:
                for _ in steps:
                    if called_off.is_set():
                        return
            except Exception as error:
                if not called_off.is_set():
                    self.failure = str(error) if isinstance(error, SpotFetchError) else repr(error)

        self.failure = ""
        in_background(run)

    def call_off(self) -> None:
        self._called_off.set()
