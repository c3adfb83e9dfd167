"""Making a path cheaper without changing its way. Each change is checked as an edge."""

import numba
import numpy as np

from spot_fetch.geometry import Array
from spot_fetch.planning.edge_checks import (
    POSES,
    PROBLEM,
    Problem,
    between,
    edge_cost,
    edge_costs,
    least_cost,
    pose_at,
    put,
)
from spot_fetch.planning.paths import densify

_WAYPOINT_SPACING_M = 0.5
_SETTLED = 0.002  # as a share of the cost
_WORTH_M = 0.0005  # a smaller saving is not worth another pose
_NUDGES_M = (0.2, 0.1, 0.1, 0.05, 0.05, 0.025, 0.025, 0.0125)
_BLOCKED = 1e6


@numba.njit((PROBLEM, POSES), cache=True)
def pull_string(p: Problem, path: Array) -> Array:
    """Leave out every run of poses whose chord costs no more."""
    along = np.zeros(len(path))
    for index, cost in enumerate(edge_costs(p, path)):
        along[index + 1] = along[index] + min(cost, _BLOCKED)
    pulled, count, here = path.copy(), 1, 0
    while here < len(path) - 1:
        good, bad, stride = here + 1, len(path), 1
        while bad - good > 1:  # gallop until a chord fails, then bisect
            trial = min(good + stride, bad - 1) if bad == len(path) else (good + bad) // 2
            limit = along[trial] - along[here] + _WORTH_M
            if edge_cost(p, pose_at(path, here), pose_at(path, trial), limit) < np.inf:
                good, stride = trial, 2 * stride
            else:
                bad = trial
        put(pulled, count, pose_at(path, good))
        here, count = good, count + 1
    return pulled[:count]


@numba.njit((PROBLEM, POSES), cache=True)
def _cut_corners(p: Problem, path: Array) -> Array:
    """Replace each corner by the widest chord across it that costs less."""
    cut, count = np.empty((2 * len(path), 3)), 1
    put(cut, 0, pose_at(path, 0))
    for index in range(1, len(path) - 1):
        a, corner, b = pose_at(cut, count - 1), pose_at(path, index), pose_at(path, index + 1)
        limit = edge_cost(p, a, corner, np.inf) + edge_cost(p, corner, b, np.inf) - 2 * _WORTH_M
        put(cut, count, corner)
        for attempt in range(36):
            # Lopsided chords too, since an obstacle may touch one side of the corner.
            first = between(corner, a, 0.9 * 0.4 ** (attempt // 6))
            second = between(corner, b, 0.9 * 0.4 ** (attempt % 6))
            arms = least_cost(p.turn_m, a, first) + least_cost(p.turn_m, second, b)
            left = limit - edge_cost(p, first, second, limit - arms)
            if left > 0:
                left -= edge_cost(p, a, first, left)
            if left > 0 and edge_cost(p, second, b, left) < np.inf:
                put(cut, count, first)
                put(cut, count + 1, second)
                count += 1
                break
        count += 1
    put(cut, count, pose_at(path, len(path) - 1))
    return cut[: count + 1]


@numba.njit((PROBLEM, POSES), cache=True)
def _tighten(p: Problem, path: Array) -> Array:
    """Cut corners until it saves next to nothing."""
    cost, before = edge_costs(p, path).sum(), np.inf
    while cost < before * (1 - _SETTLED):
        path = pull_string(p, _cut_corners(p, path))
        cost, before = edge_costs(p, path).sum(), cost
    return path


@numba.njit((PROBLEM, POSES), cache=True)
def _relax(p: Problem, path: Array) -> Array:
    """Move each inner pose to where its two edges cost less: to their chord, or along an axis."""
    path, costs = path.copy(), edge_costs(p, path)
    for nudge_m in _NUDGES_M:
        for index in range(1, len(path) - 1):
            a, b = pose_at(path, index - 1), pose_at(path, index + 1)
            dx, dy = b[0] - a[0], b[1] - a[1]
            aside = nudge_m / (np.sqrt(dx * dx + dy * dy) + 1e-9)
            for trial in range(5):
                (x, y, yaw), sign = pose_at(path, index), trial % 2 * 2 - 1
                if trial == 0:
                    moved = between(a, b, 0.5)
                elif trial < 3:
                    moved = x - sign * aside * dy, y + sign * aside * dx, yaw
                else:
                    moved = x, y, yaw + sign * 2 * nudge_m
                limit = costs[index - 1] + costs[index] - 1e-6
                first = edge_cost(p, a, moved, limit)
                second = edge_cost(p, moved, b, limit - first) if first < np.inf else np.inf
                if second < np.inf:
                    put(path, index, moved)
                    costs[index - 1], costs[index] = first, second
    return path


def smooth(p: Problem, path: Array) -> Array:
    """Pull a path taut; and where more than its length counts, ease it into curves."""
    path = pull_string(p, path)
    if p.turn_m or p.comfort_m:
        return _relax(p, densify(path, _WAYPOINT_SPACING_M))
    return _tighten(p, path)
