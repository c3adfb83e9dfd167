"""Grids over the floor. Rows run along y and columns along x, as in nav_msgs/OccupancyGrid."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from spot_fetch.errors import Reason, TaskError
from spot_fetch.geometry import Array, Pose, Vector

UNKNOWN = -1
OCCUPIED_FROM = 50
PASSING = OCCUPIED_FROM  # occupied by something that came into empty space, and may leave it
MAX_CELLS = 25_000_000


@dataclass(frozen=True, eq=False)
class Grid:
    cells: Array  # int8: -1 unknown, or 0 (free) to 100 (occupied)
    resolution_m: float
    origin: Pose  # of the outer corner of cell (0, 0)

    @property
    def free(self) -> Array:
        return (self.cells >= 0) & (self.cells < OCCUPIED_FROM)

    @property
    def occupied(self) -> Array:
        return self.cells >= OCCUPIED_FROM

    @property
    def bounds_m(self) -> Array:
        """The lowest and the highest x and y of the cells' centres."""
        top, right = np.array(self.cells.shape) - 1
        corners_m = self.centres_m([0, 0, top, top], [0, right, 0, right])
        return np.array([corners_m.min(axis=0), corners_m.max(axis=0)])

    def resampled(self, like: "Grid") -> "Grid":
        """On the cells of another grid. No obstacle is lost, however thin."""
        corner, right, up = self.origin.to_local(like.centres_m([0, 0, 1], [0, 1, 0]))
        matrix = np.column_stack([right - corner, up - corner, corner]) / self.resolution_m
        matrix[:, 2] -= 0.5
        step = np.abs(matrix[0, :2]).sum()
        cells: Array = self.cells.astype(np.int16)
        if step > 1.01:
            side = math.ceil(step - 0.01)
            cells = np.where(cv2.dilate(cells, np.ones((side, side))) >= OCCUPIED_FROM, 100, cells)
        flags = cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP
        cells = cv2.warpAffine(
            cells, matrix, like.cells.shape[::-1], flags=flags, borderValue=(UNKNOWN,)
        )
        return Grid(cells.astype(np.int8), like.resolution_m, like.origin)

    def part(self, low: Array, high: Array) -> "Grid":
        """A view from row and column `low` up to `high`, in its place on the map."""
        (top, left), (bottom, right) = low, high
        origin = Pose.at(self.origin.to_world(low[::-1] * self.resolution_m), self.origin.yaw_rad)
        return Grid(self.cells[top:bottom, left:right], self.resolution_m, origin)

    def without_passers(self, around_m: Vector = (0, 0), within_m: float = 0.0) -> "Grid":
        """With what may be passing taken away, except near a point."""
        rows, columns = np.nonzero(self.cells == PASSING)
        far = np.linalg.norm(self.centres_m(rows, columns) - around_m, axis=1) >= within_m
        cells = self.cells.copy()
        cells[rows[far], columns[far]] = 0
        return Grid(cells, self.resolution_m, self.origin)

    def filled(self, outlines_m: Sequence[Vector], value: int) -> "Grid":
        """With polygons drawn in."""
        if not outlines_m:
            return self
        cells = self.cells.copy()
        for outline_m in outlines_m:
            rows, columns = self.index(outline_m)
            cv2.fillPoly(cells, [np.column_stack([columns, rows]).astype(np.int32)], (value,))
        return Grid(cells, self.resolution_m, self.origin)

    def index(self, points_m: Vector) -> tuple[Array, Array]:
        """(rows, columns) of points, which may lie outside the grid."""
        scaled = np.floor(self.origin.to_local(points_m) / self.resolution_m).astype(int)
        return scaled[..., 1], scaled[..., 0]

    def centres_m(self, rows: Vector | int, columns: Vector | int) -> Array:
        return self.origin.to_world((np.stack([columns, rows], axis=-1) + 0.5) * self.resolution_m)

    def sample(
        self, points_m: Vector, layer: Array | None = None, outside: float = UNKNOWN
    ) -> Array:
        """The values under points: of the cells, or of another array of the same shape."""
        layer = self.cells if layer is None else layer
        rows, columns = self.index(points_m)
        inside = (rows >= 0) & (rows < layer.shape[0]) & (columns >= 0) & (columns < layer.shape[1])
        return np.where(inside, layer[rows * inside, columns * inside], outside)


class GrowingLayer:
    """Values on the lattice of whole multiples of the resolution, without fixed bounds."""

    _SPARE_CELLS = 32

    def __init__(
        self, resolution_m: float, fill: float, depth: tuple[int, ...] = (), kind: type = np.float32
    ) -> None:
        self.resolution_m, self._fill = resolution_m, fill
        self.values: Array = np.full((0, 0, *depth), fill, kind)
        self.corner = np.zeros(2, int)  # lattice x and y of values[0, 0]

    @property
    def origin(self) -> Pose:
        x_m, y_m = self.corner * self.resolution_m
        return Pose(float(x_m), float(y_m), 0.0)

    def cover(self, low_m: Array, high_m: Array) -> None:
        """Grow to hold a rectangle."""
        self._grow(*(np.floor(m / self.resolution_m).astype(int) for m in (low_m, high_m)))

    def window(self, box: Array) -> Array:
        """The values from lattice x and y `box[0]` up to `box[1]`, growing to hold them."""
        self._grow(box[0], box[1] - 1)
        (left, bottom), (right, top) = box - self.corner
        return self.values[bottom:top, left:right]

    def _grow(self, low: Array, high: Array) -> None:
        if not self.values.size:
            self.corner = low
        size = np.array(self.values.shape[1::-1])
        before = np.maximum(self.corner - low, 0)
        after = np.maximum(high + 1 - self.corner - size, 0)
        if before.any() or after.any():
            spare = np.maximum(self._SPARE_CELLS, size // 8)  # so that copying stays rare
            before, after = (lack + spare * (lack > 0) for lack in (before, after))
            if np.prod(size + before + after, dtype=float) > MAX_CELLS:
                raise TaskError(
                    f"the map would pass its limit of {MAX_CELLS} cells", code=Reason.LIMIT
                )
            padding = [(before[1], after[1]), (before[0], after[0])] + [(0, 0)] * (
                self.values.ndim - 2
            )
            self.values = np.pad(self.values, padding, constant_values=self._fill)
            self.corner = self.corner - before

    def index(self, points_m: Array) -> tuple[Array, Array]:
        """(rows, columns) of points, growing to hold them."""
        if len(points_m):
            self.cover(points_m.min(axis=0), points_m.max(axis=0))
        columns, rows = (np.floor(points_m / self.resolution_m).astype(int) - self.corner).T
        return rows, columns

    def under(self, grid: Grid) -> Array:
        """The values at the cells of a grid that lies on the same lattice."""
        first_m = grid.origin.xy + self.resolution_m / 2
        last_m = first_m + (np.array(grid.cells.shape[::-1]) - 1) * self.resolution_m
        (top, bottom), (left, right) = self.index(np.array([first_m, last_m]))
        return self.values[top : bottom + 1, left : right + 1]
