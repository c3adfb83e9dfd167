"""Splitting depth points into floor and everything else."""

import math

import numba
import numpy as np
from pydantic import Field

from spot_fetch.geometry import Array, apply
from spot_fetch.settings import Settings

_FIT_BAND_M = 0.12
_MIN_FIT_POINTS = 50


class FloorSettings(Settings):
    tolerance_m: float = Field(0.08, gt=0, description="Points this near the plane are floor")
    max_tilt_rad: float = Field(0.12, gt=0, description="A steeper fit is not the floor")
    voxel_m: float = Field(0.05, ge=0.01, description="One point is kept in each cube")


def split_floor(
    points_m: Array, footprint_from_sensor: Array, settings: FloorSettings
) -> tuple[Array, Array]:
    """(floor, other) points, thinned, in the sensor's frame."""
    points_m = thin(points_m, settings.voxel_m)
    level_m = apply(footprint_from_sensor, points_m)
    slope_x, slope_y, offset_m = fit_floor(level_m, settings.max_tilt_rad)
    height_m = level_m @ (-slope_x, -slope_y, 1.0) - offset_m
    on_floor = np.abs(height_m) <= settings.tolerance_m
    return points_m[on_floor], points_m[~on_floor]


def fit_floor(level_m: Array, max_tilt_rad: float) -> Array:
    """(a, b, c) of z = ax + by + c. The robot stands on z = 0, so that is the prior."""
    plane = np.zeros(3)
    rows = np.column_stack([level_m[:, :2], np.ones(len(level_m))])
    for band_m in (_FIT_BAND_M, _FIT_BAND_M / 3):
        near = np.abs(level_m[:, 2] - rows @ plane) < band_m
        if near.sum() < _MIN_FIT_POINTS:
            return np.zeros(3)
        # The ridge keeps a strip of wall at floor level from tilting the plane.
        normal = rows[near].T @ rows[near] + np.eye(3) * _MIN_FIT_POINTS
        plane = np.linalg.solve(normal, rows[near].T @ level_m[near, 2])
    return plane if math.hypot(*plane[:2]) <= math.tan(max_tilt_rad) else np.zeros(3)


def thin(points_m: Array, voxel_m: float) -> Array:
    """The mean of the points in each occupied cube."""
    sums = voxel_sums(np.ascontiguousarray(points_m, dtype=np.float64), voxel_m)
    return sums[:, :3] / sums[:, 3:]


@numba.njit("f8[:, :](f8[:, ::1], f8)", cache=True)
def voxel_sums(points_m: Array, voxel_m: float) -> Array:
    """For each occupied cube: the sums of x, y and z, and the number of points."""
    size = 2 * len(points_m) + 1
    slots = np.full(size, -1, np.int32)
    keys = np.empty(len(points_m), np.int64)
    sums = np.zeros((len(points_m), 4))
    count = 0
    for point in points_m:
        key = 0
        for axis in range(3):
            key = (key << 20) | (math.floor(point[axis] / voxel_m) & 0xFFFFF)
        slot = (key ^ (key >> 17) * 40503) % size
        while slots[slot] >= 0 and keys[slots[slot]] != key:
            slot = (slot + 1) % size
        if slots[slot] < 0:
            slots[slot], keys[count] = count, key
            count += 1
        for axis in range(3):
            sums[slots[slot], axis] += point[axis]
        sums[slots[slot], 3] += 1
    return sums[:count]
