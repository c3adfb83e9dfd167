"""Where the robot's body fits, and how far it is to get there."""

import heapq
import math
from collections.abc import Sequence

import cv2
import numba
import numpy as np

from spot_fetch import spot
from spot_fetch.geometry import Array, Pose, Vector
from spot_fetch.mapping.grid import Grid

_BESIDE_M = 1.6  # from the body's centre


def body_discs(length_m: float = spot.LENGTH_M, width_m: float = spot.WIDTH_M) -> Array:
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
        self.grid, self.discs = grid, body_discs() if discs is None else discs
        free = np.pad(grid.free, 1).astype(np.uint8)
        for x_m, y_m, radius_m in keep_away:
            row, column = grid.index((x_m, y_m))
            cv2.circle(
                free, (int(column) + 1, int(row) + 1), round(radius_m / grid.resolution_m), (0,), -1
            )
        cells = cv2.distanceTransform(free, cv2.DIST_L2, cv2.DIST_MASK_PRECISE)[1:-1, 1:-1]
        self.field_m = np.ascontiguousarray((cells - 0.5) * grid.resolution_m, np.float32)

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
        return _clearances(self.field_m, self.grid.resolution_m, self.discs, self.to_local(poses))

    def travel_m(self, start: Pose, margin_m: float) -> Array:
        """The length of a way to each cell that shuns walls; inf if the body cannot pass."""
        row, column = self.grid.index(start.xy)
        passable_m = self.half_width_m + margin_m
        return _dijkstra(self.field_m, self.grid.resolution_m, int(row), int(column), passable_m)

    def route(self, travel_m: Array, end_m: Vector) -> Array:
        """Cell centres from the start of `travel_m` to a reachable point."""
        row, column = (int(index) for index in self.grid.index(end_m))
        cells = [(row, column)]
        while travel_m[row, column] > 0:
            top, left = max(row - 1, 0), max(column - 1, 0)
            around = travel_m[top : row + 2, left : column + 2]
            down, across = divmod(int(around.argmin()), around.shape[1])
            row, column = top + down, left + across
            cells.append((row, column))
        return self.grid.centres_m(*np.array(cells[::-1]).T)


def hopeful_space(grid: Grid, robot: Pose) -> FreeSpace:
    """Where the body fits once those who are passing have gone, but for those beside it."""
    return FreeSpace(grid.without_passers(robot.xy, _BESIDE_M))


@numba.njit(cache=True, inline="always")
def _field_at(field_m: Array, cell_m: float, x_m: float, y_m: float) -> float:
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
    cos, sin, least_m = math.cos(yaw), math.sin(yaw), np.inf
    for disc in range(len(discs)):
        along, across, radius_m = discs[disc, 0], discs[disc, 1], discs[disc, 2]
        x_m, y_m = x + cos * along - sin * across, y + sin * along + cos * across
        least_m = min(least_m, _field_at(field_m, cell_m, x_m, y_m) - radius_m)
    return least_m


@numba.njit("f8[:](f4[:, ::1], f8, f8[:, ::1], f8[:, :])", cache=True)
def _clearances(field_m: Array, cell_m: float, discs: Array, poses: Array) -> Array:
    return np.array([clearance_at(field_m, cell_m, discs, p[0], p[1], p[2]) for p in poses])


@numba.njit("f8[:, ::1](f4[:, ::1], f8, i8, i8, f8)", cache=True)
def _dijkstra(field_m: Array, cell_m: float, row: int, column: int, passable_m: float) -> Array:
    rows, columns = field_m.shape
    travel_m = np.full((rows, columns), np.inf)
    if not (0 <= row < rows and 0 <= column < columns):
        return travel_m
    travel_m[row, column] = 0.0
    heap = [(0.0, row, column)]
    while heap:
        so_far_m, row, column = heapq.heappop(heap)
        if so_far_m > travel_m[row, column]:
            continue
        # From a spot that is too tight, only steps that open up are allowed.
        needed_m = min(passable_m, field_m[row, column] + 1e-4)
        for r in range(max(row - 1, 0), min(row + 2, rows)):
            for c in range(max(column - 1, 0), min(column + 2, columns)):
                if field_m[r, c] >= needed_m:
                    tight = max(0.0, 1 - field_m[r, c] / (passable_m + 0.45))
                    total_m = so_far_m + math.hypot(r - row, c - column) * cell_m * (1 + 2 * tight)
                    if total_m < travel_m[r, c]:
                        travel_m[r, c] = total_m
                        heapq.heappush(heap, (total_m, r, c))
    return travel_m
