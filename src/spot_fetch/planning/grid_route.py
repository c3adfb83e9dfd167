"""Grid routes: the cells along which a disc as wide as the body can go, by A*."""

import math
from typing import NamedTuple, Protocol

import cv2
import numba
import numpy as np

from spot_fetch.geometry import Array
from spot_fetch.mapping.grid import Grid
from spot_fetch.planning.free_space import field_at
from spot_fetch.planning.grid_search import search, shortest_cells

_COARSE = 0.75  # of the passable distance; with larger cells, a search would hop thin walls
_FAR = 45  # passable distances; on a shorter way, large cells could tip the choice of a side


class Terrain(NamedTuple):
    """The distance field, and the clearances below which a cell is blocked or costs more."""

    grid: Grid
    field_m: Array
    passable_m: float  # the least distance to a wall...
    shun_m: float  # ...and the least that costs nothing


class Router(Protocol):
    def route(self, terrain: Terrain, start: int, goal: int) -> Array | None:
        """Cells are numbered row by row. None if there is no way."""


class FreshRouter:
    """Tries the straight line, then a sketch, then every cell."""

    def route(self, terrain: Terrain, start: int, goal: int) -> Array | None:
        grid, field_m, passable_m, shun_m = terrain
        cell_m, cells = grid.resolution_m, np.array([start, goal])
        if _is_open(field_m, cell_m, shun_m, cells):
            return cells
        apart_m = (
            math.dist(divmod(start, field_m.shape[1]), divmod(goal, field_m.shape[1])) * cell_m
        )
        if cell_m <= _COARSE * passable_m / 2 and apart_m > _FAR * passable_m:
            sketch = CoarseGrid(terrain)
            if (rough := sketch.route(start, goal)) is not None:
                eased = climb(field_m, passable_m + sketch.cell_m / 2, rough)
                cells = np.concatenate([[start], eased, [goal]])
                if _is_open(field_m, cell_m, passable_m, cells):
                    return cells  # the sketch leaves out no way, so none is much shorter
            elif _cut_off(field_m >= passable_m, start, goal):
                return None
        return shortest_cells(field_m, cell_m, passable_m, shun_m, start, goal)


class CoarseGrid:
    """A terrain in larger cells, which takes every gap that might be wide enough."""

    def __init__(self, terrain: Terrain) -> None:
        grid, field_m, passable_m, shun_m = terrain
        stride = self.stride = max(1, int(_COARSE * passable_m / grid.resolution_m))
        self._field_m = np.ascontiguousarray(field_m[::stride, ::stride])
        self._columns, self.cell_m = field_m.shape[1], stride * grid.resolution_m
        doubt_m = self.cell_m / math.sqrt(2)
        self._rules = self.cell_m, passable_m - doubt_m, shun_m - doubt_m

    def route(self, start: int, goal: int) -> Array | None:
        """In the terrain's own cells."""
        cells = shortest_cells(self._field_m, *self._rules, self._shrink(start), self._shrink(goal))
        if cells is None:
            return None
        rows, columns = np.divmod(cells, self._field_m.shape[1])
        return (rows * self._columns + columns) * self.stride

    def walks_m(self, cells: list[int]) -> Array:
        """From each cell to each other; inf if there is no way."""
        ends = [self._shrink(cell) for cell in cells]
        floods = (search(self._field_m, *self._rules, end, -1) for end in ends)
        return self.cell_m * np.array([np.where(m[ends], c[ends], np.inf) for c, m in floods])

    def _shrink(self, cell: int) -> int:
        (height, width), half = self._field_m.shape, self.stride // 2
        row, column = ((index + half) // self.stride for index in divmod(cell, self._columns))
        return min(row, height - 1) * width + min(column, width - 1)


def _cut_off(passable: Array, start: int, goal: int) -> bool:
    """Labelling the pieces of floor is far quicker than a search that floods one."""
    pieces = cv2.connectedComponents(passable.view(np.uint8))[1].ravel()
    return bool(pieces[start]) and bool(pieces[start] != pieces[goal])


@numba.njit("i8[::1](f4[:, ::1], f8, i8[::1])", cache=True)
def climb(field_m: Array, enough_m: float, cells: Array) -> Array:
    """Move each cell away from walls, until it is far enough or can get no farther."""
    (rows, columns), room_m, cells = field_m.shape, field_m.ravel(), cells.copy()
    for index, cell in enumerate(cells):
        before = -1
        while cell != before and room_m[cell] < enough_m:
            (row, column), before = divmod(cell, columns), cell
            for r in range(max(row - 1, 0), min(row + 2, rows)):
                for c in range(max(column - 1, 0), min(column + 2, columns)):
                    cell = r * columns + c if field_m[r, c] > room_m[cell] else cell
        cells[index] = cell
    return cells


@numba.njit("b1(f4[:, ::1], f8, f8, i8[::1])", cache=True)
def _is_open(field_m: Array, cell_m: float, passable_m: float, cells: Array) -> bool:
    """Whether the lines that join some cells keep a distance from all walls."""
    columns = field_m.shape[1]
    for index in range(len(cells) - 1):
        row, column = divmod(cells[index], columns)
        rise, run = cells[index + 1] // columns - row, cells[index + 1] % columns - column
        length_m, along_m = math.sqrt(rise * rise + run * run) * cell_m, 0.0
        while along_m < length_m:
            x, y = column + 0.5 + run * along_m / length_m, row + 0.5 + rise * along_m / length_m
            room_m = field_at(field_m, cell_m, x * cell_m, y * cell_m) - passable_m
            if room_m < 0:
                return False
            along_m += max(room_m, cell_m / 4)
    return True
