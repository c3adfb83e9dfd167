"""The centre, size and main axis of a thing, from the points on its visible side."""

import math
from typing import NamedTuple

import cv2
import numpy as np

from spot_fetch.geometry import Array, bearing, direction

THIN_M = 0.02  # taken for a flat thing that cannot be measured
_SAMPLE_POINTS = 400
_ANGLES_RAD = np.linspace(0, math.pi / 2, 45, endpoint=False)
_SLICES = 10
_OUTLINE_CELL_M = 0.005
_TOP_BAND_M = 0.01  # three times the noise of depth at an arm's length
_EDGE_RAD = 0.006  # a depth image loses about a pixel all round an outline


class Shape(NamedTuple):
    centre_m: Array
    size_m: Array  # length, width, height
    yaw_rad: float  # of the length


def measure(points_m: Array, support_m: float, eye_m: Array) -> Shape:
    """`support_m` is the height of what it stands on."""
    points_m = points_m[:: len(points_m) // _SAMPLE_POINTS + 1]
    height_m = max(np.percentile(points_m[:, 2], 97) - support_m, 0.01)
    yaw_rad = bearing(eye_m, np.median(points_m, axis=0))
    local_m = points_m[:, :2] @ _axes(yaw_rad).T
    # From below, the edge of the table hides the item's foot, and lies in its box.
    upper_m = local_m[points_m[:, 2] >= min(support_m + height_m / 4, np.median(points_m[:, 2]))]
    low_m, high_m = _bounds(upper_m)
    if height_m > 0.7 * (high_m[1] - low_m[1]):
        # Upright things show only their near side; take them to be as deep as they are wide.
        low_m, high_m = _bounds(_without_handle(upper_m, 1))
        low_m[0] = _bounds(_without_handle(upper_m, 0))[0][0]
        high_m[0] = low_m[0] + high_m[1] - low_m[1]
    else:
        lows_m, highs_m = _bounds(np.einsum("nk,ika->nai", points_m[:, :2], _axes(_ANGLES_RAD)))
        least = np.prod(highs_m - lows_m, axis=1).argmin()
        low_m, high_m, yaw_rad = lows_m[least], highs_m[least], _ANGLES_RAD[least]
    centre_m = np.array([*((low_m + high_m) / 2 @ _axes(yaw_rad)), support_m + height_m / 2])
    return _lengthwise(centre_m, np.array([*(high_m - low_m), height_m]), yaw_rad)


def enclose(points_m: Array, support_m: float, eye_m: Array) -> Shape:
    """The least upright box around a whole cluster, handle and all.

    What hides behind a tall thing's top is taken to be its near side, turned about that top.
    """
    height_m = max(_top_m(points_m[:, 2]) - support_m, 0.005)
    axes = _axes(bearing(eye_m, np.median(points_m, axis=0)))
    local_m = _footprint_m(points_m) @ axes.T
    low_m, high_m = _bounds(local_m)
    width_m, range_m = high_m[1] - low_m[1], math.dist(eye_m[:2], points_m[:, :2].mean(axis=0))
    top_m = points_m[points_m[:, 2] >= support_m + 0.85 * height_m]
    if height_m > 0.5 * width_m and len(top_m):
        axis_m = np.mean(_bounds(_footprint_m(top_m) @ axes[0]))
        if eye_m[2] - support_m - height_m < 0.15 * range_m:  # not even its top shows
            axis_m = max(axis_m, low_m[0] + min(width_m, height_m) / 2)
        if (far_m := 2 * axis_m - low_m[0]) > high_m[0] + 0.1 * width_m:
            far_m = min(far_m, low_m[0] + max(width_m, high_m[0] - low_m[0]))
            local_m = np.vstack([local_m, (far_m + low_m[0], high_m[1] + low_m[1]) - local_m])
    lows_m, highs_m = _bounds(np.einsum("nk,ika->nai", local_m @ axes, _axes(_ANGLES_RAD)))
    least = np.prod(highs_m - lows_m, axis=1).argmin()
    low_m, high_m, yaw_rad = lows_m[least], highs_m[least], _ANGLES_RAD[least]
    centre_m = np.array([*((low_m + high_m) / 2 @ _axes(yaw_rad)), support_m + height_m / 2])
    sides_m = high_m - low_m + 2 * _EDGE_RAD * math.dist(eye_m, centre_m)
    return _lengthwise(centre_m, np.array([*sides_m, height_m]), yaw_rad)


def squareness(points_m: Array) -> float:
    """The share of its least rectangle that a footprint fills: 1 for a box, and 0.79 for a disc."""
    millimetres = ((points_m[:, :2] - points_m[0, :2]) * 1000).astype(np.float32)
    hull = cv2.convexHull(millimetres)
    return cv2.contourArea(hull) / max(math.prod(cv2.minAreaRect(hull)[1]), 1.0)


def stand_on(foot_m: Array, width_m: float, height_m: float, eye_m: Array) -> Shape:
    """A round, upright thing whose nearest point on its support is `foot_m`."""
    away = direction(bearing(eye_m, foot_m))
    centre_m = foot_m + np.array([*(away * width_m / 2), height_m / 2])
    return Shape(centre_m, np.array([width_m, width_m, height_m]), 0.0)


def lie_between(foot_m: Array, back_m: Array, width_m: float, eye_m: Array) -> Shape:
    """A flat thing, from its nearest point on its support to the farthest of its top."""
    size_m = np.array([max(math.dist(foot_m[:2], back_m[:2]), THIN_M), width_m, THIN_M])
    return _lengthwise((foot_m + back_m) / 2, size_m, bearing(eye_m, foot_m))


def _top_m(heights_m: Array) -> float:
    """Noise scatters a level top, so its highest points are several millimetres too high."""
    highest_m = float(np.percentile(heights_m, 98))
    top_m = heights_m[heights_m > highest_m - _TOP_BAND_M]
    return float(np.median(top_m)) if 2 * len(top_m) > len(heights_m) else highest_m


def _footprint_m(points_m: Array) -> Array:
    """One point for each small square under them, so that upright faces do not outweigh the top."""
    first = np.unique(np.round(points_m[:, :2] / _OUTLINE_CELL_M) @ (1, 1e6), return_index=True)[1]
    return points_m[first[:: len(first) // _SAMPLE_POINTS + 1], :2]


def _lengthwise(centre_m: Array, size_m: Array, yaw_rad: float) -> Shape:
    if size_m[1] > size_m[0]:
        return Shape(centre_m, size_m[[1, 0, 2]], float(yaw_rad + math.pi / 2))
    return Shape(centre_m, size_m, float(yaw_rad))


def _axes(yaw_rad: float | Array) -> Array:
    cos, sin = np.cos(yaw_rad), np.sin(yaw_rad)
    return np.array([[cos, sin], [-sin, cos]])


def _bounds(local_m: Array) -> tuple[Array, Array]:
    ordered_m, strays = np.sort(local_m, axis=0), len(local_m) // 50
    return ordered_m[strays], ordered_m[-1 - strays]


def _without_handle(local_m: Array, axis: int) -> Array:
    """Leave out the slices at either end of an axis that hold few points."""
    along_m = local_m[:, axis]
    counts, edges_m = np.histogram(along_m, _SLICES)
    if counts.max() < _SLICES:
        return local_m
    full = np.flatnonzero(counts >= 0.35 * counts.max())
    return local_m[(along_m >= edges_m[full[0]]) & (along_m <= edges_m[full[-1] + 1])]
