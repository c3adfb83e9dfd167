"""The reference path, called a course: poses with speeds. And the law that steers along it."""

import math
from typing import NamedTuple

import numba
import numpy as np

from spot_fetch.geometry import Array, Triple
from spot_fetch.planning.paths import AS_METRES, TURN_RADIUS_M, densify, progress_m
from spot_fetch.safety.speed_limits import SpeedLimits

# A course has a row for each step: the pose, the distance so far, the speed, and the motion for
# each metre of the way, in the frame of that pose.
X, Y, YAW, ALONG_M, SPEED_MPS, AHEAD, ASIDE, TURN = range(8)
STEP_M = 0.05
HOMING_M = 0.1  # from here on, Spot steers straight for the last pose
_SEARCH_STEPS = 12
_GAIN_PER_S = 2.0
_CHORD_M = 0.15  # the direction is averaged over this far each way
_BEND_MPS2 = 0.7
_SWERVE = 0.5  # sideways over forward; any steeper leads between the front and side cameras
_WALKING_MPS = 0.3  # any slower, Spot sidesteps
_LEAN_FROM_M = 0.1


class Gait(NamedTuple):
    """The limits, as compiled code takes them."""

    forward_mps: float
    sideways_mps: float
    backward_mps: float
    turn_radps: float
    acceleration_mps2: float


def make_course(path: Array, limits: SpeedLimits, acceleration_mps2: float) -> Array:
    """Resample a path, and give each step the highest speed that the limits allow."""
    poses = densify(path, STEP_M)
    along_m = progress_m(poses)

    def at(where_m: Array) -> Array:
        return np.column_stack([np.interp(where_m, along_m, column) for column in poses.T])

    directions = at(along_m + _CHORD_M) - at(along_m - _CHORD_M)
    directions /= np.linalg.norm(directions * AS_METRES, axis=1, keepdims=True) + 1e-9
    (dx, dy, turn), cos, sin = directions.T, np.cos(poses[:, 2]), np.sin(poses[:, 2])
    motions = np.column_stack([cos * dx + sin * dy, cos * dy - sin * dx, turn])
    speeds_mps = 1 / np.maximum(limits.excess(motions), 1e-3)
    bends = np.linalg.norm(np.diff(directions * AS_METRES, axis=0), axis=1)
    bends /= np.diff(along_m) + 1e-9
    speeds_mps[1:] = np.minimum(speeds_mps[1:], np.sqrt(_BEND_MPS2 / (bends + 1e-6)))
    speeds_mps = np.minimum(speeds_mps, _GAIN_PER_S * (along_m[-1] - along_m))
    course = np.column_stack([poses, along_m, speeds_mps, motions])
    brake_in_time(course, acceleration_mps2)
    return course


@numba.njit("void(f8[:, ::1], f8)", cache=True)
def brake_in_time(course: Array, acceleration_mps2: float) -> None:
    """Lower each speed to one from which every later speed can be kept."""
    for index in range(len(course) - 2, -1, -1):
        step_m = course[index + 1, ALONG_M] - course[index, ALONG_M]
        most_mps = math.sqrt(course[index + 1, SPEED_MPS] ** 2 + 2 * acceleration_mps2 * step_m)
        course[index, SPEED_MPS] = min(course[index, SPEED_MPS], most_mps)


@numba.njit("UniTuple(f8, 3)(UniTuple(f8, 3), UniTuple(f8, 3), f8)", cache=True)
def advance(pose: Triple, twist: Triple, time_s: float) -> Triple:
    """The pose after holding a twist for a time."""
    yaw_rad = pose[2] + twist[2] * time_s / 2
    cos, sin = math.cos(yaw_rad) * time_s, math.sin(yaw_rad) * time_s
    return (
        pose[0] + cos * twist[0] - sin * twist[1],
        pose[1] + sin * twist[0] + cos * twist[1],
        pose[2] + twist[2] * time_s,
    )


@numba.njit("UniTuple(f8, 3)(UniTuple(f8, 3), UniTuple(f8, 3), f8)", cache=True)
def ramp(twist: Triple, wanted: Triple, most_mps: float) -> Triple:
    """As far from one twist toward another as a change of speed allows."""
    vx, vy, turn = wanted[0] - twist[0], wanted[1] - twist[1], wanted[2] - twist[2]
    change_mps = math.sqrt(vx * vx + vy * vy + (TURN_RADIUS_M * turn) ** 2)
    if change_mps <= most_mps:
        return wanted
    share = most_mps / change_mps
    return twist[0] + share * vx, twist[1] + share * vy, twist[2] + share * turn


