"""Doors that swing and slide."""

import math
from collections.abc import Sequence

from spot_fetch import dimensions
from spot_fetch.geometry import Array, Pose
from spot_fetch_sim.world.ward import WardDoor

_TRAVEL_S = 3.0
_SENSED_M = 1.4  # an automatic door opens for a person this near; it does not sense Spot
_BESIDE_WALL_M = 0.09
_SWUNG_RAD = 1.75


class Leaf:
    """Nothing stops it: a robot in its way is hit."""

    def __init__(self, door: WardDoor) -> None:
        self.door, self.is_held_open = door, not door.shut
        self.opening = float(self.is_held_open)

    @property
    def pose(self) -> Pose:
        """Of its middle. Its y axis lies along it."""
        door = self.door
        if door.motion == "slide":
            return door.pose.then(Pose(_BESIDE_WALL_M, self.opening * door.width_m, 0.0))
        hinge = door.pose.then(
            Pose(_BESIDE_WALL_M, door.width_m / 2 + 0.02, self.opening * _SWUNG_RAD)
        )
        return hinge.then(Pose(0.0, -door.width_m / 2, 0.0))

    def step(self, dt_s: float, people_m: Sequence[Array], robots: Sequence[Pose]) -> None:
        at_m = self.door.pose.xy
        senses = self.door.kind == "automatic" and not self.door.private
        opens = self.is_held_open or (
            senses and any(math.dist(m, at_m) < _SENSED_M for m in people_m)
        )
        # A light barrier keeps it from closing on what is in the opening.
        if opens or all(math.dist(robot.xy, at_m) > dimensions.LENGTH_M / 2 for robot in robots):
            self.opening = min(max(self.opening + (dt_s if opens else -dt_s) / _TRAVEL_S, 0.0), 1.0)
