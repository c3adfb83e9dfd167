"""Noticing that a search keeps choosing new viewpoints, and gets to none of them."""

import math
from collections import deque

from spot_fetch.geometry import Array

RADIUS_M = 2.0
_CONFINED_S = 30.0  # of walking, without leaving that radius
_KEPT_PLACES = 3


class DeadEnds:
    def __init__(self) -> None:
        self._places_m: deque[Array] = deque(maxlen=_KEPT_PLACES)
        self._confined_s = 0.0

    def note(self, robot_m: Array, elapsed_s: float) -> None:
        """Call while the robot is meant to be walking."""
        self._confined_s += elapsed_s
        if not self._places_m or math.dist(robot_m, self._places_m[-1]) > RADIUS_M:
            self._places_m.append(robot_m)
            self._confined_s = 0.0

    @property
    def is_confined(self) -> bool:
        """Whether the robot has walked for long, and is still in the same place."""
        return self._confined_s > _CONFINED_S and len(self._places_m) > 1

    def take_way_out_m(self) -> Array:
        """A place that the robot passed on its way in."""
        way_out_m, self._confined_s = self._places_m[0], 0.0
        self._places_m.clear()
        return way_out_m
