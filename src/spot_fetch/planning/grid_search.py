"""A* and Dijkstra over the cells of a distance field, with 16 moves.

SciPy's Dijkstra needs the whole graph built first, and cannot stop at a goal.
Knight's moves bring lengths within 3% of a straight line's, so that the way found passes on the
right side of things. Cells are numbered row by row.
"""

import math

import numba
import numpy as np

from spot_fetch.geometry import Array

_MOVES = np.array(
    [(0, 1), (1, 0), (0, -1), (-1, 0), (1, 1), (1, -1), (-1, 1), (-1, -1)]
    + [(r, c) for r in (-2, -1, 1, 2) for c in (-2, -1, 1, 2) if abs(r) != abs(c)]
)
_MOVE_LENGTHS = np.hypot(*_MOVES.T)
_NEAR_WALL_COST = 2.0
_BUCKETS, _PER_CELL = 128, 8  # the ring of buckets spans more than the dearest move
_CLOSED = 128  # added to a cell's mark, which is otherwise one more than the move that reached it


@numba.njit(cache=True, inline="always")
def wall_cost(field_m: float, shun_m: float) -> float:
    """What a metre costs at some distance from a wall; 1 from `shun_m` on."""
    return 1 + _NEAR_WALL_COST * max(0.0, 1 - field_m / shun_m)


@numba.njit(cache=True, inline="always")
def _fewest_cells(rows: int, columns: int) -> float:
    long, short = max(abs(rows), abs(columns)), min(abs(rows), abs(columns))
    root2, root5 = math.sqrt(2), math.sqrt(5)
    return max(long + (root5 - 2) * short, (root5 - root2) * long + (2 * root2 - root5) * short)


@numba.njit(cache=True, inline="always")
def _diagonal_is_open(here_m: float, there_m: float, sides_m: float) -> bool:
    """Whether interpolated room stays above zero; `sides_m` is the sum at the other two corners."""
    return sides_m >= 0 or sides_m**2 <= 4 * here_m * there_m


@numba.njit("Tuple((f4[::1], u1[::1]))(f4[:, ::1], f8, f8, f8, i8, i8)", cache=True, fastmath=True)
def search(
    field_m: Array, cell_m: float, passable_m: float, shun_m: float, start: int, goal: int
) -> tuple[Array, Array]:
    """Each cell's cost in cells, and its mark, 0 if not reached. A goal of -1 floods the grid.

    The queue is a ring of buckets, each a linked list of entries: (cell, next entry).
    """
    (rows, columns), room_m = field_m.shape, field_m.ravel()
    costs, marks = np.empty(len(room_m), np.float32), np.zeros(len(room_m), np.uint8)
    goal_row, goal_column = divmod(goal, columns)
    pull = 1.0 if goal >= 0 else 0.0
    heads, entries = np.full(_BUCKETS, -1, np.int32), np.empty((4096, 2), np.int32)
    left = _fewest_cells(start // columns - goal_row, start % columns - goal_column)
    bucket, used, spare, waiting = int(pull * left * _PER_CELL), 1, -1, 1
    costs[start], marks[start], heads[bucket % _BUCKETS] = 0, 1, 0
    entries[0, 0], entries[0, 1] = start, -1
    while waiting:
        if used + len(_MOVES) > len(entries):
            entries = np.concatenate((entries, entries))
        while waiting and used + len(_MOVES) <= len(entries):
            while heads[bucket % _BUCKETS] < 0:
                bucket += 1
            entry = heads[bucket % _BUCKETS]
            cell, heads[bucket % _BUCKETS] = entries[entry, 0], entries[entry, 1]
            entries[entry, 1], spare, waiting = spare, entry, waiting - 1
            if marks[cell] >= _CLOSED:
                continue
            marks[cell] += _CLOSED
            if cell == goal:
                return costs, marks
            row, column = divmod(cell, columns)
            if not (0 < row < rows - 1 and 0 < column < columns - 1):
                continue
            here_m, so_far = room_m[cell] - passable_m, costs[cell]
            leaps = here_m >= cell_m and 1 < row < rows - 2 and 1 < column < columns - 2
            for move in range(16 if leaps else 8):
                down, across = _MOVES[move, 0], _MOVES[move, 1]
                other = np.uint32(cell + down * columns + across)
                if marks[other] >= _CLOSED:
                    continue
                there_m = room_m[other] - passable_m
                # From a spot that is too tight, only steps that open up are allowed.
                if there_m < (cell_m if move >= 8 else min(0.0, here_m + 1e-4)):
                    continue
                cost = np.float32(so_far + _MOVE_LENGTHS[move] * wall_cost(room_m[other], shun_m))
                if marks[other] and cost >= costs[other]:
                    continue
                if 4 <= move < 8 and 0 <= here_m < cell_m:
                    sides_m = room_m[cell + across] + room_m[cell + down * columns] - 2 * passable_m
                    if not _diagonal_is_open(here_m, there_m, sides_m):
                        continue
                costs[other], marks[other] = cost, move + 1
                left = _fewest_cells(row + down - goal_row, column + across - goal_column)
                into = max(bucket, int((cost + pull * left) * _PER_CELL)) % _BUCKETS
                if spare < 0:
                    entry, used = used, used + 1
                else:
                    entry, spare = spare, entries[spare, 1]
                entries[entry, 0], entries[entry, 1] = other, heads[into]
                heads[into], waiting = entry, waiting + 1
    return costs, marks


@numba.njit("i8[::1](u1[::1], i8, i8, i8)", cache=True)
def trace(marks: Array, columns: int, start: int, goal: int) -> Array:
    """The cells from the start of a search to a cell that it reached."""
    cells = [goal]
    while cells[-1] != start:
        move = marks[cells[-1]] % _CLOSED - 1
        cells.append(cells[-1] - _MOVES[move, 0] * columns - _MOVES[move, 1])
    return np.array(cells[::-1])


def shortest_cells(
    field_m: Array, cell_m: float, passable_m: float, shun_m: float, start: int, goal: int
) -> Array | None:
    marks = search(field_m, cell_m, passable_m, shun_m, start, goal)[1]
    return trace(marks, field_m.shape[1], start, goal) if marks[goal] else None
