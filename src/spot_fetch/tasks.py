"""Long-running work as generators.

A task yields whenever it has nothing more to do until the next tick, returns its result, and
raises TaskError when it fails. Closing it preempts it, so clean-up belongs in `finally`.
"""

from collections.abc import Callable, Generator
from typing import Protocol, TypeVar

from spot_fetch.errors import Reason, TaskError

T = TypeVar("T")
T_co = TypeVar("T_co", covariant=True)
Task = Generator[None, None, T]
Clock = Callable[[], float]  # seconds


class Pending(Protocol[T_co]):
    """Work that goes on elsewhere, such as another node's action."""

    def done(self) -> bool: ...

    def result(self) -> T_co:
        """Raises TaskError if the work failed."""

    def cancel(self) -> object: ...


def sleep(now_s: Clock, duration_s: float) -> Task[None]:
    yield from wait_for(now_s, lambda: False, duration_s)


def wait_for(now_s: Clock, condition: Callable[[], object], timeout_s: float) -> Task[bool]:
    """Whether the condition came true in time."""
    start_s = now_s()
    while not condition():
        if not 0 <= now_s() - start_s < timeout_s:
            return False
        yield
    return True


def require(
    now_s: Clock,
    condition: Callable[[], object],
    timeout_s: float,
    failure: str,
    code: Reason = Reason.TIMED_OUT,
) -> Task[None]:
    """Wait for the condition, and raise TaskError if it does not come true in time."""
    if not (yield from wait_for(now_s, condition, timeout_s)):
        raise TaskError(failure, code=code)


def finish(pending: Pending[T]) -> Task[T]:
    """Wait for the result. Preempting this task cancels the work."""
    try:
        while not pending.done():
            yield
        return pending.result()
    finally:
        pending.cancel()


def until(task: Task[object], interrupted: Callable[[], object]) -> Task[bool]:
    """Run a task, but preempt it once the condition holds. Returns whether it ran to its end."""
    try:
        while not interrupted():
            try:
                next(task)
            except StopIteration:
                return True
            yield
        return False
    finally:
        task.close()


def patiently(now_s: Clock, attempt: Callable[[], T], timeout_s: float) -> Task[T]:
    """Try once a second while `attempt` raises TaskError; in the end, let its error through."""
    start_s = now_s()
    while True:
        try:
            return attempt()
        except TaskError:
            if not 0 <= now_s() - start_s < timeout_s:
                raise
        yield from sleep(now_s, 1.0)


def throttled(
    now_s: Clock, condition: Callable[[], object], period_s: float = 1.0
) -> Callable[[], bool]:
    """A costly condition that is tested once a period, and is false in between."""
    tested_s = now_s()

    def test() -> bool:
        nonlocal tested_s
        if abs(now_s() - tested_s) < period_s:
            return False
        tested_s = now_s()
        return bool(condition())

    return test
