"""The collision rule and the cost of an edge, compiled. Poses are in the grid's own frame.

An edge moves and turns at once. Its cost is roughly the time that it takes, which is more when
walking sideways or backward, and more again close to obstacles. A round robot has no heading.
"""

import math
from typing import NamedTuple

import numba
import numpy as np

from spot_fetch.geometry import Array, Triple
from spot_fetch.planning.compiled import UNCOUNTED
from spot_fetch.planning.free_space import FreeSpace, clearance_at, field_at
from spot_fetch.planning.paths import TURN_RADIUS_M

_TURN_M_PER_RAD = 0.8
_SIDEWAYS_COST, _BACKWARD_COST, _TIGHT_COST = 2.4, 3.5, 3.0
_TIGHT_STEP_M, _TURNING_STEP_M = 0.1, 0.3  # longer ones would blur the cost
_MOST_TURN_RAD = 3.1  # half a circle could be turned either way
_ESCAPE_M, _GRAZE_M = 0.9, 0.06


class Problem(NamedTuple):
    """All that an edge check needs: the distance field, the footprint and the margins."""

    field_m: Array
    cell_m: float
    discs: Array
    reach_m: float  # of the discs from the centre
    turn_m: float  # the cost of a radian; 0 for a round robot
    margin_m: float  # no pose is nearer to an obstacle than this...
    comfort_m: float  # ...and none nearer than this without cost
    start: Array
    escape_discs: Array  # with no margin; enough near the start, which may already be too tight


def pose_problem(space: FreeSpace, start: Array, margin_m: float, comfort_m: float) -> Problem:
    field_m, cell_m, discs = space.field_m, space.grid.resolution_m, space.discs
    escape = _escape_discs(field_m, cell_m, discs, start, margin_m)
    turn_m = _TURN_M_PER_RAD if discs[:, :2].any() else 0.0
    return Problem(
        field_m,
        cell_m,
        discs,
        space.reach_m,
        turn_m,
        float(margin_m),
        float(comfort_m),
        start,
        escape,
    )


# With signatures, compiling happens on import and never in the middle of a walk.
POSES = numba.float64[:, ::1]
PROBLEM = numba.types.NamedTuple(
    [numba.float32[:, ::1], numba.float64, POSES, *[numba.float64] * 4, numba.float64[::1], POSES],
    Problem,
)


@numba.njit("f8[:, ::1](f4[:, ::1], f8, f8[:, ::1], f8[::1], f8)", cache=True)
def _escape_discs(
    field_m: Array, cell_m: float, discs: Array, start: Array, margin_m: float
) -> Array:
    """The body may stay about as near to things as it starts, but not go deep into them."""
    x, y, yaw = start[0], start[1], start[2]
    least_m = clearance_at(field_m, cell_m, discs, x, y, yaw)
    deepest_m = -_GRAZE_M if least_m < 0 else 0.0
    shared_m = margin_m if least_m >= margin_m else max(least_m - 0.01, deepest_m)
    escape = discs.copy()
    for index in range(len(discs)):
        own_m = clearance_at(field_m, cell_m, discs[index : index + 1], x, y, yaw)
        escape[index, 2] += shared_m if own_m >= shared_m else own_m - 0.01
    return escape


@numba.njit(cache=True, inline="always")
def pose_at(poses: Array, index: int) -> Triple:
    return poses[index, 0], poses[index, 1], poses[index, 2]


@numba.njit(cache=True, inline="always")
def put(poses: Array, index: int, pose: Triple) -> None:
    poses[index, 0], poses[index, 1], poses[index, 2] = pose


@numba.njit(cache=True)
def turn_rad(start_rad: float, end_rad: float) -> float:
    return end_rad - start_rad - math.tau * np.rint((end_rad - start_rad) / math.tau)


@numba.njit(cache=True)
def between(a: Triple, b: Triple, share: float) -> Triple:
    x, y, yaw = a
    return x + share * (b[0] - x), y + share * (b[1] - y), yaw + share * turn_rad(yaw, b[2])


@numba.njit(cache=True)
def least_cost(turn_m: float, a: Triple, b: Triple) -> float:
    """A lower bound on the cost of an edge, with no collision check."""
    return math.sqrt((b[0] - a[0]) ** 2 + (b[1] - a[1]) ** 2 + (turn_rad(a[2], b[2]) * turn_m) ** 2)


@numba.njit(**UNCOUNTED)
def edge_cost(p: Problem, a: Triple, b: Triple, limit: float) -> float:
    """inf if the edge is blocked or costs `limit` or more. It strides by the clearance."""
    least = least_cost(p.turn_m, a, b)
    dx, dy, turn = b[0] - a[0], b[1] - a[1], turn_rad(a[2], b[2]) if p.turn_m else 0.0
    if least >= limit or abs(turn) > _MOST_TURN_RAD:
        return np.inf
    sweep_m = math.sqrt(dx * dx + dy * dy) + abs(turn) * TURN_RADIUS_M + 1e-12
    roomy_m = max(p.comfort_m, p.margin_m)
    share = step = cost = rate = 0.0
    while True:
        x, y, yaw = a[0] + share * dx, a[1] + share * dy, a[2] + share * turn
        clear_m = field_at(p.field_m, p.cell_m, x, y) - p.reach_m
        if p.turn_m and clear_m < roomy_m:
            clear_m = clearance_at(p.field_m, p.cell_m, p.discs, x, y, yaw)
        if clear_m < p.margin_m and (
            (x - p.start[0]) ** 2 + (y - p.start[1]) ** 2 > _ESCAPE_M**2
            or clearance_at(p.field_m, p.cell_m, p.escape_discs, x, y, yaw) < 0
        ):
            return np.inf
        before, rate = rate, least
        if p.turn_m:
            cos, sin = math.cos(yaw), math.sin(yaw)
            ahead, aside = cos * dx + sin * dy, (cos * dy - sin * dx) * _SIDEWAYS_COST
            ahead *= 1.0 if ahead > 0 else _BACKWARD_COST
            rate = math.sqrt(ahead**2 + aside**2 + (turn * p.turn_m) ** 2)
        if clear_m < p.comfort_m and p.comfort_m:
            rate *= 1 + _TIGHT_COST * (1 - clear_m / p.comfort_m)
        cost += step * (before + rate) / 2
        if cost + (1 - share) * least >= limit:
            return np.inf
        if share >= 1:
            return cost
        stride_m = max(p.cell_m / 2, clear_m - roomy_m, min(clear_m - p.margin_m, _TIGHT_STEP_M))
        if abs(turn) > 0.1:
            stride_m = min(stride_m, _TURNING_STEP_M)
        step = min(stride_m / sweep_m, 1 - share)
        share = 1.0 if step == 1 - share else share + step


@numba.njit((PROBLEM, POSES), cache=True)
def edge_costs(p: Problem, path: Array) -> Array:
    costs = np.empty(len(path) - 1)
    for index in range(len(costs)):
        costs[index] = edge_cost(p, pose_at(path, index), pose_at(path, index + 1), np.inf)
    return costs
