"""Splitting depth points into floor and obstacles. Ramps are floor, and drops are obstacles."""

import math

import cv2
import numba
import numpy as np
from pydantic import Field

from spot_fetch.camera import Intrinsics
from spot_fetch.geometry import Array, apply, invert
from spot_fetch.perception.voxels import thin_depth
from spot_fetch.settings import Settings

_FIT_BAND_M, _MIN_FIT_POINTS, _FIT_SAMPLE = 0.03, 30, 250
_SLOPE_RANGE_M = 1.0  # with more, a row of seats would pass for the far end of a ramp
_SECTORS, _RING_M, _RINGS = 90, 0.15, 80
_BRIDGE_M = 0.45  # a ramp is followed across a gap in the returns of at most this
_FLAT_M, _HEADROOM_M = 0.07, 0.35  # floor has nothing between these heights above it
_MIN_DROP_POINTS = 8
_DROP_HEIGHT_M = 0.1  # at which a drop is drawn as an obstacle
_SPECKLE_STEP_MM = 120


class FloorSettings(Settings):
    tolerance_m: float = Field(
        0.08,
        gt=0,
        description="Lower points, cables too, are floor: real floors' fits differ by 0.07 m",
    )
    max_tilt_rad: float = Field(0.17, gt=0, lt=1, description="A steeper slope is not floor")
    max_offset_m: float = Field(0.1, gt=0, description="Of the fitted floor from the feet")
    drop_m: float = Field(0.12, gt=0, description="A deeper step down is an obstacle")
    voxel_m: float = Field(0.05, ge=0.01, description="One point is kept in each cube")
    pixel_stride: int = Field(2, ge=1, description="Every n-th row and column is used")
    speckle_px: int = Field(40, ge=0, description="Smaller patches of depth are noise")


def depth_points(depth_m: Array, lens: Intrinsics, settings: FloorSettings) -> Array:
    """Thinned points in the optical frame. Stereo speckles would pass for obstacles and drops."""
    valid = cv2.countNonZero(depth_m)
    if settings.speckle_px and valid < depth_m.size / 2:  # only where stereo has mostly failed
        depth_mm = cv2.multiply(depth_m, np.full(4, 1000.0), dtype=cv2.CV_16S)
        cv2.filterSpeckles(depth_mm, 0, settings.speckle_px, _SPECKLE_STEP_MM)
        depth_m = depth_m * (depth_mm > 0)
    return thin_depth(depth_m, lens, settings.voxel_m, settings.pixel_stride)


def split_floor(
    points_m: Array, footprint_from_sensor: Array, settings: FloorSettings
) -> tuple[Array, Array]:
    """(floor, obstacle) points, from thinned points; all in the sensor's frame.

    A ray that goes down a drop gives an obstacle where it passes the level of the floor.
    """
    level_m, eye_m = apply(footprint_from_sensor, points_m), footprint_from_sensor[:3, 3]
    slope_x, slope_y, offset_m = fit_floor(level_m, settings.max_tilt_rad, settings.max_offset_m)
    above_plane_m = level_m @ (-slope_x, -slope_y, 1.0) - offset_m
    height_m = _above_ground(
        level_m[:, :2] - eye_m[:2], above_plane_m, math.tan(settings.max_tilt_rad)
    )
    # Where the floor gives no depth, the plane may be a false one. The feet's level is sure.
    under_plane, z_m = height_m < -settings.drop_m, level_m[:, 2]
    below = under_plane & (z_m < -settings.drop_m / 2)
    raised = (height_m > settings.tolerance_m) | (under_plane & (z_m > settings.tolerance_m))
    obstacles_m = points_m[raised]
    if below.sum() >= _MIN_DROP_POINTS:
        depths_m = np.minimum(-height_m[below], settings.max_offset_m - z_m[below])
        share = np.clip(1 - depths_m / (eye_m[2] - z_m[below]), 0, 1)
        edges_m = eye_m + share[:, None] * (level_m[below] - eye_m) + (0, 0, _DROP_HEIGHT_M)
        obstacles_m = np.vstack([obstacles_m, apply(invert(footprint_from_sensor), edges_m)])
    return points_m[~(raised | below)], obstacles_m


def fit_floor(level_m: Array, max_tilt_rad: float, max_offset_m: float, tries: int = 40) -> Array:
    """(a, b, c) of z = ax + by + c, by RANSAC. With no floor in view it is z = 0, at the feet."""
    # Neither SciPy nor OpenCV fits a plane by RANSAC within limits of tilt and offset.
    return _fit(np.ascontiguousarray(level_m), math.tan(max_tilt_rad), max_offset_m, tries)


