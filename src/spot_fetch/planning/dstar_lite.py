"""D* Lite (Koenig and Likhachev, 2002): a search from the goal that is repaired as cells change.

Moves are 8-connected and cut no corner. A cell's weight is 0 if it is blocked, and otherwise
OPEN or more. Costs are integers, since the algorithm goes wrong when rounding breaks a tie.
"""

from typing import NamedTuple

import numba
import numpy as np

from spot_fetch.geometry import Array
from spot_fetch.planning.compiled import UNCOUNTED

OPEN = 8
_STRAIGHT, _DIAGONAL = 470_832, 665_857  # their ratio is the root of 2, to 12 digits
_NEVER = 2**61
_MOVES = np.array([(0, 1), (1, 0), (0, -1), (-1, 0), (1, 1), (1, -1), (-1, 1), (-1, -1)])
_SIZE, _START, _GOAL, _DRIFT, _COLUMNS = range(5)

Cell = tuple[int, int]  # row, column


class _Search(NamedTuple):
    """Cells are numbered row by row, on a grid with a blocked border."""

    weights: Array
    g: Array  # the cost to the goal, as last settled
    rhs: Array  # the same, by way of the best neighbour
    heap: Array  # rows of (key, key for ties, cell) for cells where the two differ, from row 1
    slots: Array  # each cell's row in the heap, or 0
    facts: Array  # _SIZE and the rest


def _new_search(weights: Array, start: int, goal: int) -> _Search:
    size, facts = weights.size, np.array([0, start, goal, 0, weights.shape[1]])
    g, rhs, heap = np.full(size, _NEVER), np.full(size, _NEVER), np.empty((size + 1, 3), int)
    return _Search(weights.ravel(), g, rhs, heap, np.zeros(size, np.int32), facts)


_SEARCH = numba.typeof(_new_search(np.zeros((1, 1), np.uint8), 0, 0))


class DStarLite:
    """Keeps its search for as long as the goal and the size of the grid stay the same."""

    def __init__(self) -> None:
        self._search: _Search | None = None
        self._task: tuple[Cell, tuple[int, ...]] | None = None
        self.expanded = 0  # cells, in the latest call

    def route(self, weights: Array, start: Cell, goal: Cell) -> Array | None:
        """The cells of the cheapest way from start to goal; None if there is none."""
        padded = np.zeros((len(weights) + 2, weights.shape[1] + 2), np.uint8)
        padded[1:-1, 1:-1] = weights
        first, last = ((row + 1) * padded.shape[1] + column + 1 for row, column in (start, goal))
        if self._search is None or self._task != (goal, weights.shape):
            self._search, self._task = _new_search(padded, first, last), (goal, weights.shape)
            changed = np.array([last])
        else:
            changed = np.flatnonzero(self._search.weights != padded.ravel())
            self._search.weights[changed] = padded.ravel()[changed]
        self.expanded = _repair(self._search, first, changed)
        if self._search.rhs[first] >= _NEVER:
            return None
        return np.column_stack(np.divmod(_descend(self._search), padded.shape[1])) - 1


