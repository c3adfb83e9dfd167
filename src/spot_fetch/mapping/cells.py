"""The compiled work on the occupancy map's cells. Positions are relative to cell (0, 0)."""

import math

import numba
import numpy as np

from spot_fetch.geometry import Array
from spot_fetch.mapping.grid import OCCUPIED_FROM, PASSING, UNKNOWN

HIT, MISS, LOWEST, HIGHEST = 0.9, -0.5, -1.5, 2.5
# What a cell holds: its log-odds; the view and the time of its latest update; its lowest obstacle;
# the height to which it has been seen empty; when something that was not there before was first
# and last hit; what sparse features say (1 for a wall, 0 for floor); and a bit for each layer of
# height in which it was hit, and in which it was seen empty. NaN stands for none.
FIELDS = 10
ODDS, VIEW, SEEN_S, LOW_M, CLEAR_M, FIRST_S, LAST_S, SPARSE, FILLED, EMPTY = range(FIELDS)
_LAYERS, _LAYER_M = 15, 0.1
_FURNITURE_LAYERS = 0b11110000  # 0.4 to 0.8 m
_SLOPES, _SLOPE_STEP = 62, 0.03
_BEAMS = 720
_STEP = 0.7  # of a cell, along a beam


@numba.njit(cache=True, inline="always")
def _update(cells: Array, row: int, column: int, view: int, now_s: float, change: float) -> None:
    if cells[row, column, VIEW] != view:
        odds = cells[row, column, ODDS]
        odds = change if math.isnan(odds) else odds + change
        cells[row, column, ODDS] = min(max(odds, LOWEST), HIGHEST)
        cells[row, column, VIEW], cells[row, column, SEEN_S] = view, now_s


@numba.njit(cache=True, inline="always")
def _layers(value: float) -> int:
    return 0 if math.isnan(value) else int(value)


@numba.njit(cache=True, inline="always")
def _slopes(low_m: float, high_m: float, range_m: float) -> int:
    """A bit for each slope at which a ray passes between two heights above the sensor."""
    first = min(max(int(low_m / range_m / _SLOPE_STEP + _SLOPES / 2), 0), _SLOPES - 1)
    last = min(max(int(high_m / range_m / _SLOPE_STEP + _SLOPES / 2), 0), _SLOPES - 1)
    return (2 << last) - (1 << first)


@numba.njit(cache=True, inline="always")
def _hit(
    cells: Array, row: int, column: int, z_m: float, view: int, now_s: float, cell_m: float
) -> None:
    cell, layer = cells[row, column], 1 << min(max(int(z_m / _LAYER_M), 0), _LAYERS - 1)
    if not cell[LOW_M] < z_m:
        cell[LOW_M] = z_m
    was_empty = z_m < cell[CLEAR_M] - cell_m or _layers(cell[EMPTY]) & layer != 0
    if was_empty and math.isnan(cell[FIRST_S]):
        cell[FIRST_S] = now_s
    cell[LAST_S], cell[FILLED] = now_s, _layers(cell[FILLED]) | layer
    _update(cells, row, column, view, now_s, HIT)


@numba.njit(cache=True, inline="always")
def _miss(cells: Array, row: int, column: int, view: int, now_s: float) -> bool:
    """Whether the cell is now surely free."""
    _update(cells, row, column, view, now_s, MISS)
    if cells[row, column, ODDS] > LOWEST:
        return False
    cells[row, column, LOW_M] = cells[row, column, FIRST_S] = cells[row, column, FILLED] = np.nan
    return True


@numba.njit(cache=True, inline="always")
def _clear_below(
    cells: Array, row: int, column: int, beam_m: float, view: int, now_s: float, cell_m: float
) -> None:
    if cells[row, column, LOW_M] > beam_m + cell_m:
        return  # a beam that passes under a table top says nothing about it
    if _miss(cells, row, column, view, now_s) and not cells[row, column, CLEAR_M] > beam_m:
        cells[row, column, CLEAR_M] = beam_m


@numba.njit(cache=True, inline="always")
def _clear_layers(cells: Array, row: int, column: int, empty: int, view: int, now_s: float) -> None:
    filled = _layers(cells[row, column, FILLED])
    if filled:
        gone = filled & empty != 0
    else:  # nothing was there, or it is from a file, which has no heights
        gone = math.isnan(cells[row, column, LOW_M]) or _FURNITURE_LAYERS & ~empty == 0
    if gone and _miss(cells, row, column, view, now_s):
        cells[row, column, EMPTY] = _layers(cells[row, column, EMPTY]) | empty


