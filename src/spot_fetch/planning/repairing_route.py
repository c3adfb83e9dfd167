"""Grid routes by D* Lite, which repairs its last search when the map changes."""

import math

import numba
import numpy as np

from spot_fetch.geometry import Array
from spot_fetch.mapping.grid import Grid
from spot_fetch.planning.dstar_lite import OPEN, DStarLite
from spot_fetch.planning.grid_route import Terrain, climb
from spot_fetch.planning.grid_search import wall_cost

_SPARE_CELLS = 48  # the map may grow by this on each side before D* Lite has to start again


class RepairingRouter:
    """Holds D* Lite's grid still, while the map's corner moves as it grows."""

    def __init__(self) -> None:
        self.search = DStarLite()
        self._window: Grid | None = None

    def route(self, terrain: Terrain, start: int, goal: int) -> Array | None:
        grid, field_m, passable_m, shun_m = terrain
        rows, columns = field_m.shape
        way_out = int(climb(field_m, passable_m, np.array([start]))[0])  # of a spot too tight
        window, (top, left) = self._place(grid)
        window[:] = 0
        window[top : top + rows, left : left + columns] = _weights(field_m, passable_m, shun_m)
        first, last = ((c // columns + top, c % columns + left) for c in (way_out, goal))
        cells = self.search.route(window, first, last)
        return None if cells is None else (cells - (top, left)) @ (columns, 1)

    def _place(self, grid: Grid) -> tuple[Array, tuple[int, int]]:
        """The window's cells, and where in them the grid's first cell lies."""
        window, cell_m = self._window, grid.resolution_m
        if window and (window.resolution_m, window.origin.yaw_rad) == (cell_m, grid.origin.yaw_rad):
            corner = np.array(window.index(grid.centres_m(0, 0)))
            if corner.min() >= 0 and (corner + grid.cells.shape <= window.cells.shape).all():
                return window.cells, (int(corner[0]), int(corner[1]))
        cells = np.zeros(np.add(grid.cells.shape, 2 * _SPARE_CELLS), np.uint8)
        corner_m = grid.origin.to_world(np.full(2, -_SPARE_CELLS * cell_m))
        self._window = Grid(cells, cell_m, grid.origin.at(corner_m, grid.origin.yaw_rad))
        return cells, (_SPARE_CELLS, _SPARE_CELLS)


@numba.njit("u1[:, ::1](f4[:, ::1], f8, f8)", cache=True, fastmath=True)
def _weights(field_m: Array, passable_m: float, shun_m: float) -> Array:
    weights = np.empty(field_m.shape, np.uint8)
    for row in range(len(field_m)):
        for column, room_m in enumerate(field_m[row]):
            weight = math.floor(OPEN * wall_cost(room_m, shun_m) + 0.5)
            weights[row, column] = weight if room_m >= passable_m else 0
    return weights
