"""Where to put an item back. The hand camera cannot see past it, so the pick's view is used."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from spot_fetch.geometry import Array, Pose, apply, box_distance
from spot_fetch.manipulation.grasps import foot_m
from spot_fetch.perception.detection import Detection

_SHIFTS_M, _DIRECTIONS = (0.04, 0.08), 8
_ENOUGH_GAP_M = 0.08  # to a neighbour: the open jaws, and the error of a pose after a walk
_SHIFT_COST = 0.3  # of its length, against the gap that it gains
_LEVEL_M, _SUPPORT_M = 0.02, 0.04  # of a point of the surface: its height, and what it vouches for
_KEPT_RANGE_M = 0.8
_PLACES = 3


@dataclass(frozen=True)
class PickScene:
    """An item as it stood, its neighbours, and the depth points around it."""

    item: Detection
    neighbours: Sequence[Detection]
    points_m: Array

    @classmethod
    def around(cls, item: Detection, neighbours: Sequence[Detection], all_m: Array) -> "PickScene":
        near = np.linalg.norm(all_m - item.position_m, axis=1) < _KEPT_RANGE_M
        return cls(item, neighbours, all_m[near])

    def moved(self, new_from_old: Array) -> "PickScene":
        neighbours = [one.moved(new_from_old) for one in self.neighbours]
        points_m = apply(new_from_old, self.points_m)
        return PickScene(self.item.moved(new_from_old), neighbours, points_m)

    def places(self) -> list[Detection]:
        """The item at a few places on its surface, the roomiest first. The last is its own."""
        angles_rad = np.arange(_DIRECTIONS) * math.tau / _DIRECTIONS
        ways = np.column_stack([np.cos(angles_rad), np.sin(angles_rad)])
        shifts_m = np.vstack([np.zeros(2), *(ways * length_m for length_m in _SHIFTS_M)])
        centres_m = self.item.position_m[:2] + shifts_m
        merits_m = self._gaps_m(centres_m) - _SHIFT_COST * np.linalg.norm(shifts_m, axis=1)
        rims_m = centres_m[:, None] + ways * self.item.size_m[1] / 2
        better = np.flatnonzero((merits_m > merits_m[0]) & self._is_supported(rims_m).all(axis=1))
        order = [*better[np.argsort(-merits_m[better])][: _PLACES - 1], 0]
        height_m = self.item.position_m[2]
        return [replace(self.item, position_m=np.append(centres_m[i], height_m)) for i in order]

    def _gaps_m(self, centres_m: Array) -> Array:
        gaps_m = np.full(len(centres_m), _ENOUGH_GAP_M)
        for one in self.neighbours:
            gaps_m = np.minimum(gaps_m, _to_footprint_m(one, centres_m) - self.item.size_m[1] / 2)
        return gaps_m

    def _is_supported(self, places_m: Array) -> Array:
        level = np.abs(self.points_m[:, 2] - foot_m(self.item)[2]) < _LEVEL_M
        seen = KDTree(self.points_m[level, :2]).query(places_m)[0] < _SUPPORT_M
        return np.asarray(seen | (_to_footprint_m(self.item, places_m) < _LEVEL_M))


def _to_footprint_m(thing: Detection, points_m: Array) -> Array:
    local_m = Pose.at(thing.position_m, thing.yaw_rad).to_local(points_m)
    return box_distance(local_m, *thing.size_m[:2])
