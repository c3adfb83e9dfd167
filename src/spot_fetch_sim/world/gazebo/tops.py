"""The tops of a world's furniture on which people put things, found from shape alone."""

from collections.abc import Iterator
from itertools import groupby

import cv2
import numpy as np
from scipy import ndimage

from spot_fetch.geometry import Array, Pose
from spot_fetch.mapping.grid import Grid
from spot_fetch_sim.world.gazebo.fixtures import Fixture
from spot_fetch_sim.world.meshes.parts import area_vectors_m2, points_on, unit
from spot_fetch_sim.world.top import TOP_CELL_M, Top

_HEIGHTS_M = (0.3, 1.15)
_LEVEL_COSINE, _SAME_LEVEL_M = 0.998, 0.008
_HEADROOM_M = 0.45
_LEAST_AREA_M2, _LEAST_WIDTH_M = 0.1, 0.22  # a bin's lid or a rail is smaller
_SEAT_M, _BACKREST_M = 0.62, 0.15  # a top below the one, with the other above it, is a seat


def find_tops(fixtures: list[Fixture]) -> Iterator[Top]:
    bounds_m = np.array([fixture.bounds_m for fixture in fixtures])
    for _, group in groupby((f for f in fixtures if not f.is_person), lambda f: f.model):
        own_m = np.concatenate([fixture.triangles_m for fixture in group])
        for level_m in _levels(own_m):
            height_m = float(level_m[..., 2].max())
            low_m, high_m = level_m.min(axis=(0, 1)) - 0.1, level_m.max(axis=(0, 1)) + 0.1
            high_m[2] = height_m + _HEADROOM_M
            near = ((bounds_m[:, 0] < high_m) & (bounds_m[:, 1] > low_m)).all(axis=1)
            around_m = np.concatenate([fixtures[i].triangles_m for i in np.flatnonzero(near)])
            grid = _free_part(level_m, _points_in(around_m, low_m, high_m), height_m)
            rising_m = _points_in(own_m, low_m, high_m)
            backrest_m = rising_m[rising_m[:, 2] > height_m + _BACKREST_M]
            for top in _parts(grid, height_m):
                beside = ndimage.binary_dilation(top.level.free, iterations=8)
                if height_m > _SEAT_M or not grid.sample(backrest_m[:, :2], beside, False).any():
                    yield top


def _levels(triangles_m: Array) -> Iterator[Array]:
    """Level triangles of one height at a time, the highest first."""
    areas_m2, heights_m = area_vectors_m2(triangles_m), triangles_m[..., 2].mean(axis=1)
    left = np.abs(unit(areas_m2)[:, 2]) > _LEVEL_COSINE
    left &= (heights_m > _HEIGHTS_M[0]) & (heights_m < _HEIGHTS_M[1])
    left &= np.ptp(triangles_m[..., 2], axis=1) < _SAME_LEVEL_M
    while left.any():
        level = left & (heights_m > heights_m[left].max() - _SAME_LEVEL_M)
        left &= ~level
        if np.abs(areas_m2[level, 2]).sum() > _LEAST_AREA_M2:
            yield triangles_m[level]


def _points_in(triangles_m: Array, low_m: Array, high_m: Array) -> Array:
    near = ((triangles_m.min(axis=1) < high_m) & (triangles_m.max(axis=1) > low_m)).all(axis=1)
    points_m = points_on(triangles_m[near], TOP_CELL_M * 0.7)
    return points_m[((points_m > low_m) & (points_m < high_m)).all(axis=1)]


def _free_part(level_m: Array, around_m: Array, height_m: float) -> Grid:
    corner_m = level_m.min(axis=(0, 1))[:2] - 0.2
    shape = ((np.ptp(level_m, axis=(0, 1))[1::-1] + 0.4) / TOP_CELL_M).astype(int)
    level = np.zeros(shape, np.uint8)
    for corners in ((level_m[..., :2] - corner_m) / TOP_CELL_M - 0.5) * 16:
        cv2.fillConvexPoly(level, corners.round().astype(np.int32), (1,), shift=4)
    grid = Grid(np.full(shape, 100, np.int8), TOP_CELL_M, Pose.at(corner_m, 0.0))
    level[grid.index(around_m[around_m[:, 2] > height_m + 0.003, :2])] = 0
    grid.cells[ndimage.binary_erosion(level)] = 0  # cells on the edge are only partly on the top
    return grid


def _parts(grid: Grid, height_m: float) -> Iterator[Top]:
    parts, count = ndimage.label(grid.free)
    widths_m = 2 * ndimage.distance_transform_edt(grid.free) * TOP_CELL_M
    for part in (parts == index for index in range(1, count + 1)):
        if part.sum() * TOP_CELL_M**2 > _LEAST_AREA_M2 and widths_m[part].max() > _LEAST_WIDTH_M:
            cells = np.where(part, 0, 100).astype(np.int8)
            yield Top(Grid(cells, TOP_CELL_M, grid.origin), height_m)
