"""The floor that the body cameras have covered. A floor plan shows it free, but not empty."""

import math

import cv2
import numpy as np

from spot_fetch.geometry import Array
from spot_fetch.mapping.grid import Grid, GrowingLayer

SWEPT_RANGE_M = 2.8  # furniture this near is on the map, even with sparse depth
_CELL_M = 0.1
_RAYS = 240
_CAST_EVERY_M = 0.4  # between two places from which rays are cast
_WALL_MARGIN_M = 0.3  # furniture is deeper than this, so its front shows first


class SweptFloor:
    def __init__(self) -> None:
        self._layer = GrowingLayer(_CELL_M, 0, kind=np.int8)
        self._last_m = np.full(2, math.inf)

    def is_due(self, robot_m: Array) -> bool:
        """Whether the robot has moved enough for `add` to show anything new."""
        return math.dist(robot_m, self._last_m) > _CAST_EVERY_M

    def add(self, grid: Grid, robot_m: Array) -> None:
        """Mark the floor that is in line of sight and in range."""
        angles_rad = np.linspace(0, math.tau, _RAYS, endpoint=False)[:, None]
        ranges_m = np.arange(0, SWEPT_RANGE_M + _CAST_EVERY_M, grid.resolution_m)
        rays_m = np.stack([ranges_m * np.cos(angles_rad), ranges_m * np.sin(angles_rad)], axis=-1)
        in_sight = np.logical_and.accumulate(grid.sample(robot_m + rays_m, grid.free, False), 1)
        cells = self._layer.index(robot_m + rays_m[in_sight])
        self._layer.values[cells], self._last_m = 100, robot_m

    def unswept(self, grid: Grid) -> Array:
        """Which free cells may hold furniture that no camera has seen."""
        side = 2 * round(_WALL_MARGIN_M / grid.resolution_m) + 1
        roomy = cv2.erode(grid.free.view(np.uint8), np.ones((side, side), np.uint8)) > 0
        if not self._layer.values.size:
            return roomy
        swept = Grid(self._layer.values, _CELL_M, self._layer.origin).resampled(grid)
        return roomy & ~swept.occupied
