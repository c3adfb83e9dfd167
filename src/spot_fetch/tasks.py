"""Long-running work as generators.

A task yields whenever it has nothing more to do until the next tick, returns its result, and
raises TaskError when it fails. Closing it preempts it, so clean-up belongs in `finally`.
"""

from collections.abc import Callable, Generator
from typing import Protocol, TypeVar

from spot_fetch.errors import TaskError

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
    now_s: Clock, condition: Callable[[], object], timeout_s: float, failure: str
) -> Task[None]:
    if not (yield from wait_for(now_s, condition, timeout_s)):
        raise TaskError(failure)


def finish(pending: Pending[T]) -> Task[T]:
    """Wait for the result. Preempting this task cancels the work."""
    try:
        while not pending.done():
            yield
        return pending.result()
    finally:
        pending.cancel()
