"""What the safety node knows of its surroundings, kept in the odometry frame."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from spot_fetch import spot
from spot_fetch.geometry import Array, Pose, box_distance

_CELL_M = 0.02
_RANGE_M = 1.8  # from the body's outline
_CLOSE_M = 0.35  # nearer than this, a thing may be above, below or between the cameras' views
_REMEMBER_S = 1.5


@dataclass(frozen=True)
class _Scan:
    stamp_s: float
    points_m: Array


class NearbyObstacles:
    """The newest scan of each sensor, and for a while whatever came very close."""

    def __init__(self, ceiling_m: float) -> None:
        self._ceiling_m = ceiling_m
        self._newest: dict[str, _Scan] = {}
        self._close: deque[_Scan] = deque()
        self._merged_m: Array | None = None

    def add(
        self, sensor: str, stamp_s: float, robot: Pose, floor_z_m: float, points_m: Array
    ) -> None:
        xy_m = points_m[points_m[:, 2] - floor_z_m < self._ceiling_m, :2]
        gaps_m = box_distance(robot.to_local(xy_m), spot.LENGTH_M, spot.WIDTH_M)
        xy_m, gaps_m = xy_m[gaps_m < _RANGE_M], gaps_m[gaps_m < _RANGE_M]
        unique = np.unique(np.round(xy_m / _CELL_M) @ (1, 1e7), return_index=True)[1]
        self._newest[sensor] = _Scan(stamp_s, xy_m[unique])
        self._close.append(_Scan(stamp_s, xy_m[unique[gaps_m[unique] < _CLOSE_M]]))
        self._close = deque(
            scan for scan in self._close if abs(stamp_s - scan.stamp_s) < _REMEMBER_S
        )
        # A sensor that has gone quiet, such as the stowed hand's, must not leave a wall behind.
        self._newest = {
            k: s for k, s in self._newest.items() if abs(stamp_s - s.stamp_s) < _REMEMBER_S
        }
        self._merged_m = None

    def around(self, robot: Pose) -> Array:
        """In the robot's frame."""
        if self._merged_m is None:
            scans = (*self._newest.values(), *self._close)
            self._merged_m = np.vstack([np.empty((0, 2)), *(scan.points_m for scan in scans)])
        return robot.to_local(self._merged_m)
