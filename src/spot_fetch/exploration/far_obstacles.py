"""Things that were seen from too far off for the map to draw them.

The map shows free floor up to such a wall and nothing after it, which looks like a way on.
"""

import numpy as np

from spot_fetch.geometry import Array
from spot_fetch.mapping.grid import Grid, GrowingLayer

_CELL_M = 0.05
_WALL_HEIGHTS_M = (0.4, 1.3)  # far floor is noisy, and the top of a doorway is no wall


class FarObstacles:
    def __init__(self) -> None:
        self._layer = GrowingLayer(_CELL_M, 0, kind=np.int8)

    def add(self, points_m: Array) -> None:
        """Take in obstacle points, in the map frame."""
        low_m, high_m = _WALL_HEIGHTS_M
        cells = self._layer.index(
            points_m[(points_m[:, 2] > low_m) & (points_m[:, 2] < high_m), :2]
        )
        self._layer.values[cells] = 100

    def on(self, grid: Grid) -> Array:
        """Which of the unknown cells hold something."""
        if not self._layer.values.size:
            return np.zeros(grid.cells.shape, bool)
        seen = Grid(self._layer.values, _CELL_M, self._layer.origin).resampled(grid)
        return seen.occupied & (grid.cells < 0)
