"""The points of the item that is to be picked, from the hand camera's depth."""

import numpy as np

from spot_fetch.geometry import Array, Pose, box_distance
from spot_fetch.manipulation.grasps import foot_m
from spot_fetch.perception.detection import Detection

_AROUND_M = 0.02  # a handle may lie outside the measured box; neighbours are farther off
_ABOVE_SURFACE_M = (0.006, 0.012)  # for a thin item, and for others
_FARTHEST_M = 1.0  # from farther, noise blurs the outline more than the points tell
_SAME_SURFACE_M, _SURFACE_M, _NEAR_M = 0.012, 0.2, 0.4
_LEAST_POINTS, _WHOLE = 80, 0.8


def surface_under_m(item: Detection, eye_m: Array, points_m: Array) -> float | None:
    """The height of what it lies on. From near, the camera's calibration counts for least."""
    local_m = Pose.at(item.position_m, item.yaw_rad).to_local(points_m[:, :2])
    beside_m = box_distance(local_m, *item.size_m[:2])
    level = np.abs(points_m[:, 2] - foot_m(item)[2]) < _SAME_SURFACE_M
    near = np.linalg.norm(points_m - eye_m, axis=1) < _NEAR_M
    heights_m = points_m[level & near & (beside_m > _AROUND_M) & (beside_m < _SURFACE_M), 2]
    return float(np.median(heights_m)) if len(heights_m) > 3 * _LEAST_POINTS else None


def points_of(item: Detection, eye_m: Array, points_m: Array) -> Array | None:
    """None if they do not show all of it, as with a dark, shiny or half hidden item."""
    if np.linalg.norm(item.position_m - eye_m) > _FARTHEST_M:
        return None
    local_m = Pose.at(item.position_m, item.yaw_rad).to_local(points_m[:, :2])
    heights_m = points_m[:, 2] - foot_m(item)[2]
    own = box_distance(local_m, *item.size_m[:2]) < _AROUND_M
    above_m = float(np.clip(item.size_m[2] / 2, *_ABOVE_SURFACE_M))
    own &= (heights_m > above_m) & (heights_m < item.size_m[2] + _AROUND_M)
    if own.sum() < _LEAST_POINTS:
        return None
    # The far side is hidden, so only the extents across the view and upward can be checked.
    sight_m = item.position_m - eye_m
    across = Pose(0, 0, item.yaw_rad).to_local(np.array([-sight_m[1], sight_m[0]]))
    seen_m = np.ptp(local_m[own] @ across) / np.linalg.norm(across), np.ptp(heights_m[own])
    whole = np.array(seen_m) > _WHOLE * (item.size_m[1:] - (0, 2 * above_m))
    return points_m[own] if whole.all() else None
