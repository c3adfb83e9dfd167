"""Sorts the surroundings, on each tick, into static obstacles, walking people and new arrivals."""

import math
from typing import NamedTuple

import cv2
import numpy as np

from spot_fetch import priors
from spot_fetch.control.scene import Scene
from spot_fetch.geometry import Array, Pose, direction
from spot_fetch.mapping.grid import Grid
from spot_fetch.perception.footprints import as_discs
from spot_fetch.planning.dynamic_obstacles import (
    WalkerTrails,
    cropped,
    fallen,
    in_a_wake,
    people_now,
)
from spot_fetch.planning.free_space import FreeSpace

_ONE_SIGHTING_S, _STRANGER_S = 0.3, 1.3
_ONCOMING_MPS = 1.0
_UNMAPPED_M, _LEG_POINTS = 0.2, 6
_STARTLED_S = 0.8  # by then the detector knows who it is, or the map that it stands still
_PAUSE_S = 0.5


class SceneSnapshot(NamedTuple):
    building: FreeSpace
    still: FreeSpace  # the building and all that stands in it
    people: Array  # rows of (x_m, y_m, vx_mps, vy_mps)
    strangers_m: Array  # who or what may be moving, nobody knows how


class SceneTracker:
    def __init__(self) -> None:
        self._wakes = WalkerTrails()
        self._first_seen_s: dict[int, float] = {}
        self._intruders_m = np.empty((0, 2))
        self._surveyed_s = self._startled_s = -math.inf

    def survey(self, scene: Scene, around_m: Array, pose: Pose, now_s: float) -> SceneSnapshot:
        """Of the floor near some points."""
        people, new = self._people(scene, pose, now_s)
        marked = cropped(scene.grid, around_m)
        if len(intruders_m := _intruders_m(scene.legs_m, marked, people)) >= _LEG_POINTS:
            self._intruders_m, self._startled_s = intruders_m, now_s
        elif abs(now_s - self._startled_s) > _STARTLED_S:
            self._intruders_m = np.empty((0, 2))
        grid = self._wakes.erase(marked, scene.known, now_s)
        cluttered = _with_points(grid, scene.obstacles_m[~in_a_wake(scene.obstacles_m, people)])
        return SceneSnapshot(
            FreeSpace(grid.without_passers()),
            FreeSpace(cluttered, keep_away=fallen(scene.known)),
            people,
            np.vstack([people[new, :2], self._intruders_m]),
        )

    def _people(self, scene: Scene, pose: Pose, now_s: float) -> tuple[Array, Array]:
        """And which are new. One sighting gives no speed, so those ahead are taken to be coming."""
        seen, before = as_discs(scene.known), self._first_seen_s
        watching, self._surveyed_s = abs(now_s - self._surveyed_s) < _PAUSE_S, now_s
        self._first_seen_s = {
            one.id: before.get(one.id, one.stamp_s if watching else -math.inf) for one in seen
        }
        people, new = people_now(scene.known, now_s), np.zeros(len(seen), bool)
        for who, (person, one) in enumerate(zip(people, seen, strict=True)):
            first_s, (ahead_m, aside_m) = self._first_seen_s[one.id], pose.to_local(person[:2])
            new[who] = one.stamp_s - first_s < _ONE_SIGHTING_S and now_s - first_s < _STRANGER_S
            new[who] &= not one.has_footprint
            if new[who] and abs(aside_m) < ahead_m / 2 and not person[2:].any():
                person[2:] = -_ONCOMING_MPS * direction(pose.yaw_rad)
        return people, new


def _intruders_m(legs_m: Array, grid: Grid, people: Array) -> Array:
    """Points on open floor that are of nobody known. Depth shows them well before the detector."""
    side = 2 * round(_UNMAPPED_M / grid.resolution_m) + 1
    open_floor = cv2.erode(grid.free.view(np.uint8), np.ones((side, side), np.uint8))
    legs_m = legs_m[grid.sample(legs_m, open_floor, 0) > 0]
    known = (
        np.linalg.norm(legs_m[:, None] - people[:, :2], axis=2) < 3 * priors.people.radius_m
    ).any(axis=1)
    return legs_m[~(known | in_a_wake(legs_m, people))]


def _with_points(grid: Grid, points_m: Array) -> Grid:
    cells, (rows, columns) = grid.cells.copy(), grid.index(points_m)
    inside = (rows >= 0) & (rows < cells.shape[0]) & (columns >= 0) & (columns < cells.shape[1])
    cells[rows[inside], columns[inside]] = 100
    return Grid(cells, grid.resolution_m, grid.origin)
