"""Mesa and torch each bring their own LLVM, and crash when they share a process."""

import multiprocessing
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any, TypeVar

T = TypeVar("T")


def in_own_process(work: Callable[..., T], *arguments: Any) -> T:
    """Call a module's function in a new process."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as other:
        return other.submit(work, *arguments).result()
