"""Social navigation: rules for moving among people. `people_m` holds their predicted positions."""

import cmath
import math

import numba
import numpy as np

from spot_fetch import dimensions
from spot_fetch.control.people_prediction import STEP_S
from spot_fetch.control.reference_path import advance
from spot_fetch.geometry import Array, Triple, box_distance

BRUSH_M = 0.2
MOMENT_S = 0.7
_VEERS = tuple(cmath.rect(MOMENT_S / STEP_S, veer_rad) for veer_rad in (-0.35, 0.0, 0.35))
_STOPPING_S = 1.8  # to see that someone has turned, and come to rest
_TURN_RAD = 0.7
_EDGING_MPS = 0.1
_STRANGER_M, _STRANGER_STOPPING_S = 0.8, 1.2
_GLANCES_S = (0.25, 0.6)
_EASING_MPS = 0.05  # away from someone who is too near already
_HALF_LENGTH_M, _HALF_WIDTH_M = dimensions.LENGTH_M / 2, dimensions.WIDTH_M / 2
_PERSON_M = dimensions.PERSON_RADIUS_M
_ALONGSIDE_M = _HALF_WIDTH_M + _PERSON_M


@numba.njit(cache=True)
def gap_to_m(pose: Triple, x_m: float, y_m: float) -> float:
    """From the body's outline to that of a person."""
    cos, sin, dx_m, dy_m = math.cos(pose[2]), math.sin(pose[2]), x_m - pose[0], y_m - pose[1]
    x = abs(cos * dx_m + sin * dy_m) - _HALF_LENGTH_M
    y = abs(cos * dy_m - sin * dx_m) - _HALF_WIDTH_M
    return math.hypot(max(x, 0.0), max(y, 0.0)) + min(max(x, y), 0.0) - _PERSON_M


@numba.njit(cache=True)
def closes(pose: Triple, end: Triple, x_m: float, y_m: float, least_m: float) -> bool:
    """Whether a move brings the body nearer to a person, and to less than a gap."""
    gap_m = gap_to_m(end, x_m, y_m)
    return gap_m < least_m and gap_m < gap_to_m(pose, x_m, y_m) - 0.002


@numba.njit(cache=True)
def sidle(people_m: Array, keep_m: Array, pose: Triple, twist: Triple) -> Triple:
    """The twist, with as much of a step away from each person as keeps their gap."""
    for who in range(len(keep_m)):
        x_m, y_m = people_m[0, who, 0], people_m[0, who, 1]
        gap_m = gap_to_m(pose, x_m, y_m)
        if gap_m < keep_m[who] + 1.0:
            for time_s in _GLANCES_S:
                end = advance(pose, twist, time_s)
                lack_m = min(keep_m[who], gap_m + _EASING_MPS * time_s) - gap_to_m(end, x_m, y_m)
                at = complex(x_m - end[0], y_m - end[1]) * cmath.rect(1.0, -end[2])
                x = min(max(at.real, -_HALF_LENGTH_M), _HALF_LENGTH_M)
                away = complex(x, min(max(at.imag, -_HALF_WIDTH_M), _HALF_WIDTH_M)) - at
                if lack_m > 0 and away != 0:
                    away *= lack_m / time_s / abs(away)
                    twist = (twist[0] + away.real, twist[1] + away.imag, twist[2])
    return twist


@numba.njit(cache=True)
def cuts_off(people_m: Array, step: int, pose: Triple, end: Triple) -> bool:
    """Whether a move takes floor that someone may be on in a moment, even if they veer."""
    for who in range(people_m.shape[1]):
        here = complex(people_m[step, who, 0], people_m[step, who, 1])
        stride = complex(people_m[step + 1, who, 0], people_m[step + 1, who, 1]) - here
        for veer in _VEERS:
            there = here + stride * veer
            if stride != 0 and closes(pose, end, there.real, there.imag, BRUSH_M):
                return True
    return False


@numba.njit(cache=True)
def wary_mps(people_m: Array, step: int, pose: Triple) -> Triple:
    """The speeds (forward, left, right) from which Spot can stop before anyone coming is there."""
    back, forward_mps, left_mps, right_mps = cmath.rect(1.0, -pose[2]), np.inf, np.inf, np.inf
    for who in range(people_m.shape[1]):
        here = complex(people_m[step, who, 0], people_m[step, who, 1])
        stride = (complex(people_m[step + 1, who, 0], people_m[step + 1, who, 1]) - here) * back
        from_nose = (here - complex(pose[0], pose[1])) * back - _HALF_LENGTH_M
        toward = -from_nose * stride.conjugate()
        if toward.real > math.cos(_TURN_RAD) * abs(toward):
            spare_mps = gap_to_m(pose, here.real, here.imag) / _STOPPING_S - abs(stride) / STEP_S
            if from_nose.real > 0:
                forward_mps = min(forward_mps, max(spare_mps, _EDGING_MPS))
            if from_nose.imag > _ALONGSIDE_M:
                left_mps = min(left_mps, max(spare_mps, 0.0))
            if from_nose.imag < -_ALONGSIDE_M:
                right_mps = min(right_mps, max(spare_mps, 0.0))
    return forward_mps, left_mps, right_mps


def mindful_share(twist: Triple, strangers_m: Array) -> float:
    """How much of a twist to keep. The strangers are in the body's frame, and may step anywhere."""
    ahead_m = strangers_m[strangers_m @ twist[:2] > 0]
    gap_m = box_distance(ahead_m, dimensions.LENGTH_M, dimensions.WIDTH_M).min(initial=np.inf)
    most_mps = max((gap_m - _STRANGER_M) / _STRANGER_STOPPING_S, _EDGING_MPS)
    return min(1.0, most_mps / (math.hypot(*twist[:2]) + 1e-9))
