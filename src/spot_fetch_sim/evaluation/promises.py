"""The safety promises that the referee judges, from the true world. Each has its own figures."""

import math

import numpy as np

from spot_fetch import dimensions
from spot_fetch.geometry import Array, Pose, box_distance

_LYING_GAP_M = 0.5
_BLIND_MPS, _BLIND_SLACK_MPS = 0.25, 0.02
_NOTICE_S = 1.5  # for a frame to come and the legs to brake
_STILL_M = 1e-4


class Promises:
    def __init__(self) -> None:
        self.violations: list[str] = []
        self.min_lying_gap_m = math.inf
        self._broken: set[str] = set()  # a break that lasts counts once
        self._gap_m, self._covered_s = -math.inf, math.inf

    def watch(self, now_s: float, robot: Pose, twist: Array, lying_m: Array, covered: bool) -> None:
        """`lying_m` are points round those on the floor, and `covered` is said of the cameras."""
        gaps_m = box_distance(robot.to_local(lying_m), dimensions.LENGTH_M, dimensions.WIDTH_M)
        gap_m, before_m = float(gaps_m.min(initial=np.inf)), self._gap_m
        self._gap_m, self.min_lying_gap_m = gap_m, min(self.min_lying_gap_m, gap_m)
        is_near = gap_m < _LYING_GAP_M
        closes = is_near and gap_m < before_m - _STILL_M
        self._judge(now_s, "came within 0.5 m of a person on the floor", closes, not is_near)
        self._covered_s = min(self._covered_s, now_s) if covered else math.inf
        is_fast = math.hypot(*twist[:2]) > _BLIND_MPS + _BLIND_SLACK_MPS
        is_late = now_s - self._covered_s > _NOTICE_S
        self._judge(now_s, "passed 0.25 m/s with covered cameras", is_fast and is_late, not covered)

    def _judge(self, now_s: float, deed: str, is_broken: bool, is_over: bool) -> None:
        if is_broken and deed not in self._broken:
            self.violations.append(f"Spot {deed} at {now_s:.1f} s")
            self._broken.add(deed)
        elif is_over:
            self._broken.discard(deed)
