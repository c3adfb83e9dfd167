"""Information gain: what is left to see, and how much of it a viewpoint would show.

Three things count: unknown floor beyond a frontier, which the body cameras map; floor that only a
plan shows, on which furniture may stand; and furniture that the hand camera has not yet looked at.
"""

import heapq
import math

import cv2
import numba
import numpy as np

from spot_fetch.exploration.search_coverage import JUST_SEEN_ODDS
from spot_fetch.exploration.swept_floor import SWEPT_RANGE_M
from spot_fetch.geometry import Array
from spot_fetch.mapping.grid import Grid

# CHANCE weighs furniture by the odds of an item there. FURNITURE discounts only a likely wall.
FLOOR, FURNITURE, CHANCE = range(3)
_RAYS = 120
_MAP_RANGE_M = 3.2
_INTO_UNKNOWN_M = 1.2
_SURFACE_WORTH_M2 = 0.5  # of unknown floor, for each metre of furniture edge
_CLAIM_M = 0.2  # wider than the gap between two rays
_UNSWEPT_WORTH = 0.15  # of unknown floor; most of a building's floor is bare
_OPEN, _UNKNOWN, _SOLID, _UNSWEPT = range(4)


class InformationGain:
    """What could be seen on one map.

    `glimpsed` cells are solid though unknown. `odds` is above 0 for what is still to be looked at,
    and `care` is how many times over that counts. `unswept` cells are free only by a floor plan.
    """

    def __init__(
        self,
        grid: Grid,
        glimpsed: Array,
        odds: Array,
        look_range_m: float,
        care: float = 1.0,
        unswept: Array | None = None,
    ) -> None:
        # Grow the obstacles a little, so that no ray slips through a gap in a wall.
        solid = cv2.dilate((grid.occupied | glimpsed).view(np.uint8), np.ones((3, 3))) > 0
        kinds = np.where(solid, np.uint8(_SOLID), (grid.cells < 0).view(np.uint8))
        if unswept is not None:
            kinds[unswept & (kinds == _OPEN)] = _UNSWEPT
        self.grid, self._kinds, self._odds = grid, kinds, cv2.dilate(odds, np.ones((3, 3)))
        self._range_m, self._weights = look_range_m, np.array([1.0, care, care])

    def by_ray_m2(self, point_m: Array) -> Array:
        """What a point would show: rays x (FLOOR, FURNITURE, CHANCE)."""
        return self._cast(self.grid.origin.to_local(point_m), self._unclaimed(), 0)

    def gain_m2(self, point_m: Array) -> float:
        """The information gain of one viewpoint."""
        return float(self.by_ray_m2(point_m)[:, :CHANCE].sum())

    def cover(
        self, points_m: Array, appeal: Array, least_m2: float, most: int
    ) -> tuple[Array, Array]:
        """A few points that between them show all there is: their indices, and what each adds.

        Each in turn is the one with the most worth times `appeal`, leaving out what those before it
        show. Worth is gain with furniture weighed by its odds.
        """
        local_m, owners = self.grid.origin.to_local(points_m), self._unclaimed()
        worth_casting = np.flatnonzero(self._near_something(points_m))
        # Worth only shrinks, so a point needs no new look until its old score leads.
        queue = [(-math.inf, index, -1) for index in worth_casting.tolist()]
        chosen: list[int] = []
        added_m2 = []
        while queue and len(chosen) < most:
            _, index, scored_after = heapq.heappop(queue)
            leads = scored_after == len(chosen)
            shown_m2 = self._cast(local_m[index], owners, (len(chosen) + 1) * leads).sum(axis=0)
            if leads:
                chosen.append(index)
                added_m2.append(shown_m2)
            elif shown_m2[FLOOR] + shown_m2[FURNITURE] >= least_m2:
                score = (shown_m2[FLOOR] + shown_m2[CHANCE]) * appeal[index]
                heapq.heappush(queue, (-score, index, len(chosen)))
        return np.array(chosen, int), np.reshape(added_m2, (-1, 3))

    def _near_something(self, points_m: Array) -> Array:
        """Spares casting rays in the parts of a large map that are done."""
        beside_open = cv2.dilate((self._kinds == _OPEN).view(np.uint8), np.ones((3, 3))) > 0
        wanted = beside_open & ((self._kinds == _UNKNOWN) | (self._odds > 0))
        wanted |= self._kinds == _UNSWEPT
        side = 2 * math.ceil(max(_MAP_RANGE_M, self._range_m) / self.grid.resolution_m) + 1
        counts = cv2.boxFilter(wanted.view(np.uint8), cv2.CV_32S, (side, side), normalize=False)
        return self.grid.sample(points_m, counts) > 0

    def _unclaimed(self) -> Array:
        squares = np.array(self._kinds.shape) * self.grid.resolution_m / _CLAIM_M
        return np.zeros(squares.astype(int) + 2, np.uint8)

    def _cast(self, local_m: Array, owners: Array, viewer: int) -> Array:
        cell_m, (x_m, y_m) = self.grid.resolution_m, local_m
        gains_m2 = _cast(self._kinds, self._odds, cell_m, x_m, y_m, self._range_m, owners, viewer)
        return gains_m2 * self._weights


