"""The order in which to visit viewpoints: a small travelling salesman problem, by local search."""

import functools
from itertools import combinations

import numpy as np

from spot_fetch.geometry import Array


def best_order(walks_m: Array, weights: Array, endings_m: Array) -> Array:
    """An order of places 1 to N for a walk from place 0. It is good, if not always the best.

    What is made small is the sum of the walks until each place, each times its weight, plus the
    length of the whole walk. So large weights bring their places forward. `endings_m` is taken off
    for the place that comes last.
    """
    order = [0]
    while left := [place for place in range(len(walks_m)) if place not in order]:
        order.append(min(left, key=lambda place: walks_m[order[-1], place]))
    tour = np.array(order)
    while True:
        tours = tour[_changes(len(tour))]
        until_m = walks_m[tours[:, :-1], tours[:, 1:]].cumsum(axis=1)
        costs_m = until_m[:, -1] - endings_m[tours[:, -1] - 1]
        costs_m += (until_m * weights[tours[:, 1:] - 1]).sum(axis=1)
        if costs_m.min() > costs_m[0] - 1e-6:
            return tour[1:]
        tour = tours[costs_m.argmin()]


@functools.cache
def _changes(count: int) -> Array:
    """The same order, then those with a stretch reversed or two neighbouring stretches swapped."""
    same = list(range(count))
    cuts = range(1, count + 1)
    reversals = [same[:a] + same[a:b][::-1] + same[b:] for a, b in combinations(cuts, 2)]
    swaps = [same[:a] + same[b:c] + same[a:b] + same[c:] for a, b, c in combinations(cuts, 3)]
    return np.array([same, *reversals, *swaps])
