"""Forward simulation of a manoeuvre: the steering law and the safety rules, five seconds ahead.

Everything is in the frame of the distance fields. Costs are in metres of progress.
"""

import math
from typing import NamedTuple

import numba
import numpy as np

from spot_fetch.control.lateral_bounds import (
    COMFORT_M,
    LEFT_AHEAD_M,
    LEFT_M,
    RIGHT_AHEAD_M,
    RIGHT_M,
    THROUGH_M,
    WALL_M,
)
from spot_fetch.control.people_prediction import STEP_S, STEPS
from spot_fetch.control.reference_path import (
    AHEAD,
    ALONG_M,
    SPEED_MPS,
    TRIPLE,
    YAW,
    Gait,
    X,
    Y,
    advance,
    error_at,
    nearest_step,
    ramp,
    steer,
    within_gait,
)
from spot_fetch.control.social_rules import (
    BRUSH_M,
    MOMENT_S,
    closes,
    cuts_off,
    gap_to_m,
    sidle,
    wary_mps,
)
from spot_fetch.geometry import Array, Triple
from spot_fetch.planning.free_space import clearance_at
from spot_fetch.planning.paths import TURN_RADIUS_M

_STOP_M = 0.03
_CREEP_MPS, _CREEP_STEPS = 0.25, 12  # where the path leads into something
_OFF_PATH_M = 0.15
_MINDED_M = 1.5


class PersonLimits(NamedTuple):
    """The safety node's rules, as compiled code takes them."""

    stop_m: float
    slow_m: float
    slowest_mps: float
    fastest_mps: float
    reaction_s: float
    braking_mps2: float


class RolloutInputs(NamedTuple):
    """What stays the same for all manoeuvres of one tick."""

    course: Array
    lane: Array
    field_m: Array  # the distance to all that stands still
    cell_m: float
    discs: Array
    people_m: Array  # STEPS + 1 x people x 2
    room_m: Array  # wanted from each person
    keep_m: Array  # kept from each by stepping off the path; minus infinity for those who walk
    gait: Gait
    manners: PersonLimits


@numba.njit(cache=True)
def _scaled(twist: Triple, share: float) -> Triple:
    return share * twist[0], share * twist[1], share * twist[2]


@numba.njit(cache=True)
def _speed_mps(twist: Triple) -> float:
    """Of the faster end of the body."""
    return math.hypot(twist[0], abs(twist[1]) + TURN_RADIUS_M * abs(twist[2]))


@numba.njit(cache=True)
def _clear_m(outlook: RolloutInputs, pose: Triple) -> float:
    return clearance_at(outlook.field_m, outlook.cell_m, outlook.discs, pose[0], pose[1], pose[2])


@numba.njit(cache=True)
def _wanted(
    outlook: RolloutInputs, step: int, index: int, pose: Triple, offset_m: float, share: float
) -> Triple:
    lane = outlook.lane
    left, right = (LEFT_AHEAD_M, RIGHT_AHEAD_M) if share > 0 else (LEFT_M, RIGHT_M)
    offset_m = min(max(offset_m, -lane[index, right]), lane[index, left])
    ahead_mps = outlook.course[index, SPEED_MPS] * outlook.course[index, AHEAD]
    forward_mps, left_mps, right_mps = wary_mps(outlook.people_m, step, pose)
    share = min(share, forward_mps / max(ahead_mps, 1e-6))
    spare_m = _clear_m(outlook, (pose[0], pose[1], outlook.course[index, YAW])) - WALL_M
    aim = (offset_m, share, max(spare_m, 0.0) / TURN_RADIUS_M)
    vx, vy, turn_radps = steer(outlook.course, index, pose, aim, outlook.gait)
    return vx, min(max(vy, -right_mps), left_mps), turn_radps


@numba.njit(cache=True)
def _sidling(outlook: RolloutInputs, pose: Triple, twist: Triple) -> Triple:
    return within_gait(sidle(outlook.people_m, outlook.keep_m, pose, twist), outlook.gait)


@numba.njit(cache=True)
def _allowed(outlook: RolloutInputs, step: int, pose: Triple, twist: Triple) -> tuple[float, bool]:
    """The share of a twist that people leave, and whether it would end in an obstacle."""
    manners, people_m = outlook.manners, outlook.people_m
    speed_mps = _speed_mps(twist) + 1e-9
    nearest_m = np.inf
    for who in range(people_m.shape[1]):
        nearest_m = min(nearest_m, gap_to_m(pose, people_m[step, who, 0], people_m[step, who, 1]))
    share = 1.0
    if nearest_m < manners.slow_m:
        eased = max(nearest_m - manners.stop_m, 0.0) / max(manners.slow_m - manners.stop_m, 1e-6)
        cap_mps = manners.slowest_mps + eased * (manners.fastest_mps - manners.slowest_mps)
        share = min(1.0, cap_mps / speed_mps)
    stopping_s = manners.reaction_s + share * speed_mps / (2 * manners.braking_mps2)
    end = advance(pose, twist, share * stopping_s)
    for who in range(people_m.shape[1]):
        if closes(pose, end, people_m[step, who, 0], people_m[step, who, 1], manners.stop_m):
            share = 0.0
    if nearest_m < _MINDED_M and cuts_off(people_m, step, pose, end):
        share = 0.0
    clear_m = _clear_m(outlook, end)
    return share, clear_m < _STOP_M and clear_m < _clear_m(outlook, pose) - 0.002