@numba.njit("void(f4[:, :, ::1], i8, f8, f8[::1], f8[:, ::1], i8, f8, f8, f8)", cache=True)
def insert(
    cells: Array,
    view: int,
    now_s: float,
    sensor_m: Array,
    points_m: Array,
    obstacles: int,
    cell_m: float,
    obstacle_range_m: float,
    free_range_m: float,
) -> None:
    """The first `obstacles` points are obstacles and the rest are floor.

    A missing return may be a hole in the depth, and a ray over a bed says nothing of the bed. So
    only the layers of height that rays have filled count as empty. A view of one height, such as
    a laser's, fills none, and clears all that is below its rays.
    """
    blocked_m, seen_m = np.full(_BEAMS, np.inf), np.zeros(_BEAMS)
    steepest, (eye_x, eye_y, eye_z) = np.full(_BEAMS, -np.inf), sensor_m
    step_m = _STEP * cell_m
    steps = int(free_range_m / step_m)
    ends = np.zeros((_BEAMS, steps + 1), np.int64)  # the slopes of the rays that end at each step
    level = len(points_m) > 0 and points_m[:, 2].max() - points_m[:, 2].min() < cell_m
    for index in range(len(points_m)):
        x, y, z = points_m[index, 0], points_m[index, 1], points_m[index, 2]
        range_m = max(math.sqrt((x - eye_x) ** 2 + (y - eye_y) ** 2), cell_m)
        if index < obstacles and range_m <= obstacle_range_m:
            _hit(cells, int(y / cell_m), int(x / cell_m), z, view, now_s, cell_m)
        # A point stands for a whole cube, so it ends every beam that passes through the cube.
        beam = (math.atan2(y - eye_y, x - eye_x) / math.tau + 1) * _BEAMS + 0.5
        spread, slope = 0.7 * cell_m / range_m / math.tau * _BEAMS, (z - eye_z) / range_m
        slopes = _slopes(z - eye_z - cell_m / 2, z - eye_z + cell_m / 2, range_m)
        for turned in range(int(beam - spread), int(beam + spread) + 1):
            b = turned % _BEAMS
            seen_m[b], steepest[b] = max(seen_m[b], range_m), max(steepest[b], slope)
            ends[b, min(int(range_m / step_m), steps)] |= slopes
            if index < obstacles:
                blocked_m[b] = min(blocked_m[b], range_m - cell_m / 2)
    needed = np.empty((steps, _LAYERS), np.int64)  # the slopes that cross each layer at each step
    for step in range(steps):
        for layer in range(_LAYERS):
            low_m = layer * _LAYER_M - eye_z
            needed[step, layer] = _slopes(low_m, low_m + _LAYER_M, (step + 0.5) * step_m)
    for b in range(_BEAMS):
        if not seen_m[b]:
            continue
        cos, sin = math.cos(b * math.tau / _BEAMS) * _STEP, math.sin(b * math.tau / _BEAMS) * _STEP
        beyond, clear_steps = 0, int(min(blocked_m[b], seen_m[b], free_range_m) / step_m)
        for step in range(steps - 1, -1, -1):
            beyond |= ends[b, step + 1]
            beyond |= (beyond << 1) & (beyond >> 1)  # thinning leaves such narrow gaps
            if step >= clear_steps:
                continue
            row, column = int(eye_y / cell_m + step * sin), int(eye_x / cell_m + step * cos)
            if level:
                beam_m = eye_z + steepest[b] * step * step_m
                _clear_below(cells, row, column, beam_m, view, now_s, cell_m)
            else:
                empty = 0
                for layer in range(_LAYERS):
                    empty |= int(needed[step, layer] & ~beyond == 0) << layer
                _clear_layers(cells, row, column, empty, view, now_s)


@numba.njit("i1[:, ::1](f4[:, :, :])", cache=True)
def percentages(cells: Array) -> Array:
    """The values of an occupancy grid."""
    values = np.empty(cells.shape[:2], np.int8)
    for row in range(cells.shape[0]):
        for column in range(cells.shape[1]):
            odds, sparse = cells[row, column, ODDS], cells[row, column, SPARSE]
            if sparse == 1:
                value = 100
            elif math.isnan(odds):
                value = 0 if sparse == 0 else UNKNOWN
            else:
                value = int(100 / (1 + math.exp(-2 * odds)))
                if value >= OCCUPIED_FROM:
                    solid = math.isnan(cells[row, column, FIRST_S])
                    value = max(value, PASSING + 1) if solid else PASSING
            values[row, column] = value
    return values


def scatter(cells: Array, known: Array, rows: Array, columns: Array) -> None:
    """Put cells in new places. Where two meet, the one that was seen last stays."""
    order = np.argsort(np.nan_to_num(known[:, SEEN_S], nan=-np.inf), kind="stable")
    cells[rows[order], columns[order]] = known[order]
    _fill_pinholes(cells)


@numba.njit("void(f4[:, :, ::1])", cache=True)
def _fill_pinholes(cells: Array) -> None:
    """Rounding leaves gaps one cell wide. Each takes its most occupied neighbour."""
    odds = cells[:, :, ODDS].copy()
    for row in range(1, len(odds) - 1):
        for column in range(1, odds.shape[1] - 1):
            if math.isnan(odds[row, column]):
                for dy, dx in ((0, 1), (1, 0)):
                    before, after = odds[row - dy, column - dx], odds[row + dy, column + dx]
                    side = 1 if after > before else -1
                    if not (
                        math.isnan(before + after) or cells[row, column, ODDS] > max(before, after)
                    ):
                        cells[row, column] = cells[row + side * dy, column + side * dx]
