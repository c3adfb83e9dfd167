"""Coarse maps in cells that are small enough to plan on.

Room is measured at the cells' centres. In a door that is two large cells wide, no centre is near
the middle, so the door would seem half as wide as it is.
"""

import math
import warnings

import cv2
import numpy as np

from spot_fetch.errors import InputWarning
from spot_fetch.mapping.grid import MAX_CELLS, Grid

_CELL_M = 0.05  # as on the robot
_SLACK = 1.05  # a map of about that resolution stays as it is


def subdivided(grid: Grid) -> Grid:
    """The same floor in cells of 5 cm or less, as far as the limit on a map's size allows."""
    wanted = math.ceil(grid.resolution_m / _CELL_M / _SLACK)
    if wanted > 1 and grid.cells.size * wanted**2 > MAX_CELLS and grid.free.any():
        left, top, width, height = cv2.boundingRect(grid.free.astype(np.uint8))
        low = np.maximum((top - 1, left - 1), 0)
        grid = grid.part(low, np.array([top + height + 1, left + width + 1]))
    parts = max(min(wanted, math.isqrt(MAX_CELLS // grid.cells.size)), 1)
    cell_m = grid.resolution_m / parts
    if parts < wanted:
        warnings.warn(
            f"the map is too large for cells under {cell_m:.2f} m, so a way may seem narrower"
            " than it is by that much; crop the map to plan more finely",
            InputWarning,
            stacklevel=2,
        )
    if parts == 1:
        return grid
    return Grid(grid.cells.repeat(parts, axis=0).repeat(parts, axis=1), cell_m, grid.origin)