@numba.njit(cache=True)
def _roll(
    outlook: RolloutInputs, index: int, pose: Triple, twist: Triple, manoeuvre: Triple
) -> tuple[float, float, float]:
    """(the mean progress, the cost of nearing walkers, that of nearing all that stands)."""
    course, people_m = outlook.course, outlook.people_m
    offset_m, first_share, hold_s = manoeuvre
    start_m, progress_m, scraping = course[index, ALONG_M], 0.0, 0.0
    worst = np.zeros(people_m.shape[1])
    for step in range(STEPS):
        share = first_share if step * STEP_S < hold_s else 1.0
        wanted = _sidling(outlook, pose, _wanted(outlook, step, index, pose, offset_m, share))
        allowed, blocked = _allowed(outlook, step, pose, wanted)
        wanted = _scaled(wanted, 0.0 if blocked else allowed)
        twist = ramp(twist, wanted, outlook.gait.acceleration_mps2 * STEP_S)
        pose = advance(pose, twist, STEP_S)
        index = nearest_step(course, index, pose, share < 0)
        progress_m += (course[index, ALONG_M] - start_m) / STEPS
        if course[-1, ALONG_M] - course[index, ALONG_M] > 0.5:
            lack_m = max(outlook.lane[index, COMFORT_M] - _clear_m(outlook, pose), 0.0)
            scraping = max(scraping, 5 * lack_m + 0.3 * blocked)
        sureness = min(1.0, 1.25 - 0.6 * step / STEPS)
        for who, room_m in enumerate(outlook.room_m):
            gap_m = gap_to_m(pose, people_m[step + 1, who, 0], people_m[step + 1, who, 1])
            if gap_m < room_m:
                cost = 6 * (room_m - gap_m) ** 2 + 25 * max(BRUSH_M - gap_m, 0.0)
                worst[who] = max(worst[who], sureness * cost)
    walking = (people_m[1] != people_m[0]).sum(axis=1) > 0
    return progress_m, worst[walking].sum(), worst[~walking].sum() + scraping


_EXAMPLE = RolloutInputs(
    np.empty((0, 8)),
    np.empty((0, 5)),
    np.empty((0, 0), np.float32),
    0.0,
    np.empty((0, 3)),
    np.empty((0, 0, 2)),
    np.empty(0),
    np.empty(0),
    Gait(*[0.0] * 5),
    PersonLimits(*[0.0] * 6),
)
_START = (numba.typeof(_EXAMPLE), numba.i8, TRIPLE)


@numba.njit(numba.f8[:, ::1](*_START, TRIPLE, numba.f8[:, ::1]), cache=True)
def simulate(
    outlook: RolloutInputs, index: int, pose: Triple, twist: Triple, manoeuvres: Array
) -> Array:
    """For rows of (offset, share of the speed, how long that share is held), what `_roll` gives."""
    outcomes = np.empty((len(manoeuvres), 3))
    for row, (offset_m, share, hold_s) in enumerate(manoeuvres):
        outcomes[row] = _roll(outlook, index, pose, twist, (offset_m, share, hold_s))
    return outcomes


@numba.njit(TRIPLE(*_START, numba.f8, numba.f8), cache=True)
def first_twist(
    outlook: RolloutInputs, index: int, pose: Triple, offset_m: float, share: float
) -> Triple:
    """How a manoeuvre starts. The global planner has checked the path, and nothing beside it."""
    steered = _wanted(outlook, 0, index, pose, offset_m, share)
    wanted = _sidling(outlook, pose, steered)
    sidles = _speed_mps((wanted[0] - steered[0], wanted[1] - steered[1], 0.0)) > 1e-6
    if cuts_off(outlook.people_m, 0, pose, advance(pose, wanted, MOMENT_S)):
        return 0.0, 0.0, 0.0
    ahead_m, aside_m, _ = error_at(outlook.course, index, pose)
    if offset_m == 0 and share > 0 and math.hypot(ahead_m, aside_m) < _OFF_PATH_M and not sidles:
        for step in outlook.course[index : index + _CREEP_STEPS]:
            if _clear_m(outlook, (step[X], step[Y], step[YAW])) < THROUGH_M:
                return _scaled(wanted, _CREEP_MPS / max(_speed_mps(wanted), _CREEP_MPS))
        return wanted
    # With no room to sidle, safety has the last word on how near Spot may pass.
    for option in (wanted, _scaled(wanted, 0.6), _scaled(wanted, 0.3), _scaled(steered, 0.3)):
        if not _allowed(outlook, 0, pose, option)[1]:
            return option
    return 0.0, 0.0, 0.0
