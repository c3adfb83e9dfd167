"""The distance from each cell's centre to the nearest edge of a blocked cell.

The loops are written so that the compiler vectorises them. Squares are of half cells, which keeps
them whole numbers.
"""

import math

import numba
import numpy as np

from spot_fetch.geometry import Array
from spot_fetch.planning.compiled import UNCOUNTED

_CHUNK = 128  # columns that are skipped or cut short together


@numba.njit(**UNCOUNTED)
def _lower(least: Array, left: Array, right: Array, across: np.int32) -> None:
    for column in range(len(least)):
        least[column] = min(least[column], np.int32(min(left[column], right[column]) + across))


@numba.njit(fastmath=True, **UNCOUNTED)
def _finish(squares: Array, first: int, span: int, least: Array, half_m: float, out: Array) -> None:
    """One chunk of a row. `squares` holds the distances along the columns, from index `first`."""
    own, most = squares[first:], np.int32(0)
    for column in range(len(least)):
        least[column], most = own[column], max(most, own[column])
    for shift in range(1, span + 1):
        across = np.int32((2 * shift - 1) ** 2)
        if across >= most:
            break
        _lower(least, squares[first - shift :], squares[first + shift :], across)
    for column in range(len(least)):
        square = np.float32(least[column])
        out[column] = math.sqrt(square) * half_m if square > 0 else -half_m


@numba.njit("f4[:, ::1](u1[:, ::1], f8, f8)", cache=True)
def distances_m(free: Array, cell_m: float, range_m: float) -> Array:
    """Exact up to `range_m`, and no less beyond. All that is off the grid is blocked.

    A blocked cell holds minus half a cell, so that interpolation crosses zero at its edge.
    OpenCV's transform measures between centres, which overstates the room beside corners.
    """
    rows, columns = free.shape
    span = np.int32(min(int(range_m / cell_m) + 2, rows, columns))
    field_m, run = np.empty((rows, columns), np.float32), np.zeros(columns, np.int32)
    runs = field_m.view(np.int32)  # of free cells up each column, until the row is finished
    for row in range(rows):
        is_free, out = free[row], runs[row]
        for column in range(columns):
            longer = min(np.int32(run[column] + 1), span)
            out[column] = run[column] = longer if is_free[column] else np.int32(0)
    run[:], squares = 0, np.zeros(columns + 2 * span, np.int32)
    inner, least = squares[span:], np.empty(_CHUNK, np.int32)
    for row in range(rows - 1, -1, -1):
        below = runs[row]
        for column in range(columns):
            run[column] = min(np.int32(run[column] + 1), below[column])
            halves = max(np.int32(2 * run[column] - 1), np.int32(0))
            inner[column] = halves * halves
        for first in range(0, columns, _CHUNK):
            out_m = field_m[row, first : first + _CHUNK]
            _finish(squares, span + first, span, least[: len(out_m)], np.float32(cell_m / 2), out_m)
    return field_m
