"""A growing log-odds map, built from floor and obstacle points."""

import math

import cv2
import numba
import numpy as np
from pydantic import Field

from spot_fetch import spot
from spot_fetch.geometry import Array, Pose
from spot_fetch.mapping.grid import OCCUPIED_FROM, PASSING, UNKNOWN, Grid, GrowingLayer
from spot_fetch.settings import Settings

_HIT, _MISS, _LOWEST, _HIGHEST = 0.9, -0.5, -1.5, 2.5
_BEAMS = 720
_ISLAND_M2, _SUPPORT_M = 0.15, 0.35
# What a cell holds: its log-odds, its latest update, its lowest obstacle, the height to which it
# has been seen empty, and when something that was not there before was first and last hit.
_FIELDS = 6
_ODDS, _FRAME, _LOW_M, _CLEAR_M, _FIRST_S, _LAST_S = range(_FIELDS)


class MapSettings(Settings):
    resolution_m: float = Field(0.05, ge=0.02, le=0.2, description="Side of a cell")
    ceiling_m: float = Field(1.5, gt=0, description="Higher points are no obstacle, arm raised")
    obstacle_range_m: float = Field(3.2, gt=0, description="Farther depth is too noisy to draw")
    free_range_m: float = Field(4.0, gt=0, le=30, description="Longest ray that clears cells")
    passing_s: float = Field(8.0, gt=0, description="What passed through is forgotten after this")


