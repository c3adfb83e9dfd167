"""Data association: which detection of an image is which known thing."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

New = TypeVar("New")
Known = TypeVar("Known")


def pair_up(
    new: Sequence[New], known: Sequence[Known], gap: Callable[[New, Known], float]
) -> list[tuple[New, Known | None]]:
    """One to one, with the least sum of squared gaps. A gap of 1 or more makes no pair."""
    from scipy.optimize import linear_sum_assignment  # slow to import, and most nodes never pair

    costs = np.reshape(
        [min(gap(a, b), 1.0) ** 2 for a in new for b in known], (len(new), len(known))
    )
    found = {
        i: known[k] for i, k in zip(*linear_sum_assignment(costs), strict=True) if costs[i, k] < 1
    }
    return [(one, found.get(index)) for index, one in enumerate(new)]