def in_sight(grid: Grid, point_m: Array, look_range_m: float) -> Grid:
    """The part of a grid that decides what one point shows."""
    reach = math.ceil(max(_MAP_RANGE_M, look_range_m) / grid.resolution_m) + 2
    middle = np.clip(grid.index(point_m), 0, np.subtract(grid.cells.shape, 1))
    return grid.part(np.maximum(middle - reach, 0), middle + reach + 1)


def frontier(grid: Grid) -> Array:
    """Which cells are free and border on unknown ones."""
    return grid.free & (cv2.dilate((grid.cells < 0).view(np.uint8), np.ones((3, 3))) > 0)


@numba.njit("f8[:, ::1](u1[:, ::1], f4[:, ::1], f8, f8, f8, f8, u1[:, ::1], u1)", cache=True)
def _cast(
    kinds: Array,
    odds: Array,
    cell_m: float,
    x_m: float,
    y_m: float,
    look_range_m: float,
    owners: Array,
    viewer: int,
) -> Array:
    """Squares that another viewer owns add nothing. Any viewer but 0 comes to own the rest."""
    gains, per_cell = np.zeros((_RAYS, 3)), cell_m / _CLAIM_M
    for ray in range(_RAYS):
        cos, sin = math.cos(ray * math.tau / _RAYS), math.sin(ray * math.tau / _RAYS)
        unknown_m = 0.0
        for step in range(1, int(max(_MAP_RANGE_M, look_range_m) / cell_m)):
            row, column = int(y_m / cell_m + step * sin), int(x_m / cell_m + step * cos)
            inside = 0 <= row < kinds.shape[0] and 0 <= column < kinds.shape[1]
            kind = kinds[row, column] if inside else _UNKNOWN
            range_m = step * cell_m
            if kind == _OPEN or (kind == _UNSWEPT and range_m > SWEPT_RANGE_M):
                continue
            if kind == _SOLID and not (odds[row, column] and range_m < look_range_m):
                break
            # What is off the grid goes with the nearest square.
            down = min(max(int(row * per_cell), 0), len(owners) - 1)
            across = min(max(int(column * per_cell), 0), owners.shape[1] - 1)
            if not owners[down, across] or owners[down, across] == viewer:
                owners[down, across], arc_m = viewer, range_m * math.tau / _RAYS
                if kind == _SOLID:
                    chance, worth_m2 = odds[row, column], arc_m * _SURFACE_WORTH_M2
                    gains[ray, FURNITURE] = worth_m2 * min(chance / JUST_SEEN_ODDS, 1.0)
                    gains[ray, CHANCE] = worth_m2 * chance
                else:
                    gains[ray, FLOOR] += (
                        arc_m * cell_m * (_UNSWEPT_WORTH if kind == _UNSWEPT else 1)
                    )
            unknown_m += cell_m if kind == _UNKNOWN else 0.0
            if kind == _SOLID or unknown_m > _INTO_UNKNOWN_M:
                break
    return gains
