"""A growing log-odds map, built from floor and obstacle points. Its work is local."""

import itertools
import math

import cv2
import numpy as np
from pydantic import Field

from spot_fetch import dimensions
from spot_fetch.geometry import Array, Pose
from spot_fetch.mapping import cells as c
from spot_fetch.mapping.corrections import Corrections
from spot_fetch.mapping.grid import UNKNOWN, Grid, GrowingLayer
from spot_fetch.settings import Settings

_ISLAND_M2, _SUPPORT_HEIGHT_M, _PIECES_M = 0.15, 0.35, 0.2
_TILE, _TILE_MARGIN = 64, 12  # cells; passers-by are looked for a tile at a time
_GROWTH_CELLS = 16  # cells; the grid grows in such steps, so that most updates fit into it
_RECHECK_S = 1.0
_NO_BOX = np.array([[2**30, 2**30], [-(2**30), -(2**30)]])  # lattice x and y: first, past the last


class MapSettings(Settings):
    resolution_m: float = Field(0.05, ge=0.02, le=0.2, description="Side of a cell")
    ceiling_m: float = Field(
        dimensions.RAISED_ARM_M, gt=0, description="Higher points are no obstacle, arm raised"
    )
    obstacle_range_m: float = Field(
        3.2, gt=0, le=30, description="Farther depth is too noisy to draw"
    )
    free_range_m: float = Field(4.0, gt=0, le=30, description="Longest ray that clears cells")
    passing_s: float = Field(8.0, gt=0, description="What passed through is forgotten after this")


