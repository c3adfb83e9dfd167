"""Search coverage: where Spot has looked for items, and when. It outlasts one search."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from spot_fetch import priors
from spot_fetch.exploration.swept_floor import SweptFloor
from spot_fetch.geometry import Array, Vector
from spot_fetch.mapping.grid import Grid, GrowingLayer
from spot_fetch.perception.detection import Detection
from spot_fetch.perception.labels import SEATS_M
from spot_fetch.tasks import Clock

_CELL_M, _BLUR_CELLS = 0.05, 2
_CEILING_M = 2.1  # higher points say nothing of what is under them
_WALL_MEMORY_S = 3600.0  # cupboards are moved too
_LOOK_EXPIRES_S = 600.0
JUST_SEEN_ODDS, _WALL_ODDS, _HINT_ODDS = 0.2, 0.025, 5.0
_HINT_M, _PLAN_ERROR_M = 1.0, 0.1
_WALL_NOISE_SHARE, _STRAY_CELLS = (
    0.3,
    7,
)  # fewer tall points than this share of a cell so near are its noise
_LOWEST_TOP_M = 0.25  # what is lower is a step, a ramp or a castor
# The times of a cell's latest look, of the one before and of its latest tall point; their number;
# and the height of its highest point.
_LATEST, _BEFORE, _TALL, _TALL_POINTS, _HIGHEST = range(5)


class Search(NamedTuple):
    """What one search counts as already seen, and where it looks first."""

    since_s: float  # looks from before this do not count, since the item may have been moved
    hints_m: Sequence[Vector] = ()  # where other items stand
    plan: Grid | None = None  # what it shows is wall, and furniture is sought on its floor
    closely: bool = False  # from nearer, and at the smallest pieces too


def blurred_plan(plan: Grid) -> Grid:
    """All but its floor, grown by as much as a wall grows on the map when it is seen."""
    side = 2 * math.ceil(_PLAN_ERROR_M / plan.resolution_m) + 1
    cells = 100 * cv2.dilate((~plan.free).view(np.uint8), np.ones((side, side)))
    return Grid(cells.view(np.int8), plan.resolution_m, plan.origin)


def seats(known: Sequence[Detection]) -> Array:
    """Circles (x_m, y_m, radius_m) round the seats and the people that the detector has found."""
    found = [(*seen.position_m[:2], SEATS_M[seen.label]) for seen in known if seen.label in SEATS_M]
    return np.reshape(found, (-1, 3))


def discounted(odds: Array, grid: Grid, circles: Array) -> Array:
    """Odds in which what lies inside the circles is no likelier than a wall."""
    inside = np.zeros(odds.shape, np.uint8)
    for x_m, y_m, radius_m in circles:
        row, column = grid.index((x_m, y_m))
        cv2.circle(inside, (int(column), int(row)), round(radius_m / grid.resolution_m), (1,), -1)
    return np.where(inside, np.minimum(odds, np.float32(_WALL_ODDS)), odds)


def _most_within(values: Array, cells: int) -> Array:
    return cv2.dilate(values, np.ones((2 * cells + 1,) * 2))


class SearchCoverage:
    def __init__(self, now_s: Clock) -> None:
        self._clock = now_s
        self.forget()

    def forget(self) -> None:
        self._epoch_s = self._latest_s = self._clock()  # float32 cannot hold a date
        self._times_s = GrowingLayer(_CELL_M, -math.inf, (5,))
        self.floor = SweptFloor()

    def add(self, sensor_m: Array, points_m: Array, range_m: float) -> None:
        """Take in the obstacle points of a camera that finds items up to a range, if any."""
        now_s, layer = self._age_s(), self._times_s
        points_m = points_m[points_m[:, 2] < _CEILING_M]
        cells = layer.index(points_m[:, :2])
        np.maximum.at(layer.values[..., _HIGHEST], cells, points_m[:, 2].astype(np.float32))
        if range_m:
            near = (
                np.linalg.norm(points_m[:, :2] - sensor_m[:2], axis=1)
                < range_m + priors.building.surface_depth_m
            )
            cells = layer.index(points_m[near & (points_m[:, 2] > 0), :2])
            layer.values[(*cells, _BEFORE)] = layer.values[(*cells, _LATEST)]
            layer.values[(*cells, _LATEST)] = now_s
        cells = layer.index(points_m[points_m[:, 2] > priors.building.wall_height_m, :2])
        layer.values[(*cells, _TALL)] = now_s
        counts = layer.values[..., _TALL_POINTS]
        counts[cells] = np.maximum(counts[cells], 0)
        np.add.at(counts, cells, 1)

    def odds(self, grid: Grid, search: Search) -> Array:
        """How likely each cell is to hold an item that is not known; 1 if it was never seen.

        It is 0 for walls, and for what this search has seen twice, as an item must be. It grows
        with the time since the last look, and is higher near the hints.
        """
        odds, occupied = np.zeros(grid.cells.shape, np.float32), grid.occupied
        if not occupied.any():
            return odds
        now_s, cells_m = self._age_s(), grid.centres_m(*np.nonzero(occupied))
        seen_s, tall_s, highest_m = self._near(cells_m, math.isfinite(search.since_s))
        chances = np.interp(now_s - seen_s, (0, _LOOK_EXPIRES_S), (JUST_SEEN_ODDS, 1))
        chances[np.isfinite(tall_s)] = _WALL_ODDS
        if search.plan is not None:
            low = np.isfinite(highest_m) & (highest_m < _LOWEST_TOP_M)
            chances[low | (search.plan.sample(cells_m) != 0)] = 0
        chances[(seen_s > search.since_s - self._epoch_s) | (tall_s > now_s - _WALL_MEMORY_S)] = 0
        hinted, radius = np.zeros(odds.shape, np.uint8), round(_HINT_M / grid.resolution_m)
        for row, column in (grid.index(hint_m[:2]) for hint_m in search.hints_m):
            cv2.circle(hinted, (int(column), int(row)), radius, (1,), -1)
        odds[occupied] = chances * np.where(hinted[occupied], _HINT_ODDS, 1)
        return odds

    def _near(self, points_m: Array, sifted: bool) -> list[Array]:
        """When each point was seen twice, when it was seen to be tall, and how high it is.

        Clouds and map differ a little, so nearby cells count too.
        """
        blur_m = (_BLUR_CELLS + _STRAY_CELLS) * _CELL_M
        box_m = np.array([points_m.min(axis=0) - blur_m, points_m.max(axis=0) + blur_m])
        (top, bottom), (left, right) = self._times_s.index(box_m)
        window = self._times_s.values[top : bottom + 1, left : right + 1]
        rows, columns = self._times_s.index(points_m)
        tall_s = window[..., _TALL].copy()
        if sifted:  # in time, a wall's stray points cover the shelf before it
            counts = np.maximum(window[..., _TALL_POINTS], 0)
            tall_s[counts < _WALL_NOISE_SHARE * _most_within(counts, _STRAY_CELLS)] = -math.inf
        layers = window[..., _BEFORE], tall_s, window[..., _HIGHEST]
        return [_most_within(layer, _BLUR_CELLS)[rows - top, columns - left] for layer in layers]

    def _age_s(self) -> float:
        now_s = self._clock()
        if now_s < self._latest_s:  # a simulation or a replay has started again
            self.forget()
        self._latest_s = now_s
        return now_s - self._epoch_s
