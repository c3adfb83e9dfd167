"""Thinning points to one in each cube."""

import math

import numba
import numpy as np

from spot_fetch.camera import Intrinsics
from spot_fetch.geometry import Array


def thin(points_m: Array, voxel_m: float) -> Array:
    """The mean of the points in each occupied cube."""
    sums = voxel_sums(np.ascontiguousarray(points_m, dtype=np.float64), voxel_m)
    return sums[:, :3] / sums[:, 3:]


def thin_depth(depth_m: Array, lens: Intrinsics, voxel_m: float, stride: int = 1) -> Array:
    """As `thin`, of the valid pixels of a depth image, in the optical frame."""
    xs = (np.arange(0, depth_m.shape[1], stride) - lens.cx_px) / lens.fx_px
    ys = (np.arange(0, depth_m.shape[0], stride) - lens.cy_px) / lens.fy_px
    sampled_m = np.require(depth_m[::stride, ::stride], np.float32, ["C", "W"])
    sums = _merge(_runs(sampled_m, xs, ys, voxel_m), voxel_m)
    return sums[:, :3] / sums[:, 3:]


def voxel_sums(points_m: Array, voxel_m: float) -> Array:
    """For each occupied cube: the sums of x, y and z, and the number of points."""
    return _merge(np.column_stack([points_m, np.ones(len(points_m))]), voxel_m)


@numba.njit("f8[:, ::1](f4[:, ::1], f8[::1], f8[::1], f8)", cache=True, fastmath=True)
def _runs(depth_m: Array, xs: Array, ys: Array, voxel_m: float) -> Array:
    """The sums of each run of neighbouring pixels that lie within half a cube of its first."""
    sums, count, near_m = np.empty((depth_m.size, 4)), 0, voxel_m / 2
    for row, line_m in enumerate(depth_m):
        column = 0
        while column < len(line_m):
            first_m, sum_x, sum_z, pixels = line_m[column], 0.0, 0.0, 0.0
            if first_m <= 0:
                column += 1
                continue
            last = xs[column] + near_m / first_m
            while column < len(line_m) and xs[column] <= last:
                z_m = line_m[column]
                if abs(z_m - first_m) > 2 * near_m:
                    break
                sum_x, sum_z, pixels, column = (
                    sum_x + xs[column] * z_m,
                    sum_z + z_m,
                    pixels + 1,
                    column + 1,
                )
            sums[count] = sum_x, ys[row] * sum_z, sum_z, pixels
            count += 1
    return sums[:count]


@numba.njit("f8[:, ::1](f8[:, ::1], f8)", cache=True)
def _merge(parts: Array, voxel_m: float) -> Array:
    """Add up the rows of sums whose means share a cube."""
    bits = int(math.log2(len(parts) + 1)) + 2
    slots, mask = np.full(1 << bits, -1, np.int32), (1 << bits) - 1
    keys, sums, count = np.empty(len(parts), np.int64), np.empty((len(parts), 4)), 0
    for index in range(len(parts)):
        key, scale = 0, 1 / (voxel_m * parts[index, 3])
        for axis in range(3):
            key = (key << 20) | (math.floor(parts[index, axis] * scale) & 0xFFFFF)
        slot = (key * 0x1E3779B97F4A7C15 >> (63 - bits)) & mask
        while slots[slot] >= 0 and keys[slots[slot]] != key:
            slot = (slot + 1) & mask
        if slots[slot] < 0:
            slots[slot], keys[count], sums[count] = count, key, 0.0
            count += 1
        for axis in range(4):
            sums[slots[slot], axis] += parts[index, axis]
    return sums[:count]
