"""The compiled work on the occupancy map's cells. Positions are relative to cell (0, 0)."""

import math

import numba
import numpy as np

from spot_fetch.geometry import Array
from spot_fetch.mapping.grid import OCCUPIED_FROM, PASSING, UNKNOWN

HIT, MISS, LOWEST, HIGHEST = 0.9, -0.5, -1.5, 2.5
# What a cell holds: its log-odds; the view and the time of its latest update; its lowest obstacle;
# the height to which it has been seen empty; when something that was not there before was first
# and last hit; and what sparse features say (1 for a wall, 0 for floor). NaN stands for none.
FIELDS = 8
ODDS, VIEW, SEEN_S, LOW_M, CLEAR_M, FIRST_S, LAST_S, SPARSE = range(FIELDS)
_BEAMS = 720
_STEP = 0.7  # of a cell, along a beam


@numba.njit(cache=True, inline="always")
def _update(cells: Array, row: int, column: int, view: int, now_s: float, change: float) -> None:
    if cells[row, column, VIEW] != view:
        odds = cells[row, column, ODDS]
        odds = change if math.isnan(odds) else odds + change
        cells[row, column, ODDS] = min(max(odds, LOWEST), HIGHEST)
        cells[row, column, VIEW], cells[row, column, SEEN_S] = view, now_s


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
    """The first `obstacles` points are obstacles and the rest are floor."""
    blocked_m, seen_m = np.full(_BEAMS, np.inf), np.zeros(_BEAMS)
    steepest, (eye_x, eye_y, eye_z) = np.full(_BEAMS, -np.inf), sensor_m
    for index in range(len(points_m)):
        x, y, z = points_m[index, 0], points_m[index, 1], points_m[index, 2]
        range_m = max(math.sqrt((x - eye_x) ** 2 + (y - eye_y) ** 2), cell_m)
        if index < obstacles and range_m <= obstacle_range_m:
            row, column = int(y / cell_m), int(x / cell_m)
            if not cells[row, column, LOW_M] < z:
                cells[row, column, LOW_M] = z
            if z < cells[row, column, CLEAR_M] - cell_m and math.isnan(cells[row, column, FIRST_S]):
                cells[row, column, FIRST_S] = now_s
            cells[row, column, LAST_S] = now_s
            _update(cells, row, column, view, now_s, HIT)
        # A point stands for a whole cube, so it ends every beam that passes through the cube.
        beam = (math.atan2(y - eye_y, x - eye_x) / math.tau + 1) * _BEAMS + 0.5
        spread, slope = 0.7 * cell_m / range_m / math.tau * _BEAMS, (z - eye_z) / range_m
        for turned in range(int(beam - spread), int(beam + spread) + 1):
            b = turned % _BEAMS
            seen_m[b], steepest[b] = max(seen_m[b], range_m), max(steepest[b], slope)
            if index < obstacles:
                blocked_m[b] = min(blocked_m[b], range_m - cell_m / 2)
    for b in range(_BEAMS):
        cos, sin = math.cos(b * math.tau / _BEAMS) * _STEP, math.sin(b * math.tau / _BEAMS) * _STEP
        for step in range(int(min(blocked_m[b], seen_m[b], free_range_m) / (_STEP * cell_m))):
            row, column = int(eye_y / cell_m + step * sin), int(eye_x / cell_m + step * cos)
            # A beam that passes under a table top says nothing about it.
            beam_m = eye_z + steepest[b] * step * _STEP * cell_m
            if not cells[row, column, LOW_M] > beam_m + cell_m:
                _update(cells, row, column, view, now_s, MISS)
                if cells[row, column, ODDS] <= LOWEST:
                    cells[row, column, LOW_M] = cells[row, column, FIRST_S] = np.nan
                    if not cells[row, column, CLEAR_M] > beam_m:
                        cells[row, column, CLEAR_M] = beam_m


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
