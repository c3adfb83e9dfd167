"""Next best view: the first stop of a tour that would show all that is left to see."""

import math
from typing import NamedTuple, Protocol

import cv2
import numpy as np

from spot_fetch import priors
from spot_fetch.exploration.information_gain import CHANCE, FLOOR, InformationGain
from spot_fetch.exploration.tour import best_order
from spot_fetch.exploration.viewpoints import has_room
from spot_fetch.geometry import Array, Pose
from spot_fetch.planning.free_space import FreeSpace
from spot_fetch.planning.grid_route import CoarseGrid, Terrain

_STOPS = 14
_PER_M = 0.3  # of two views that show alike, the nearer is taken
_AHEAD_M, _ABOUT_TURN_M = 0.5, 3.0  # turning round takes as long as this walk
_LOYALTY_M, _SAME_TARGET_M = 1.0, 1.5
# A corridor that runs into the unknown is taken to go on this far, so a tour should end there.
_OPEN_END_M2, _BEYOND_M = 1.0, 8.0
_HASTE_MAPPING, _HASTE_SEARCHING = 0.5, 5.0  # what seeing things soon counts against a short tour


class ViewOptions(NamedTuple):
    """What a choice is made from."""

    space: FreeSpace
    margin_m: float
    sights: InformationGain
    robot: Pose
    points_m: Array  # the viewpoints that can be reached and have not been tried
    walks_m: Array  # to each, with its toll
    tolls_m: Array  # what it costs to go there now, beyond the walk

    def allows(self, point_m: Array) -> bool:
        """Whether an earlier viewpoint can still be reached and stood on."""
        near = np.linalg.norm(self.points_m - point_m, axis=1) < _SAME_TARGET_M / 2
        return bool(near.any() and has_room(self.space, point_m[None], self.margin_m + 0.03)[0])


class Policy(Protocol):
    def choose(self, survey: ViewOptions, target_m: Array | None) -> Array | None:
        """Where to go now, given where the robot is going; None if nowhere is worth it."""

    def holds(self, sights: InformationGain, target_m: Array) -> bool:
        """A quick test of whether the latest choice is still worth the walk."""


class TourPolicy:
    def __init__(self, min_gain_m2: float, searching: bool) -> None:
        self._min_gain_m2, self._searching = min_gain_m2, searching

    def holds(self, sights: InformationGain, target_m: Array) -> bool:
        return sights.gain_m2(target_m) >= self._min_gain_m2

    def choose(self, survey: ViewOptions, target_m: Array | None) -> Array | None:
        appeal = np.exp(-_PER_M * survey.walks_m)
        stops, shown_m2 = survey.sights.cover(survey.points_m, appeal, self._min_gain_m2, _STOPS)
        if not len(stops):
            return None
        stops_m = survey.points_m[stops]
        walks_m = _walks_m(survey, stops_m)
        walks_m[0, 1:] += survey.tolls_m[stops]
        if target_m is not None:
            walks_m[0, 1:] -= _LOYALTY_M * (
                np.linalg.norm(stops_m - target_m, axis=1) < _SAME_TARGET_M
            )
        haste = _HASTE_SEARCHING if self._searching else _HASTE_MAPPING
        worths_m2 = shown_m2[:, FLOOR] + shown_m2[:, CHANCE]
        leads_on = _in_the_hall(survey.space, stops_m) & (shown_m2[:, FLOOR] > _OPEN_END_M2)
        order = best_order(walks_m, haste * worths_m2 / worths_m2.sum(), _BEYOND_M * leads_on)
        first_m = stops_m[order[0] - 1]
        if target_m is None or math.dist(first_m, target_m) > _SAME_TARGET_M / 2:
            return first_m
        stays = survey.allows(target_m) and self.holds(survey.sights, target_m)
        return target_m if stays else first_m


def _in_the_hall(space: FreeSpace, points_m: Array) -> Array:
    """Which points are in the longest part of the floor that no door divides."""
    wide = (space.field_m >= priors.building.widest_door_m / 2).view(np.uint8)
    count, parts, stats, _ = cv2.connectedComponentsWithStats(wide)
    if count < 2:
        return np.zeros(len(points_m), bool)
    lengths = np.hypot(stats[1:, cv2.CC_STAT_WIDTH], stats[1:, cv2.CC_STAT_HEIGHT])
    side = round(priors.building.widest_door_m / space.grid.resolution_m / 2)
    hall = cv2.dilate((parts == lengths.argmax() + 1).view(np.uint8), np.ones((side, side)))
    return space.grid.sample(points_m, hall) > 0


def _walks_m(survey: ViewOptions, stops_m: Array) -> Array:
    """Between the robot and the stops. From the robot, the turn to set off is counted too."""
    space, robot = survey.space, survey.robot
    passable_m = space.half_width_m + survey.margin_m
    sketch = CoarseGrid(Terrain(space.grid, space.field_m, passable_m, passable_m + 0.45))
    points_m = space.grid.origin.to_local([robot.to_world((_AHEAD_M, 0)), robot.xy, *stops_m])
    walks_m = np.minimum(sketch.walks_m([space.cell_at(m) or 0 for m in points_m]), 1e4)
    ahead_m, walks_m = walks_m[0, 1:], walks_m[1:, 1:]
    cosines = np.clip((walks_m[0] - ahead_m) / _AHEAD_M, -1, 1)
    walks_m[0] += _ABOUT_TURN_M * (1 - cosines) / 2
    return walks_m
