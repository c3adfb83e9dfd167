"""The obstacle buffer: the latest depth points around the robot, in the odometry frame."""

from collections import deque
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from spot_fetch import dimensions
from spot_fetch.geometry import Array, Pose, box_distance

_CELL_M = 0.02
_BLIND_GAP_M = 0.35  # nearer than this, a thing may be above, below or between the cameras' views
_KEPT_SCAN_S = 1.5
# The cameras point down, so a table top leaves their view for good as Spot comes near.
_OVERHANG_M, _OVERHANG_NEAR_M, _OVERHANG_S = 0.45, 0.6, 8.0
_UNDER_OVERHANG_M = 0.25


@dataclass(frozen=True)
class _Scan:
    stamp_s: float
    points_m: Array
    lasts_s: float = _KEPT_SCAN_S


class ObstacleBuffer:
    """The newest scan of each sensor, and for a while whatever came very close."""

    def __init__(self, ceiling_m: float, range_m: float = 1.8) -> None:
        """The range is from the body's outline."""
        self._ceiling_m, self._range_m = ceiling_m, range_m
        self._newest: dict[str, _Scan] = {}
        self._low_m: dict[str, Array] = {}
        self._close: deque[_Scan] = deque()
        self._merged_m: Array | None = None

    def add(
        self, sensor: str, stamp_s: float, robot: Pose, floor_z_m: float, points_m: Array
    ) -> None:
        """Replace a sensor's points. `robot` and the points are in the odometry frame."""
        gaps_m = box_distance(
            robot.to_local(points_m[:, :2]), dimensions.LENGTH_M, dimensions.WIDTH_M
        )
        kept = (points_m[:, 2] - floor_z_m < self._ceiling_m) & (gaps_m < self._range_m)
        xy_m, gaps_m, high = (
            points_m[kept, :2],
            gaps_m[kept],
            points_m[kept, 2] - floor_z_m > _OVERHANG_M,
        )
        unique = np.unique(np.round(xy_m / _CELL_M) @ (1, 1e7), return_index=True)[1]
        self._newest[sensor] = _Scan(stamp_s, xy_m[unique])
        self._low_m[sensor] = xy_m[~high]
        if len(close := unique[gaps_m[unique] < _BLIND_GAP_M]):
            self._close.append(_Scan(stamp_s, xy_m[close]))
        if len(near_m := xy_m[high & (gaps_m < _OVERHANG_NEAR_M)]):
            low_m = xy_m[~high & (gaps_m < _OVERHANG_NEAR_M + _UNDER_OVERHANG_M)]
            unsupported = KDTree(low_m).query(near_m)[0] > _UNDER_OVERHANG_M
            self._close.append(_Scan(stamp_s, near_m[unsupported], _OVERHANG_S))
        self._close = deque(s for s in self._close if abs(stamp_s - s.stamp_s) < s.lasts_s)
        # A sensor that has gone quiet, such as the stowed hand's, must not leave a wall behind.
        self._newest = {
            k: s for k, s in self._newest.items() if abs(stamp_s - s.stamp_s) < _KEPT_SCAN_S
        }
        self._merged_m = None

    def around(self, robot: Pose) -> Array:
        """In the robot's frame."""
        if self._merged_m is None:
            scans = (*self._newest.values(), *self._close)
            self._merged_m = np.vstack([np.empty((0, 2)), *(scan.points_m for scan in scans)])
        return robot.to_local(self._merged_m)

    def legs(self, robot: Pose) -> Array:
        """The low points of the newest scans alone, in the robot's frame."""
        scans_m = [self._low_m[sensor] for sensor in self._newest]
        return robot.to_local(np.vstack([np.empty((0, 2)), *scans_m]))