@numba.njit("UniTuple(f8, 3)(f8[:, ::1], i8, UniTuple(f8, 3))", cache=True)
def error_at(course: Array, index: int, pose: Triple) -> Triple:
    """From a pose to a step of the course, in the frame of that step."""
    dx_m, dy_m = course[index, X] - pose[0], course[index, Y] - pose[1]
    cos, sin = math.cos(course[index, YAW]), math.sin(course[index, YAW])
    turn_rad = (course[index, YAW] - pose[2] + math.pi) % math.tau - math.pi
    return cos * dx_m + sin * dy_m, cos * dy_m - sin * dx_m, turn_rad


@numba.njit("i8(f8[:, ::1], i8, UniTuple(f8, 3), b1)", cache=True)
def nearest_step(course: Array, index: int, pose: Triple, backing: bool) -> int:
    best, least_m2 = index, np.inf
    first = max(index - _SEARCH_STEPS, 0) if backing else index
    for step in range(first, min(index + _SEARCH_STEPS + 1, len(course))):
        turn_rad = (course[step, YAW] - pose[2] + math.pi) % math.tau - math.pi
        far_m2 = (course[step, X] - pose[0]) ** 2 + (course[step, Y] - pose[1]) ** 2
        far_m2 += (TURN_RADIUS_M * turn_rad) ** 2
        if far_m2 < least_m2:
            best, least_m2 = step, far_m2
    return best


GAIT = numba.typeof(Gait(0.0, 0.0, 0.0, 0.0, 0.0))
TRIPLE = numba.types.UniTuple(numba.f8, 3)


@numba.njit(TRIPLE(TRIPLE, GAIT), cache=True)
def within_gait(twist: Triple, gait: Gait) -> Triple:
    """The twist, scaled down to the speed limits."""
    vx, vy, turn_radps = twist
    along = vx / (gait.forward_mps if vx > 0 else gait.backward_mps)
    excess = max(1.0, math.hypot(along, vy / gait.sideways_mps), abs(turn_radps) / gait.turn_radps)
    return vx / excess, vy / excess, turn_radps / excess


@numba.njit(TRIPLE(numba.f8[:, ::1], numba.i8, TRIPLE, TRIPLE, GAIT), cache=True)
def steer(course: Array, index: int, pose: Triple, aim: Triple, gait: Gait) -> Triple:
    """The twist that follows the course.

    `aim` is how far to the left of it, at what share of its speed, and by how much the body may
    turn toward a sidestep. A share of 0 waits, and a negative one backs up.
    """
    offset_m, share, lean_rad = aim
    homing = share > 0 and course[-1, ALONG_M] - course[index, ALONG_M] < HOMING_M
    index = len(course) - 1 if homing else index
    ahead, aside, turn = course[index, AHEAD], course[index, ASIDE], course[index, TURN]
    ahead_m, aside_m, turn_rad = error_at(course, index, pose)
    yaw_rad, speed_mps = -turn_rad, 0.0
    aside_m += offset_m
    if not homing:
        # Being early or late is no error.
        late_m = ahead_m * ahead + aside_m * aside + turn_rad * turn * TURN_RADIUS_M**2
        ahead_m, aside_m = ahead_m - late_m * ahead, aside_m - late_m * aside
        turn_rad -= late_m * turn
        speed_mps = share * (course[index, SPEED_MPS] if share > 0 else gait.backward_mps)
        if 0 < share < 1 and speed_mps <= _WALKING_MPS and abs(aside_m) > 2 * _LEAN_FROM_M:
            speed_mps = 0.0  # no camera looks along a diagonal, so safety would slow that
    most_mps = _SWERVE * speed_mps if speed_mps > _WALKING_MPS else gait.sideways_mps
    across_mps = min(max(_GAIN_PER_S * aside_m, -most_mps), most_mps)
    if speed_mps * ahead > _WALKING_MPS:
        lean_rad = min(lean_rad, max(abs(aside_m) - _LEAN_FROM_M, 0.0), _SWERVE)
        turn_rad += math.copysign(lean_rad, aside_m)
    along_mps = speed_mps * ahead + _GAIN_PER_S * ahead_m
    across_mps += speed_mps * aside
    cos, sin = math.cos(yaw_rad), math.sin(yaw_rad)
    vx, vy = cos * along_mps + sin * across_mps, cos * across_mps - sin * along_mps
    return within_gait((vx, vy, speed_mps * turn + _GAIN_PER_S * turn_rad), gait)
