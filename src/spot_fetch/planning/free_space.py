"""The costmap: a distance field, the clearance of the robot's footprint in it, and travel costs."""

import math
from collections.abc import Sequence

import cv2
import numba
import numpy as np

from spot_fetch import dimensions
from spot_fetch.geometry import Array, Pose, Vector
from spot_fetch.mapping.grid import Grid
from spot_fetch.planning import grid_search
from spot_fetch.planning.distance_field import distances_m

RANGE_M = 0.6  # clearances are exact up to this, and no less beyond
MARGIN_M = 0.06  # the least gap between the body and an obstacle, unless a setting gives another
_SHUN_M = 0.45
BESIDE_M = 1.6  # from the body's centre; what passes farther off will have gone when Spot is there


def body_discs(length_m: float = dimensions.LENGTH_M, width_m: float = dimensions.WIDTH_M) -> Array:
    """Discs (x_m, y_m, radius_m) that cover a rectangle, with small ones at its ends."""
    end_m = width_m / 3
    spine_m = max(length_m - 2 * end_m, 0.01)
    count = math.ceil(spine_m / end_m)
    radius_m = math.hypot(spine_m / count, width_m) / 2
    spine = [((i + 0.5) * spine_m / count - spine_m / 2, 0, radius_m) for i in range(count)]
    ends = [
        (x * (length_m - end_m) / 2, y * end_m, end_m / math.sqrt(2))
        for x in (-1, 1)
        for y in (-1, 0, 1)
    ]
    return np.array(spine + ends)


class FreeSpace:
    """Clearances on a grid, where unknown cells block like occupied ones.

    `keep_away` adds round obstacles (x_m, y_m, radius_m), such as people.
    """

    def __init__(
        self, grid: Grid, discs: Array | None = None, keep_away: Sequence[Vector] = ()
    ) -> None:
        cell_m, free = grid.resolution_m, np.ascontiguousarray(grid.free).view(np.uint8)
        self.grid, self.discs = grid, np.array(body_discs() if discs is None else discs, float)
        # Beside a corner, interpolating the field and stepping along it overstate room by this.
        self.discs[:, 2] += np.minimum(cell_m**2 / (6 * self.discs[:, 2]), 0.75 * cell_m)
        self.reach_m = float((np.hypot(*self.discs[:, :2].T) + self.discs[:, 2]).max())
        for x_m, y_m, radius_m in keep_away:
            row, column = grid.index((x_m, y_m))
            cv2.circle(free, (int(column), int(row)), round(radius_m / cell_m), (0,), -1)
        self.field_m = distances_m(free, cell_m, self.reach_m + RANGE_M)

    @property
    def half_width_m(self) -> float:
        return float(self.discs[:, 2].max())

    def to_local(self, poses: Vector) -> Array:
        """Poses in the grid's own frame, where the compiled code works."""
        rows, origin = np.atleast_2d(np.asarray(poses, float)), self.grid.origin
        return np.column_stack([origin.to_local(rows[:, :2]), rows[:, 2] - origin.yaw_rad])

    def to_world(self, poses: Array) -> Array:
        origin = self.grid.origin
        return np.column_stack([origin.to_world(poses[:, :2]), poses[:, 2] + origin.yaw_rad])

    def clearance_m(self, poses: Vector) -> Array:
        """From the body to the nearest blocked cell at each pose; negative in collision."""
        return clearances(self.field_m, self.grid.resolution_m, self.discs, self.to_local(poses))

    def cell_at(self, local_m: Vector) -> int | None:
        """The number of the roomiest of the four cells around a point; None off the grid."""
        (rows, columns), cell_m = self.field_m.shape, self.grid.resolution_m
        column, row = local_m[0] / cell_m - 0.5, local_m[1] / cell_m - 0.5
        if not (0 <= row < rows - 1 and 0 <= column < columns - 1):
            return None
        first = int(row) * columns + int(column)
        return max(first, first + 1, first + columns, first + columns + 1, key=self.field_m.item)

    def travel_m(self, start: Pose, margin_m: float) -> Array:
        """The length of a way to each cell that shuns walls; inf if the body cannot pass."""
        cell, cell_m = self.cell_at(self.to_local(start)[0]), self.grid.resolution_m
        travel_m = np.full(self.field_m.shape, np.inf)
        if cell is not None:
            passable_m = self.half_width_m + margin_m
            costs, marks = grid_search.search(
                self.field_m, cell_m, passable_m, passable_m + _SHUN_M, cell, -1
            )
            reached = marks > 0
            travel_m.ravel()[reached] = costs[reached] * cell_m
        return travel_m


def space_without_far_passers(grid: Grid, robot: Pose) -> FreeSpace:
    """Where the body fits once those who are passing have gone, except those beside it."""
    return FreeSpace(grid.without_passers(robot.xy, BESIDE_M))


@numba.njit(cache=True, inline="always")
def field_at(field_m: Array, cell_m: float, x_m: float, y_m: float) -> float:
    """The distance field at a point, interpolated; 0 outside the grid."""
    u, v = x_m / cell_m - 0.5, y_m / cell_m - 0.5
    if not (0 <= u < field_m.shape[1] - 1 and 0 <= v < field_m.shape[0] - 1):
        return 0.0
    column, row = int(u), int(v)
    u, v = u - column, v - row
    low = field_m[row, column] * (1 - u) + field_m[row, column + 1] * u
    high = field_m[row + 1, column] * (1 - u) + field_m[row + 1, column + 1] * u
    return low * (1 - v) + high * v


@numba.njit(cache=True)
def clearance_at(
    field_m: Array, cell_m: float, discs: Array, x: float, y: float, yaw: float
) -> float:
    """The gap between the footprint and the nearest obstacle at one pose."""
    cos, sin, least_m = math.cos(yaw), math.sin(yaw), np.inf
    for disc in range(len(discs)):
        along, across, radius_m = discs[disc, 0], discs[disc, 1], discs[disc, 2]
        x_m, y_m = x + cos * along - sin * across, y + sin * along + cos * across
        least_m = min(least_m, field_at(field_m, cell_m, x_m, y_m) - radius_m)
    return least_m


@numba.njit("f8[:](f4[:, ::1], f8, f8[:, ::1], f8[:, :])", cache=True)
def clearances(field_m: Array, cell_m: float, discs: Array, poses: Array) -> Array:
    return np.array([clearance_at(field_m, cell_m, discs, p[0], p[1], p[2]) for p in poses])
