"""Running tasks against a clock that the test owns."""

from concurrent.futures import Future


def run_task(task, tick, limit=20_000):
    """Step a task to its end, calling `tick` between steps, and return its result."""
    for _ in range(limit):
        try:
            next(task)
        except StopIteration as end:
            return end.value
        tick()
    raise AssertionError("the task never ended")


def finished(value=None, error=None):
    """Pending work that is already over."""
    future = Future()
    future.set_exception(error) if error else future.set_result(value)
    return future
