"""The doors of a site."""

import math
from collections.abc import Iterable
from typing import Literal

import numpy as np
from pydantic import Field

from spot_fetch import dimensions
from spot_fetch.geometry import Array, Pose
from spot_fetch.mapping.grid import Grid
from spot_fetch.mapping.zones import Coordinate, Zone
from spot_fetch.settings import Folded, Settings

LEAF_M = 0.15  # to either side of the opening: a leaf's thickness, and the error of a pose
_JAMB_M = 0.08
_APRON_M = 1.7  # holds the body, clear of the opening
_SEEN_FROM_M = 0.6  # the cameras see nothing that is much nearer
_BESIDE_SWING_M = 0.35
_BODY_M = np.mgrid[-0.5:0.5:5j, -0.5:0.5:3j].reshape(2, -1).T * (
    dimensions.LENGTH_M,
    dimensions.WIDTH_M,
)


class Door(Settings):
    """At the middle of its opening. The yaw points through it, to the side that it swings into."""

    x_m: Coordinate
    y_m: Coordinate
    yaw_rad: float = Field(ge=-7, le=7)
    width_m: float = Field(0.9, ge=0.6, le=4)
    kind: Folded[Literal["manual", "automatic"]] = "manual"
    motion: Folded[Literal["swing", "slide"]] = "swing"
    private: bool = False  # Spot neither has it opened nor passes it

    @property
    def pose(self) -> Pose:
        return Pose(self.x_m, self.y_m, self.yaw_rad)

    @property
    def swing_m(self) -> float:
        return self.width_m if self.motion == "swing" else 0.0

    def area_m(self, behind_m: float, ahead_m: float, inset_m: float = 0.0) -> Array:
        """The corners of a strip of floor through the opening."""
        half_m = self.width_m / 2 - inset_m
        corners_m = [
            (-behind_m, -half_m),
            (ahead_m, -half_m),
            (ahead_m, half_m),
            (-behind_m, half_m),
        ]
        return self.pose.to_world(corners_m)

    @property
    def passage_m(self) -> Array:
        """Where only the leaf can be. The map shows it as free, so that plans lead through."""
        return self.area_m(LEAF_M, max(LEAF_M, self.swing_m), _JAMB_M)

    @property
    def apron_m(self) -> Array:
        """Floor that counts as free until it has been seen."""
        return self.area_m(_APRON_M, _APRON_M + self.swing_m, _JAMB_M)

    def zone(self, name: str) -> Zone:
        corners_m = self.area_m(LEAF_M, LEAF_M).round(3).tolist()
        return Zone(name=name, kind="keep-out", corners_m=corners_m)

    def side(self, point_m: Array) -> float:
        """1 on the side that it swings into, and -1 on the other."""
        return math.copysign(1.0, self.pose.to_local(point_m)[0])

    def waiting_pose(self, side: float) -> Pose:
        """Facing it, and clear of its swing."""
        gap_m = max(_SEEN_FROM_M, self.swing_m + _BESIDE_SWING_M if side > 0 else 0.0)
        ahead_m = side * (gap_m + dimensions.LENGTH_M / 2)
        return self.pose.then(Pose(ahead_m, 0.0, math.pi if side > 0 else 0.0))

    def sweeps(self, robot: Pose, margin_m: float = 0.0) -> bool:
        """Whether the moving leaf could touch a robot there."""
        along_m, across_m = self.pose.to_local(robot.to_world(_BODY_M)).T
        reach_m = LEAF_M + margin_m
        is_near = (along_m > -reach_m) & (along_m < self.swing_m + reach_m)
        return bool((is_near & (np.abs(across_m) < self.width_m / 2 + 2 * reach_m)).any())

    def crossing(self, route_m: Array) -> int | None:
        """The index of a route's first point that is through the opening."""
        along_m, across_m = self.pose.to_local(route_m).T
        through = (along_m[1:] * along_m[:-1] <= 0) & (np.abs(across_m[1:]) < self.width_m / 2)
        return int(through.argmax()) + 1 if through.any() else None

    def looks_shut(self, points_m: Array) -> bool:
        """Whether obstacle points lie along much of the opening."""
        along_m, across_m = self.pose.to_local(points_m).T
        inside = (np.abs(along_m) < LEAF_M) & (np.abs(across_m) < self.width_m / 2 - 2 * _JAMB_M)
        return len(np.unique(np.floor(across_m[inside] / 0.1))) >= 3


def with_doors_shut(grid: Grid, doors: Iterable[Door]) -> Grid:
    return grid.filled([door.area_m(LEAF_M / 2, LEAF_M / 2, -_JAMB_M) for door in doors], 100)