@numba.njit(cache=True)
def _bare(points_m: Array, max_slope: float, max_offset_m: float) -> Array:
    """The points that may be floor: near enough to z = 0, and not the foot of a wall."""
    side, cell_m = 128, 0.1
    lowest_m, walled = np.full(side * side, np.inf, np.float32), np.zeros(side * side, np.bool_)
    cells = np.empty(len(points_m), np.int64)
    for index in range(len(points_m)):
        x, y, z = points_m[index, 0], points_m[index, 1], points_m[index, 2]
        cells[index] = cell = math.floor(y / cell_m) % side * side + math.floor(x / cell_m) % side
        lowest_m[cell] = min(lowest_m[cell], z)
    for index, cell in enumerate(cells):
        walled[cell] |= _FLAT_M < points_m[index, 2] - lowest_m[cell] < _HEADROOM_M
    bare, count = np.empty(len(cells), np.int64), 0
    for index, cell in enumerate(cells):
        x, y, z = points_m[index, 0], points_m[index, 1], points_m[index, 2]
        near = abs(z) < max_offset_m + max_slope * min(math.sqrt(x * x + y * y), _SLOPE_RANGE_M)
        if near and not walled[cell] and z - lowest_m[cell] <= _FLAT_M:
            bare[count], count = index, count + 1
    return points_m[bare[:count]]


@numba.njit(cache=True)
def _refit(points_m: Array, plane: Array) -> tuple[Array, int]:
    """The least-squares plane of the points near a plane, and their number."""
    normal, right, count = np.eye(3) * 1e-2, plane * 1e-2, 0
    for x, y, z in points_m:
        if abs(z - plane[0] * x - plane[1] * y - plane[2]) < _FIT_BAND_M:
            count, terms = count + 1, (x, y, 1.0)
            for row in range(3):
                right[row] += terms[row] * z
                for column in range(3):
                    normal[row, column] += terms[row] * terms[column]
    return np.linalg.solve(normal, right), count


@numba.njit("f8[::1](f8[:, ::1], f8, f8, i8)", cache=True)
def _fit(points_m: Array, max_slope: float, max_offset_m: float, tries: int) -> Array:
    bare_m, plane, best = _bare(points_m, max_slope, max_offset_m), np.zeros(3), -np.inf
    if len(bare_m) < _MIN_FIT_POINTS:
        return plane
    # A generator of its own gives the same floor for the same points, whatever ran before.
    sample_m, state = bare_m[:: len(bare_m) // _FIT_SAMPLE + 1], 1
    for attempt in range(tries):
        a = b = c = 0.0
        if attempt:
            state = state * 48271 % 2147483647
            x, y, z = bare_m[state % len(bare_m)]
            ux, uy, uz = bare_m[state // 7 % len(bare_m)]
            vx, vy, vz = bare_m[state // 1021 % len(bare_m)]
            ux, uy, uz, vx, vy, vz = ux - x, uy - y, uz - z, vx - x, vy - y, vz - z
            area = ux * vy - uy * vx
            if abs(area) < 0.02:
                continue
            a, b = (uz * vy - uy * vz) / area, (ux * vz - uz * vx) / area
            c = z - a * x - b * y
        if math.hypot(a, b) <= max_slope and abs(c) <= max_offset_m:
            score = 0.0
            for x, y, z in sample_m:
                score += max(1 - ((z - a * x - b * y - c) / _FIT_BAND_M) ** 2, 0.0)
            if score > best:
                plane[0], plane[1], plane[2], best = a, b, c, score
    for _ in range(3):
        plane, count = _refit(bare_m, plane)
    fits = math.hypot(plane[0], plane[1]) <= max_slope and abs(plane[2]) <= max_offset_m
    return plane if fits and count >= _MIN_FIT_POINTS else np.zeros(3)


@numba.njit("f8[::1](f8[:, ::1], f8[::1], f8)", cache=True)
def _above_ground(offsets_m: Array, heights_m: Array, max_slope: float) -> Array:
    """Heights above the ground, which is followed outward while it is flat and not too steep."""
    ground_m, walled = np.full(_SECTORS * _RINGS, np.inf), np.zeros(_SECTORS * _RINGS, np.bool_)
    cells = np.empty(len(heights_m), np.int64)
    for index, height_m in enumerate(heights_m):
        x, y = offsets_m[index, 0], offsets_m[index, 1]
        sector = int((math.atan2(y, x) / math.tau + 1) * _SECTORS) % _SECTORS
        ring = min(int(math.sqrt(x * x + y * y) / _RING_M), _RINGS - 1)
        cells[index] = at = sector * _RINGS + ring
        ground_m[at] = min(ground_m[at], height_m)
    for index, cell in enumerate(cells):
        walled[cell] |= _FLAT_M < heights_m[index] - ground_m[cell] < _HEADROOM_M
    for sector in range(_SECTORS):
        level_m, gap_m = 0.0, 0.0
        for at in range(sector * _RINGS, (sector + 1) * _RINGS):
            gap_m = min(gap_m + _RING_M, _BRIDGE_M)
            if not walled[at] and abs(ground_m[at] - level_m) <= max_slope * gap_m + 0.015:
                level_m, gap_m = ground_m[at], 0.0
            ground_m[at] = level_m
    return heights_m - ground_m[cells]