class OccupancyMap:
    def __init__(self, settings: MapSettings) -> None:
        self._settings = settings
        self._layer = GrowingLayer(settings.resolution_m, math.nan, (_FIELDS,))
        self._frame = 0
        self._epoch_s: float | None = None  # float32 cannot hold a date

    def insert(self, sensor_m: Array, floor_m: Array, obstacles_m: Array, now_s: float) -> None:
        """Add one view. Everything is in the map frame, whose z = 0 is the floor."""
        settings, layer = self._settings, self._layer
        reach_m = max(settings.free_range_m, settings.obstacle_range_m) + 2 * settings.resolution_m
        layer.cover(sensor_m[:2] - reach_m, sensor_m[:2] + reach_m)
        self._frame = self._frame % 1_000_000 + 1
        shift_m = (*layer.origin.xy, 0.0)
        obstacles_m = obstacles_m[obstacles_m[:, 2] <= settings.ceiling_m]
        _insert(
            layer.values,
            self._frame,
            self._since_epoch_s(now_s),
            sensor_m - shift_m,
            np.vstack([obstacles_m, floor_m]) - shift_m,
            len(obstacles_m),
            settings.resolution_m,
            settings.obstacle_range_m,
            settings.free_range_m,
        )

    def clear_under(self, robot: Pose) -> None:
        step_m = self._settings.resolution_m / 2
        half_x, half_y = spot.LENGTH_M / 2 - step_m, spot.WIDTH_M / 2 - step_m
        local_m = np.mgrid[-half_x:half_x:step_m, -half_y:half_y:step_m].reshape(2, -1).T
        cells = self._layer.index(robot.to_world(local_m))
        self._layer.values[(*cells, _ODDS)] = _LOWEST

    def forget_passers(self, now_s: float) -> None:
        """Free the cells of what came into empty space and has not been seen for a while.

        Without this, someone who walked out of view would block a door for good. The longer a
        thing was watched, the longer it is believed.
        """
        cells = self._layer.values
        stayed_s = np.maximum(cells[..., _LAST_S] - cells[..., _FIRST_S], self._settings.passing_s)
        unseen_s = self._since_epoch_s(now_s) - cells[..., _LAST_S]
        gone = (unseen_s > stayed_s) | ((unseen_s > self._settings.passing_s) & self._floating())
        cells[gone, _ODDS], cells[gone, _FIRST_S], cells[gone, _LOW_M] = _MISS, math.nan, math.nan

    def _floating(self) -> Array:
        """Small islands with nothing under them, such as the arm of someone who has gone.

        The cameras point down, so no ray may ever pass high enough to clear them.
        """
        cells = self._layer.values
        not_free = ~(cells[..., _ODDS] < 0)
        _, islands, stats, _ = cv2.connectedComponentsWithStats(not_free.astype(np.uint8))
        floating = stats[:, cv2.CC_STAT_AREA] * self._layer.resolution_m**2 < _ISLAND_M2
        floating[islands[cells[..., _LOW_M] < _SUPPORT_M]] = floating[0] = False
        return floating[islands]

    def _since_epoch_s(self, now_s: float) -> float:
        self._epoch_s = now_s if self._epoch_s is None else self._epoch_s
        return now_s - self._epoch_s

    def load(self, grid: Grid) -> None:
        """Replace the map, resampling a grid of any resolution and rotation."""
        layer = GrowingLayer(self._settings.resolution_m, math.nan, (_FIELDS,))
        rows, columns = grid.cells.shape
        layer.index(grid.centres_m([0, 0, rows, rows], [0, columns, 0, columns]))
        lattice = Grid(layer.values[..., _ODDS], layer.resolution_m, layer.origin)
        for row, line in enumerate(layer.values):
            centres_m = lattice.centres_m(np.full(len(line), row), np.arange(len(line)))
            line[grid.sample(centres_m, grid.free, False), _ODDS] = _LOWEST
            occupied = grid.sample(centres_m, grid.occupied, False)
            # A file has no heights, so any obstacle in it may be a table top.
            line[occupied, _ODDS], line[occupied, _LOW_M] = _HIGHEST, spot.HEIGHT_M
        self._layer = layer

    def grid(self) -> Grid:
        """The known part, with an unknown border."""
        odds, layer = self._layer.values[..., _ODDS], self._layer
        known = ~np.isnan(odds)
        rows, columns = np.flatnonzero(known.any(axis=1)), np.flatnonzero(known.any(axis=0))
        if not len(rows):
            return Grid(np.full((1, 1), UNKNOWN, np.int8), layer.resolution_m, layer.origin)
        window = layer.values[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
        percent = np.nan_to_num(np.floor(100 / (1 + np.exp(-2 * window[..., _ODDS]))), nan=UNKNOWN)
        solid = np.where(np.isnan(window[..., _FIRST_S]), np.maximum(percent, PASSING + 1), PASSING)
        percent = np.where(percent >= OCCUPIED_FROM, solid, percent)
        x_m, y_m = np.add(layer.corner, (columns[0] - 1, rows[0] - 1)) * layer.resolution_m
        cells = np.pad(percent.astype(np.int8), 1, constant_values=UNKNOWN)
        return Grid(cells, layer.resolution_m, Pose(float(x_m), float(y_m), 0.0))


@numba.njit(cache=True)
def _update(cell: Array, frame: int, change: float) -> None:
    if cell[_FRAME] != frame:
        odds = 0.0 if math.isnan(cell[_ODDS]) else cell[_ODDS]
        cell[_ODDS], cell[_FRAME] = min(max(odds + change, _LOWEST), _HIGHEST), frame


@numba.njit("void(f4[:, :, ::1], i8, f8, f8[::1], f8[:, ::1], i8, f8, f8, f8)", cache=True)
def _insert(
    cells: Array,
    frame: int,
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
    steepest = np.full(_BEAMS, -np.inf)
    for index, (x, y, z) in enumerate(points_m):
        range_m = max(math.hypot(x - sensor_m[0], y - sensor_m[1]), cell_m)
        if index < obstacles and range_m <= obstacle_range_m:
            cell = cells[int(y / cell_m), int(x / cell_m)]
            if not cell[_LOW_M] < z:
                cell[_LOW_M] = z
            if z < cell[_CLEAR_M] - cell_m and math.isnan(cell[_FIRST_S]):
                cell[_FIRST_S] = now_s
            cell[_LAST_S] = now_s
            _update(cell, frame, _HIT)
        # A point stands for a whole cube, so it ends every beam that passes through the cube.
        beam = math.atan2(y - sensor_m[1], x - sensor_m[0]) / math.tau * _BEAMS
        spread = 0.7 * cell_m / range_m / math.tau * _BEAMS
        for signed in range(round(beam - spread), round(beam + spread) + 1):
            b = signed % _BEAMS
            seen_m[b] = max(seen_m[b], range_m)
            steepest[b] = max(steepest[b], (z - sensor_m[2]) / range_m)
            if index < obstacles:
                blocked_m[b] = min(blocked_m[b], range_m - cell_m / 2)
    for b in range(_BEAMS):
        cos, sin = math.cos(b * math.tau / _BEAMS), math.sin(b * math.tau / _BEAMS)
        for step in range(int(min(blocked_m[b], seen_m[b], free_range_m) / (0.5 * cell_m))):
            range_m = step * 0.5 * cell_m
            x, y = sensor_m[0] + range_m * cos, sensor_m[1] + range_m * sin
            cell = cells[int(y / cell_m), int(x / cell_m)]
            # A beam that passes under a table top says nothing about it.
            beam_m = sensor_m[2] + steepest[b] * range_m
            if not cell[_LOW_M] > beam_m + cell_m:
                _update(cell, frame, _MISS)
                if cell[_ODDS] <= _LOWEST:
                    cell[_LOW_M] = cell[_FIRST_S] = np.nan
                    if not cell[_CLEAR_M] > beam_m:
                        cell[_CLEAR_M] = beam_m
