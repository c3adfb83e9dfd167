"""RRT* over position and heading, compiled. Poses are rows of (x_m, y_m, yaw_rad).

An edge moves and turns at once. Its cost is roughly the time that it takes, which is more when
walking sideways or backward, and more again close to obstacles.
"""

import math
from typing import NamedTuple

import numba
import numpy as np

from spot_fetch.geometry import Array
from spot_fetch.planning.free_space import clearance_at

_TURN_M_PER_RAD = 0.8
_SIDEWAYS_COST, _BACKWARD_COST, _TIGHT_COST = 2.4, 3.5, 3.0
_NEIGHBOURS = 10
_ESCAPE_M = 0.9


class Problem(NamedTuple):
    field_m: Array
    cell_m: float
    discs: Array
    margin_m: float  # no pose is nearer to an obstacle than this...
    comfort_m: float  # ...and none nearer than this without cost
    start: Array
    escape_m: float  # replaces the margin near the start, which may already be too tight


# With signatures, compiling happens on import and never in the middle of a walk.
_PROBLEM = numba.typeof(
    Problem(np.zeros((2, 2), np.float32), 0.0, np.zeros((2, 3)), 0.0, 0.0, np.zeros(3), 0.0)
)
_POSE, _POSES = numba.float64[::1], numba.float64[:, ::1]


@numba.njit(cache=True, inline="always")
def _turn(start_rad: float, end_rad: float) -> float:
    return (end_rad - start_rad + math.pi) % math.tau - math.pi


@numba.njit(cache=True, inline="always")
def _least_cost(a: Array, b: Array) -> float:
    return math.sqrt(
        (b[0] - a[0]) ** 2 + (b[1] - a[1]) ** 2 + (_turn(a[2], b[2]) * _TURN_M_PER_RAD) ** 2
    )


@numba.njit(cache=True)
def _edge_cost(p: Problem, a: Array, b: Array, limit: float) -> float:
    """inf if the edge is blocked or costs more than `limit`."""
    if _least_cost(a, b) >= limit:
        return np.inf
    dx, dy, turn = b[0] - a[0], b[1] - a[1], _turn(a[2], b[2])
    steps = int(_least_cost(a, b) / p.cell_m) + 1
    cost = 0.0
    for step in range(1, steps + 1):
        x, y, yaw = a[0] + dx * step / steps, a[1] + dy * step / steps, a[2] + turn * step / steps
        clear_m = clearance_at(p.field_m, p.cell_m, p.discs, x, y, yaw)
        escaping = (x - p.start[0]) ** 2 + (y - p.start[1]) ** 2 < _ESCAPE_M**2
        if clear_m < (p.escape_m if escaping else p.margin_m):
            return np.inf
        cos, sin = math.cos(yaw), math.sin(yaw)
        ahead, aside = cos * dx + sin * dy, (cos * dy - sin * dx) * _SIDEWAYS_COST
        ahead *= 1.0 if ahead > 0 else _BACKWARD_COST
        effort = math.sqrt(ahead**2 + aside**2 + (turn * _TURN_M_PER_RAD) ** 2) / steps
        cost += effort * (1 + _TIGHT_COST * max(0.0, 1 - clear_m / p.comfort_m))
        if cost >= limit:
            return np.inf
    return cost


@numba.njit(cache=True)
def _cost_from_root(parents: Array, edge_costs: Array, node: int) -> float:
    cost = 0.0
    while node > 0:
        cost, node = cost + edge_costs[node], parents[node]
    return cost


@numba.njit((_PROBLEM, _POSES, _POSE, numba.int64), cache=True)
def grow(p: Problem, samples: Array, goal: Array, enough: int) -> tuple[Array, Array, int]:
    """Add samples in order, stopping after `enough` once the goal is connected.

    Returns the poses, their parents, and the goal's index or -1.
    """
    poses = np.empty((len(samples) + 2, 3))
    parents, edge_costs = np.full(len(poses), -1), np.zeros(len(poses))
    poses[0], count, goal_node = p.start, 1, -1
    near, gaps = np.empty(_NEIGHBOURS, np.int64), np.empty(_NEIGHBOURS)
    for index, sample in enumerate(samples):
        if index >= enough and goal_node >= 0:
            break
        trying_goal = goal_node < 0 and index % 10 == 0
        new = goal if trying_goal else sample
        if clearance_at(p.field_m, p.cell_m, p.discs, new[0], new[1], new[2]) < p.escape_m:
            continue
        near[:], gaps[:] = -1, np.inf
        for node in range(count):
            if abs(poses[node, 0] - new[0]) >= gaps[-1] or abs(poses[node, 1] - new[1]) >= gaps[-1]:
                continue
            gap, slot = _least_cost(poses[node], new), _NEIGHBOURS - 1
            if gap < gaps[slot]:
                while slot > 0 and gap < gaps[slot - 1]:
                    near[slot], gaps[slot] = near[slot - 1], gaps[slot - 1]
                    slot -= 1
                near[slot], gaps[slot] = node, gap
        best = np.inf
        for node in near[:count]:
            before = _cost_from_root(parents, edge_costs, node)
            cost = _edge_cost(p, poses[node], new, best - before)
            if cost < np.inf:
                best, parents[count], edge_costs[count] = before + cost, node, cost
        if best == np.inf:
            continue
        poses[count] = new
        for node in near[:count]:  # rewire
            cost = _edge_cost(
                p, new, poses[node], _cost_from_root(parents, edge_costs, node) - best - 1e-9
            )
            if cost < np.inf:
                parents[node], edge_costs[node] = count, cost
        goal_node = count if trying_goal else goal_node
        count += 1
    return poses[:count], parents[:count], goal_node


@numba.njit((_PROBLEM, _POSES, _POSES), cache=True)
def relax(p: Problem, path: Array, nudges: Array) -> Array:
    """Move each inner pose to where its two edges cost less: to their chord, or at random."""
    path = path.copy()
    for index, nudge in enumerate(nudges if len(path) > 2 else nudges[:0]):
        at = 1 + index % (len(path) - 2)
        before, here, after = path[at - 1], path[at], path[at + 1]
        cost = _edge_cost(p, before, here, np.inf) + _edge_cost(p, here, after, np.inf)
        middle = (before + after) / 2
        middle[2] = before[2] + _turn(before[2], after[2]) / 2
        for moved in (middle, here + nudge):
            first = _edge_cost(p, before, moved, cost)
            if first < np.inf and _edge_cost(p, moved, after, cost - first) < np.inf:
                path[at] = moved
                break
    return path
