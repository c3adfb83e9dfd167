"""The kidnapped robot problem: noticing from one scan to the next that Spot has been carried."""

import math
from collections import deque

import numpy as np
from scipy.spatial import cKDTree

from spot_fetch.geometry import Array, Pose

_SECTORS, _SAME_POINT_M = 24, 0.12
_LEAST_POINTS = 40
_DOUBT_BELOW, _TRUST_ABOVE = 0.25, 0.45
_TOO_FAR_M = 2.5


class KidnapDetector:
    """Beyond a door much is new as well, but some of what was there still shows."""

    def __init__(self) -> None:
        self.doubts = 0  # scans in a row that showed another place
        # The older is compared, since the first scan after a move has frames from before it.
        self._trusted: deque[tuple[Pose, Array]] = deque(maxlen=2)

    def trusts(self, scan: Array, pose: Pose) -> bool:
        """`pose` is the odometry's: a matcher would slide one corridor onto another."""
        least = _TRUST_ABOVE if self.doubts else _DOUBT_BELOW
        self.doubts = self.doubts + 1 if self._shown(scan[:, :2], pose) < least else 0
        if not self.doubts:
            self._trusted.append((pose, scan[:, :2]))
        return not self.doubts

    def _shown(self, seen_m: Array, pose: Pose) -> float:
        """The share of one scan's points that the other shows too; 1 if they are too few.

        A step up to a desk hides much of the old scan, and a step out of a door adds much to the
        new one. So the larger of the two shares counts.
        """
        if not self._trusted or len(seen_m) < _LEAST_POINTS:
            return 1.0
        then = pose.step_to(self._trusted[0][0])
        old_m = then.to_world(self._trusted[0][1])
        old_m = old_m[np.isin(_sectors(old_m), _sectors(seen_m))]
        if len(old_m) < _LEAST_POINTS or math.hypot(*then.xy) > _TOO_FAR_M:
            return 1.0
        return max(_share_on(old_m, seen_m), _share_on(seen_m, old_m))


def _share_on(points_m: Array, others_m: Array) -> float:
    return float(np.mean(cKDTree(others_m).query(points_m)[0] < _SAME_POINT_M))


def _sectors(points_m: Array) -> Array:
    return np.floor(np.arctan2(points_m[:, 1], points_m[:, 0]) / math.tau * _SECTORS)
