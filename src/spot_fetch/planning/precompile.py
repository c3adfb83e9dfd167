"""Importing the planner compiles it, the first time after an installation. Two cores halve that."""

import gc
import importlib
import multiprocessing
import sys

# Neither module of a pair imports the other. The second one reaches this process by numba's cache.
_PAIRS = (
    ("grid_search", "distance_field"),
    ("edge_checks", "grid_route"),
    ("rrt_tree", "smoothing"),
)


def import_planner() -> None:
    """Call before anything else imports the planner, and before any thread starts."""
    if "numba" in sys.modules:
        return
    gc.disable()  # the compiler makes many objects, and searching them costs a tenth of its time
    try:
        _import_in_pairs()
    finally:
        gc.freeze()
        gc.enable()


def _import_in_pairs() -> None:
    importlib.import_module("numba.core.registry").cpu_target.target_context.refresh()
    for own, other in ([f"{__package__}.{name}" for name in pair] for pair in _PAIRS):
        helper = multiprocessing.get_context("fork").Process(
            target=importlib.import_module, args=(other,), daemon=True
        )
        helper.start()
        importlib.import_module(own)
        helper.join()
        importlib.import_module(other)