class OccupancyMap:
    def __init__(self, settings: MapSettings) -> None:
        self._settings = settings
        self._view = 0
        self._epoch_s: float | None = None  # float32 cannot hold a date
        self._loaded: Grid | None = None
        self._clear()

    def _clear(self) -> None:
        resolution_m = self._settings.resolution_m
        self._layer = GrowingLayer(resolution_m, math.nan, (c.FIELDS,))
        self._shown = GrowingLayer(resolution_m, UNKNOWN, kind=np.int8)
        self._changed = self._untold = self._extent = self._told_extent = _NO_BOX
        self._due_s: dict[tuple[int, int], float] = {}

    def insert(self, sensor_m: Array, floor_m: Array, obstacles_m: Array, now_s: float) -> None:
        """Add one view. Everything is in the map frame, whose z = 0 is the floor."""
        settings, layer, age_s = self._settings, self._layer, self._since_epoch_s(now_s)
        obstacles_m = obstacles_m[obstacles_m[:, 2] <= settings.ceiling_m]
        points_m = np.concatenate([obstacles_m, floor_m, sensor_m[None]])
        reach_m = max(settings.free_range_m, settings.obstacle_range_m)
        seen_m = np.array([[f(points_m[:, axis]) for axis in (0, 1)] for f in (np.min, np.max)])
        box = self._touch(seen_m.clip(sensor_m[:2] - reach_m, sensor_m[:2] + reach_m))
        self._view = self._view % 1_000_000 + 1
        points_m -= (*layer.origin.xy, 0.0)
        c.insert(
            layer.values,
            self._view,
            age_s,
            points_m[-1],
            points_m[:-1],
            len(obstacles_m),
            settings.resolution_m,
            settings.obstacle_range_m,
            settings.free_range_m,
        )
        for tile in _tiles(box):
            self._due_s.setdefault(tile, age_s + _RECHECK_S)

    def overlay(self, sparse: Grid) -> None:
        """Lay a part of another map, such as one of sparse features, on the same lattice."""
        self._touch(sparse.bounds_m)
        values = np.where(sparse.cells < 0, math.nan, sparse.occupied)
        self._layer.under(sparse)[..., c.SPARSE] = values

    def clear_under(self, robot: Pose) -> None:
        """Mark the floor under the robot's footprint as free."""
        step_m = self._settings.resolution_m / 2
        half_x, half_y = dimensions.LENGTH_M / 2 - step_m, dimensions.WIDTH_M / 2 - step_m
        local_m = np.mgrid[-half_x:half_x:step_m, -half_y:half_y:step_m].reshape(2, -1).T
        under_m = robot.to_world(local_m)
        self._touch(np.array([under_m.min(axis=0), under_m.max(axis=0)]))
        cells = self._layer.index(under_m)
        self._layer.values[(*cells, c.ODDS)] = c.LOWEST
        self._layer.values[(*cells, c.SPARSE)] = math.nan

    def clear(self, corners_m: Array, only_unseen: bool = False) -> None:
        """Mark a rectangle as free floor."""
        first_m, *sides_m = corners_m[0], corners_m[1] - corners_m[0], corners_m[3] - corners_m[0]
        counts = np.linalg.norm(sides_m, axis=1) / self._settings.resolution_m * 2 + 2
        shares = np.mgrid[0 : 1 : counts[0] * 1j, 0 : 1 : counts[1] * 1j].reshape(2, -1).T
        self._touch(np.array([corners_m.min(axis=0), corners_m.max(axis=0)]))
        cells = self._layer.index(first_m + shares @ sides_m)
        odds = self._layer.values[(*cells, c.ODDS)]
        self._layer.values[(*cells, c.ODDS)] = (
            np.nan_to_num(odds, nan=c.MISS) if only_unseen else c.MISS
        )

    def forget_passers(self, now_s: float) -> None:
        """Free the cells of what came into empty space and has not been seen for a while.

        Without this, someone who walked out of view would block a door for good. The longer a
        thing was watched, the longer it is believed.
        """
        age_s, passing_s = self._since_epoch_s(now_s), self._settings.passing_s
        for tile in [tile for tile, due_s in self._due_s.items() if due_s <= age_s]:
            box = np.array([tile, np.add(tile, 1)]) * _TILE + [[-_TILE_MARGIN], [_TILE_MARGIN]]
            cells = self._layer.window(box)
            stayed_s = np.maximum(cells[..., c.LAST_S] - cells[..., c.FIRST_S], passing_s)
            unseen_s = age_s - cells[..., c.LAST_S]
            waiting = (unseen_s <= stayed_s) | (unseen_s <= passing_s)
            gone = (unseen_s > stayed_s) | ((unseen_s > passing_s) & self._floating(cells))
            if gone.any():
                cells[gone, c.ODDS] = np.minimum(cells[gone, c.ODDS], c.MISS)
                for field in (c.FIRST_S, c.LAST_S, c.LOW_M, c.FILLED):
                    cells[gone, field] = math.nan
                self._changed = _union(self._changed, box)
            self._due_s[tile] = age_s + _RECHECK_S
            if not waiting.any():
                del self._due_s[tile]

    def load(self, grid: Grid) -> None:
        """Replace the map, resampling a grid of any resolution and rotation."""
        layer = GrowingLayer(self._settings.resolution_m, math.nan, (c.FIELDS,))
        _fill_unknown(layer, grid)
        self._clear()
        self._layer, self._loaded = layer, grid
        self._touch(grid.bounds_m)

    def move(self, corrections: Corrections) -> None:
        """Move each cell as the pose from which it was last seen has moved."""
        old = Grid(self._layer.values[..., c.ODDS], self._layer.resolution_m, self._layer.origin)
        rows, columns = np.nonzero(~np.isnan(old.cells))
        if not len(rows):
            return
        known = self._layer.values[rows, columns]
        stamps_s = np.nan_to_num(known[:, c.SEEN_S].astype(float), nan=-math.inf)
        moved_m = corrections.apply(old.centres_m(rows, columns), stamps_s + (self._epoch_s or 0))
        self._clear()
        box = self._touch(np.array([moved_m.min(axis=0), moved_m.max(axis=0)]))
        c.scatter(self._layer.values, known, *self._layer.index(moved_m))
        if self._loaded is not None:  # or holes would open where moved cells meet those that stay
            _fill_unknown(self._layer, self._loaded)
            self._touch(self._loaded.bounds_m)
        self._due_s = dict.fromkeys(_tiles(box), -math.inf)

    def grid(self) -> Grid:
        """The known part, with an unknown border."""
        self._refresh()
        return self._part(self._extent)

    def changes(self) -> tuple[Grid, bool]:
        """What has changed since the last call, and whether that is the whole grid."""
        self._refresh()
        box, self._untold = self._untold, _NO_BOX
        told, self._told_extent = self._told_extent, self._extent
        whole = not np.array_equal(told, self._extent) or box is _NO_BOX
        return self._part(self._extent if whole else box.clip(*self._extent)), whole

    def _touch(self, bounds_m: Array) -> Array:
        """Make room for a rectangle, and note that it changes."""
        box = np.floor(bounds_m / self._layer.resolution_m).astype(int) + np.array([[-3], [4]])
        self._layer.window(box)
        self._changed = _union(self._changed, box)
        return box

    def _refresh(self) -> None:
        box, self._changed = self._changed, _NO_BOX
        if box is not _NO_BOX:
            values = self._shown.window(box)
            values[:] = c.percentages(self._layer.window(box))
            self._untold = _union(self._untold, box)
            left, top, width, height = cv2.boundingRect((values != UNKNOWN).astype(np.uint8))
            if width:
                known = box[0] + [
                    [left - 1, top - 1],
                    [left + width + _GROWTH_CELLS, top + height + _GROWTH_CELLS],
                ]
                self._extent = _union(self._extent, known // _GROWTH_CELLS * _GROWTH_CELLS)

    def _part(self, box: Array) -> Grid:
        box = np.array([[0, 0], [1, 1]]) if (box[0] >= box[1]).any() else box
        resolution_m = self._shown.resolution_m
        return Grid(self._shown.window(box).copy(), resolution_m, Pose.at(box[0] * resolution_m, 0))

    def _floating(self, cells: Array) -> Array:
        """Small islands with nothing under them, such as the arm of someone who has gone.

        The cameras point down, so no ray may ever pass high enough to clear them. Sparse depth
        draws a table top in pieces, so those that are near each other count as one.
        """
        not_free = ~(cells[..., c.ODDS] < 0)
        count, islands = cv2.connectedComponents(not_free.view(np.uint8))
        held = np.arange(count) == 0
        held[islands[cells[..., c.LOW_M] < _SUPPORT_HEIGHT_M]] = True
        held[islands[[0, -1]]] = held[islands[:, [0, -1]]] = True  # they may go on
        loose, cell_m = ~held[islands], self._layer.resolution_m
        # Only loose pieces join, or a door's frame would keep what was left in the doorway.
        near = cv2.dilate(loose.view(np.uint8), np.ones((round(_PIECES_M / cell_m) + 1,) * 2))
        count, groups = cv2.connectedComponents(near)
        return (
            loose & (np.bincount(groups[loose], minlength=count) * cell_m**2 < _ISLAND_M2)[groups]
        )

    def _since_epoch_s(self, now_s: float) -> float:
        self._epoch_s = now_s if self._epoch_s is None else self._epoch_s
        return now_s - self._epoch_s


def _fill_unknown(layer: GrowingLayer, grid: Grid) -> None:
    layer.index(grid.bounds_m)
    lattice = Grid(layer.values[..., c.ODDS], layer.resolution_m, layer.origin)
    plain, unknown = grid.resampled(lattice), np.isnan(lattice.cells)
    layer.values[plain.free & unknown, c.ODDS] = c.LOWEST
    layer.values[plain.occupied & unknown, c.ODDS] = c.HIGHEST
    # A file has no heights, so any obstacle in it may be a table top.
    layer.values[plain.occupied & unknown, c.LOW_M] = dimensions.HEIGHT_M


def _union(first: Array, second: Array) -> Array:
    return np.array([np.minimum(first[0], second[0]), np.maximum(first[1], second[1])])


def _tiles(box: Array) -> list[tuple[int, int]]:
    (left, bottom), (right, top) = (box // _TILE).tolist()
    return list(itertools.product(range(left, right + 1), range(bottom, top + 1)))
