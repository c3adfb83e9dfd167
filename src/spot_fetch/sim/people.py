"""The twin's people. They never walk into Spot, so every contact is Spot's doing."""

import math

import numpy as np

from spot_fetch import spot
from spot_fetch.geometry import Array, Pose, bearing, box_distance, direction
from spot_fetch.sim.ward import Person

_PERSONAL_SPACE_M = 0.15
_PATIENCE_S = 1.5
_STRIDE_M = 1.3


def gap_m(robot: Pose, person_m: Array) -> float:
    """From the robot's outline to a person's."""
    centre_m = box_distance(robot.to_local(person_m), spot.LENGTH_M, spot.WIDTH_M)
    return float(centre_m) - spot.PERSON_RADIUS_M


class Walker:
    """Walks a route there and back. When Spot is in the way, waits a moment and turns round."""

    def __init__(self, person: Person) -> None:
        self.pose, self.stride_rad = person.pose, 0.0
        self._route_m, self._speed_mps = np.array(person.route_m), person.speed_mps
        self._next, self._way = 0, 1
        self._walked_m = self._waited_s = 0.0

    def step(self, dt_s: float, robot: Pose) -> None:
        if not len(self._route_m):
            return
        target_m, step_m = self._route_m[self._next], self._speed_mps * dt_s
        if math.dist(self.pose.xy, target_m) <= step_m:
            self._aim_on()
            return
        yaw_rad = bearing(self.pose.xy, target_m)
        ahead_m = self.pose.xy + step_m * direction(yaw_rad)
        if gap_m(robot, ahead_m) < min(_PERSONAL_SPACE_M, gap_m(robot, self.pose.xy) - 1e-3):
            self._waited_s, self.stride_rad = self._waited_s + dt_s, 0.0
            if self._waited_s > _PATIENCE_S:
                self._way, self._waited_s = -self._way, 0.0
                self._aim_on()
            return
        self._walked_m, self._waited_s = self._walked_m + step_m, 0.0
        self.pose = Pose(*ahead_m, yaw_rad)
        self.stride_rad = 0.3 * math.sin(math.tau * self._walked_m / _STRIDE_M)

    def _aim_on(self) -> None:
        if not 0 <= self._next + self._way < len(self._route_m):
            self._way = -self._way
        self._next = min(max(self._next + self._way, 0), len(self._route_m) - 1)
