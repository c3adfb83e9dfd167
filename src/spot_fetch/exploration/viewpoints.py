"""The places to look from: which there are, which have been tried, and which are blocked."""

import math
from collections.abc import Sequence

import cv2
import numpy as np
from scipy.spatial import KDTree

from spot_fetch.geometry import Array, Pose
from spot_fetch.mapping.grid import Grid
from spot_fetch.mapping.zones import Zone
from spot_fetch.planning.free_space import FreeSpace

_VIEWPOINT_SPACING_M = 0.5
_VIEWPOINT_ROOM_M = 0.15  # around the body at a viewpoint
_OPEN_M = 0.55  # from anything solid; there is less under a bed
_SAME_VIEWPOINT_M, _SAME_LOOKOUT_M = 0.7, 2.0
_TRIES = 3


class Viewpoints:
    """One that was visited is not offered again. One that failed rests, and is then retried."""

    def __init__(self, margin_m: float, rest_s: float) -> None:
        self._margin_m, self._rest_s = margin_m, rest_s
        self._visited_m: list[Array] = []
        self._failed: list[tuple[Array, float]] = []  # where, and when
        self._lookouts_m: list[Array] = []

    def visit(self, point_m: Array) -> None:
        self._visited_m.append(point_m)

    def give_up(self, space: FreeSpace, around_m: Array, radius_m: float) -> None:
        """Count all that are near a point as visited."""
        points_m = _candidates_m(space, ())
        self._visited_m += list(points_m[np.linalg.norm(points_m - around_m, axis=1) < radius_m])

    def forget_visits(self) -> None:
        self._visited_m = []

    def fail(self, point_m: Array, now_s: float) -> None:
        """Note that the robot could not get to one."""
        self._failed.append((point_m, now_s))
        if (
            sum(math.dist(old_m, point_m) < _SAME_VIEWPOINT_M for old_m, _ in self._failed)
            >= _TRIES
        ):
            self.visit(point_m)

    def within_reach(
        self, space: FreeSpace, robot: Pose, keep_out: Sequence[Zone], now_s: float
    ) -> tuple[Array, Array]:
        """The untried points that can be reached now, and the walk to each."""
        points_m = _candidates_m(space, keep_out)
        points_m = points_m[~_near(points_m, self._visited_m)]
        walks_m = self._walks_m(space, robot, points_m)
        within = np.isfinite(walks_m) & ~self._rests(points_m, now_s)
        return points_m[within], walks_m[within]

    def out_of_reach(self, space: FreeSpace, robot: Pose, now_s: float) -> tuple[Array, Array]:
        """Untried points on open floor that cannot be reached now, and the number of their area.

        A glimpse past something in a doorway counts, though it is too thin to stand on.
        """
        grid = space.grid
        hoped = FreeSpace(Grid(grid.cells.clip(min=0), grid.resolution_m, grid.origin))
        floor = grid.free & (hoped.field_m >= _OPEN_M)
        step = max(1, round(_VIEWPOINT_SPACING_M / 2 / grid.resolution_m))
        points_m = grid.centres_m(*np.multiply(np.nonzero(floor[::step, ::step]), step))
        blocked = np.isinf(self._walks_m(space, robot, points_m)) | self._rests(points_m, now_s)
        points_m = points_m[blocked & ~_near(points_m, self._visited_m)]
        return points_m, grid.sample(points_m, cv2.connectedComponents(floor.view(np.uint8))[1])

    def new_lookout_m(
        self, space: FreeSpace, robot: Pose, keep_out: Sequence[Zone], areas_m: Sequence[Array]
    ) -> Array | None:
        """The reachable point nearest to a blocked area that has not been watched yet."""
        near_m = _candidates_m(space, keep_out)
        near_m = near_m[np.isfinite(self._walks_m(space, robot, near_m))]
        for area_m in areas_m if len(near_m) else ():
            gaps_m, nearest = KDTree(near_m).query(area_m)
            lookout_m = near_m[nearest[gaps_m.argmin()]]
            way_m = np.linspace(lookout_m, area_m[gaps_m.argmin()], 20)
            forbidden = any(zone.distance_m(way_m).min() < 0 for zone in keep_out)
            watched = any(math.dist(lookout_m, m) < _SAME_LOOKOUT_M for m in self._lookouts_m)
            if not (forbidden or watched):
                self._lookouts_m.append(lookout_m)
                return lookout_m
        return None

    def _walks_m(self, space: FreeSpace, robot: Pose, points_m: Array) -> Array:
        return space.grid.sample(points_m, space.travel_m(robot, self._margin_m), np.inf)

    def _rests(self, points_m: Array, now_s: float) -> Array:
        lately_m = [at_m for at_m, when_s in self._failed if 0 <= now_s - when_s < self._rest_s]
        return _near(points_m, lately_m)


def has_room(space: FreeSpace, points_m: Array, gap_m: float) -> Array:
    """Whether the body fits at each point, with some heading."""
    fits = np.zeros(len(points_m), bool)
    for yaw_rad in np.linspace(0, math.pi, 6, endpoint=False):
        left_m = points_m[~fits]
        poses = np.column_stack([left_m, np.full(len(left_m), yaw_rad)])
        fits[~fits] = space.clearance_m(poses) >= gap_m
    return fits


def _candidates_m(space: FreeSpace, keep_out: Sequence[Zone]) -> Array:
    """The roomiest cell of each square, if the body fits there."""
    side = max(1, round(_VIEWPOINT_SPACING_M / space.grid.resolution_m))
    field_m = np.pad(space.field_m, [(0, -size % side) for size in space.field_m.shape])
    squares = field_m.reshape(len(field_m) // side, side, -1, side).swapaxes(1, 2)
    blocks = squares.reshape(*squares.shape[:2], -1)
    rows, columns = np.nonzero(blocks.max(axis=2) >= space.half_width_m + _VIEWPOINT_ROOM_M)
    down, across = np.divmod(blocks.argmax(axis=2)[rows, columns], side)
    points_m = space.grid.centres_m(rows * side + down, columns * side + across)
    for zone in keep_out:  # one that Spot has to leave is not drawn on its map
        points_m = points_m[zone.distance_m(points_m) > space.reach_m]
    return points_m[has_room(space, points_m, _VIEWPOINT_ROOM_M)]


def _near(points_m: Array, others_m: Sequence[Array]) -> Array:
    return KDTree(np.reshape(others_m, (-1, 2))).query(points_m)[0] < _SAME_VIEWPOINT_M