@numba.njit(**UNCOUNTED)
def _estimate(s: _Search, a: int, b: int) -> int:
    columns = s.facts[_COLUMNS]
    down, across = abs(a // columns - b // columns), abs(a % columns - b % columns)
    return 2 * OPEN * (_STRAIGHT * abs(down - across) + _DIAGONAL * min(down, across))


@numba.njit(cache=True, inline="always")
def _step(s: _Search, cell: int, move: int) -> tuple[int, int]:
    """Where a move from an open cell leads, and its cost, which is the same both ways."""
    down, across = _MOVES[move, 0] * s.facts[_COLUMNS], _MOVES[move, 1]
    other = cell + down + across
    if not (s.weights[other] and s.weights[cell + down] and s.weights[cell + across]):
        return other, _NEVER
    weight = np.int64(s.weights[cell]) + s.weights[other]
    return other, (_STRAIGHT if move < 4 else _DIAGONAL) * weight


@numba.njit(**UNCOUNTED)
def _best_neighbour(s: _Search, cell: int) -> tuple[int, int]:
    """It, and the cost to the goal by way of it."""
    best, least = cell, 0 if cell == s.facts[_GOAL] and s.weights[cell] else _NEVER
    for move in range(8 if s.weights[cell] else 0):
        other, cost = _step(s, cell, move)
        if cost + s.g[other] < least:
            best, least = other, cost + s.g[other]
    return best, least


@numba.njit(**UNCOUNTED)
def _sift(heap: Array, slots: Array, size: int, slot: int, entry: tuple[int, int, int]) -> None:
    """Put an entry in a slot of the heap, and move it up or down to where it belongs."""
    while True:
        other = 2 * slot
        if slot > 1 and entry[:2] < (heap[slot // 2, 0], heap[slot // 2, 1]):
            other = slot // 2
        elif other > size:
            break
        else:
            if other < size and (heap[other + 1, 0], heap[other + 1, 1]) < (
                heap[other, 0],
                heap[other, 1],
            ):
                other += 1
            if (heap[other, 0], heap[other, 1]) >= entry[:2]:
                break
        for column in range(3):
            heap[slot, column] = heap[other, column]
        slots[heap[slot, 2]], slot = slot, other
    heap[slot, 0], heap[slot, 1], heap[slot, 2] = entry
    slots[entry[2]] = slot


@numba.njit(**UNCOUNTED)
def _key(s: _Search, cell: int) -> tuple[int, int]:
    cost = min(s.g[cell], s.rhs[cell])
    return cost + _estimate(s, s.facts[_START], cell) + s.facts[_DRIFT], cost


@numba.njit(**UNCOUNTED)
def _requeue(s: _Search, cell: int) -> None:
    slot, size = np.int64(s.slots[cell]), s.facts[_SIZE]
    if s.g[cell] != s.rhs[cell]:
        if not slot:
            slot = size = s.facts[_SIZE] = size + 1
        first, second = _key(s, cell)
        _sift(s.heap, s.slots, size, slot, (first, second, cell))
    elif slot:
        s.facts[_SIZE], s.slots[cell] = size - 1, 0
        if slot < size:
            last = s.heap[size, 0], s.heap[size, 1], s.heap[size, 2]
            _sift(s.heap, s.slots, size - 1, slot, last)


@numba.njit(**UNCOUNTED)
def _reconsider(s: _Search, cell: int) -> None:
    s.rhs[cell] = _best_neighbour(s, cell)[1]
    _requeue(s, cell)


@numba.njit(**UNCOUNTED)
def _expand(s: _Search, cell: int) -> None:
    old = s.g[cell]
    cheaper = s.rhs[cell] < old
    s.g[cell] = s.rhs[cell] if cheaper else _NEVER
    _requeue(s, cell)
    for move in range(8 if s.weights[cell] else 0):
        other, cost = _step(s, cell, move)
        if cheaper and cost + s.g[cell] < s.rhs[other]:
            s.rhs[other] = cost + s.g[cell]
            _requeue(s, other)
        elif not cheaper and s.rhs[other] == cost + old:
            _reconsider(s, other)


@numba.njit((_SEARCH, numba.int64, numba.int64[::1]), cache=True)
def _repair(s: _Search, start: int, changed: Array) -> int:
    """Returns how many cells were expanded."""
    s.facts[_DRIFT] += _estimate(s, s.facts[_START], start)
    s.facts[_START] = start
    for cell in changed:
        _reconsider(s, cell)
        for move in range(8):
            _reconsider(s, cell + _MOVES[move, 0] * s.facts[_COLUMNS] + _MOVES[move, 1])
    expanded = 0
    while s.facts[_SIZE]:
        key, cell = (s.heap[1, 0], s.heap[1, 1]), s.heap[1, 2]
        if not s.slots[start] and s.g[start] < _NEVER and key >= _key(s, start):
            break
        if key < _key(s, cell):  # the robot has moved since it was queued
            _requeue(s, cell)
        else:
            _expand(s, cell)
            expanded += 1
    return expanded


@numba.njit((_SEARCH,), cache=True)
def _descend(s: _Search) -> Array:
    cells = [s.facts[_START]]
    while cells[-1] != s.facts[_GOAL]:
        cells.append(_best_neighbour(s, cells[-1])[0])
    return np.array(cells)
