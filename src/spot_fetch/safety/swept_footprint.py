"""The swept footprint: what the body would hit if it held a twist. Points are in its frame."""

import math

import numba
import numpy as np

from spot_fetch.geometry import Array

_MOMENTS = 6
_CLOSING_MPS = 0.004  # slower than this is sliding past, not approaching


@numba.njit("f8[:, ::1](f8[:], f8)", cache=True)
def poses_ahead(twist: Array, horizon_s: float) -> Array:
    """Evenly spaced in time, up to the horizon."""
    poses = np.empty((_MOMENTS, 3))
    for moment in range(_MOMENTS):
        time_s = horizon_s * (moment + 1) / _MOMENTS
        half_rad = twist[2] * time_s / 2
        chord_s = time_s * (math.sin(half_rad) / half_rad if half_rad else 1.0)
        cos, sin = math.cos(half_rad) * chord_s, math.sin(half_rad) * chord_s
        poses[moment, 0] = cos * twist[0] - sin * twist[1]
        poses[moment, 1] = sin * twist[0] + cos * twist[1]
        poses[moment, 2] = 2 * half_rad
    return poses


@numba.njit(cache=True)
def _outside_m(box_m: tuple[float, float, float, float], x_m: float, y_m: float) -> float:
    front_m, rear_m, left_m, right_m = box_m
    x, y = max(x_m - front_m, -x_m - rear_m), max(y_m - left_m, -y_m - right_m)
    return math.sqrt(max(x, 0.0) ** 2 + max(y, 0.0) ** 2) + min(max(x, y), 0.0)


@numba.njit("b1[::1](f8[:, :], f8[:], f8, UniTuple(f8, 4), f8)", cache=True)
def closed_on(
    points_m: Array,
    twist: Array,
    horizon_s: float,
    box_m: tuple[float, float, float, float],
    gap_m: float,
) -> Array:
    """Which points would come within a gap of a box (front, rear, left, right of the centre).

    A point that is there already only counts if the motion brings it deeper.
    """
    hit = np.zeros(len(points_m), np.bool_)
    for moment, pose in enumerate(poses_ahead(twist, horizon_s)):
        cos, sin = math.cos(pose[2]), math.sin(pose[2])
        least_m = _CLOSING_MPS * horizon_s * (moment + 1) / _MOMENTS
        for index in range(len(points_m)):
            x_m, y_m = points_m[index, 0], points_m[index, 1]
            dx_m, dy_m = x_m - pose[0], y_m - pose[1]
            then_m = _outside_m(box_m, cos * dx_m + sin * dy_m, cos * dy_m - sin * dx_m)
            if then_m < gap_m and _outside_m(box_m, x_m, y_m) - then_m > least_m:
                hit[index] = True
    return hit
