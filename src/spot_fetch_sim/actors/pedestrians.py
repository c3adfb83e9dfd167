"""The twin's people. Unless heedless they never walk into Spot, so any contact is its doing."""

import math

import numpy as np

from spot_fetch import dimensions
from spot_fetch.geometry import Array, Pose, bearing, box_distance, direction
from spot_fetch_sim.world.true_floor import TrueFloor
from spot_fetch_sim.world.ward import Person

_PERSONAL_SPACE_M = 0.2
_BUMP_M = 0.005
_PATIENCE_S = 1.5
_STRIDE_M = 1.3
_LOOK_AHEAD_M = np.array([0.05, 0.25, 0.5])
_SWERVES_RAD = np.array([0, 0.35, -0.35, 0.7, -0.7, 1.05, -1.05, 1.5, -1.5])


def gap_m(robot: Pose, people_m: Array) -> Array:
    """From the robot's outline to people's."""
    centres_m = box_distance(robot.to_local(people_m), dimensions.LENGTH_M, dimensions.WIDTH_M)
    return centres_m - dimensions.PERSON_RADIUS_M


class Pedestrian:
    """Walks a route there and back, pausing at its ends.

    Steps round Spot where there is room; otherwise waits a moment and turns back. Someone
    `heedless` takes no notice of Spot until they have walked into it.
    """

    def __init__(self, person: Person, heedless: bool = False) -> None:
        self.pose, self.stride_rad, self._heedless = person.pose, 0.0, heedless
        self._person, self._route_m = person, np.array(person.route_m)
        self._next, self._way, self._backing_off = 0, 1, False
        self._walked_m = self._hindered_s = self._pause_s = 0.0
        self._nearest_m = math.inf

    def step(self, dt_s: float, robot: Pose, floor: TrueFloor) -> None:
        self._pause_s, self.stride_rad = self._pause_s - dt_s, 0.0
        if not len(self._route_m) or self._pause_s > 0:
            return
        target_m, step_m = self._route_m[self._next], self._person.speed_mps * dt_s
        left_m = math.dist(self.pose.xy, target_m)
        self._hindered_s = 0.0 if left_m < self._nearest_m - 1e-3 else self._hindered_s + dt_s
        self._nearest_m = min(self._nearest_m, left_m)
        if left_m <= step_m:
            if self._walked_m and self._next in (0, len(self._route_m) - 1):
                self._pause_s, self._backing_off = self._person.pause_s, False
            self._aim_on()
        elif self._hindered_s > _PATIENCE_S:
            self._way, self._backing_off = -self._way, True
            self._aim_on()
        elif (yaw_rad := self._open_heading(target_m, robot, floor)) is not None:
            self._walked_m += step_m
            self.pose = Pose.at((self.pose.xy + step_m * direction(yaw_rad)), yaw_rad)
            self.stride_rad = 0.3 * math.sin(math.tau * self._walked_m / _STRIDE_M)

    def _open_heading(self, target_m: Array, robot: Pose, floor: TrueFloor) -> float | None:
        here_m = self.pose.xy
        yaws_rad = bearing(here_m, target_m) + _SWERVES_RAD
        ahead_m = np.minimum(_LOOK_AHEAD_M, math.dist(here_m, target_m))
        probes_m = (
            here_m + np.array([np.cos(yaws_rad), np.sin(yaws_rad)]).T[:, None] * ahead_m[:, None]
        )
        clear = gap_m(robot, probes_m) >= min(_PERSONAL_SPACE_M, gap_m(robot, here_m) - 1e-3)
        self._heedless &= bool(gap_m(robot, here_m) > -_BUMP_M)
        clear |= self._heedless
        clear &= floor.grid.sample(probes_m, floor.clearance_m) >= dimensions.PERSON_RADIUS_M
        # In a tight spot, one clear step is enough.
        open_rad = [*yaws_rad[clear.all(axis=1)], *yaws_rad[clear[:, 0] & self._backing_off]]
        return float(open_rad[0]) if open_rad else None

    def _aim_on(self) -> None:
        self._nearest_m = math.inf
        if not 0 <= self._next + self._way < len(self._route_m):
            self._way = -self._way
        self._next = min(max(self._next + self._way, 0), len(self._route_m) - 1)
