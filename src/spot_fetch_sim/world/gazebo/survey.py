"""A world seen from above: what stands where, its walls, its people and its tops."""

from collections.abc import Iterator
from functools import cached_property

import cv2
import numpy as np
from scipy import ndimage

from spot_fetch.geometry import Array, Pose
from spot_fetch.mapping.grid import Grid
from spot_fetch_sim.world.gazebo.fixtures import Fixture
from spot_fetch_sim.world.gazebo.tops import find_tops
from spot_fetch_sim.world.meshes.cache import Arrays
from spot_fetch_sim.world.meshes.parts import area_vectors_m2, points_on, unit
from spot_fetch_sim.world.top import TOP_CELL_M, Top

CELL_M = 0.05
_IN_THE_WAY_M = (0.1, 1.5)
_PERSON_M, _OUTLINE_CELL_M = 2.1, 0.02
_STOREY_M, _LONG_M, _THIN_M = 2.2, 4.0, 0.4
_STEP_M = 0.3  # the floor is within this of z = 0
_BAND_M, _BANDS = 0.1, 22  # of heights, each of which a wall must fill to hide what is behind it
_BATCH_M2 = 200.0
_FLOORED = 0.97  # of all that is indoors
_OPENING_M = 0.55  # a narrower hole is a gap between two meshes


class Survey:
    def __init__(self, arrays: Arrays) -> None:
        """From the result of `survey`."""
        self.heights_m: Array = arrays["heights_m"]  # of what is in a robot's way; 0 if nothing
        self.walls: Array = arrays["walls"]
        self.opaque: Array = arrays["opaque"]  # walls without a gap from the floor to 2.2 m
        self.people: Array = arrays["people"]
        self.floored: Array = arrays["floored"]  # by a model, and not by the ground plane
        self.indoors: Array = arrays["indoors"]
        self.people_outline_m: Array = arrays["people_outline_m"]
        self.is_structure: Array = arrays["is_structure"]  # for each fixture
        cells = np.where(self.heights_m > 0, 100, 0).astype(np.int8)
        self.grid = Grid(cells, CELL_M, Pose.at(arrays["corner_m"], 0.0))
        self.tops = [
            Top(Grid(arrays[f"top{index}"], TOP_CELL_M, Pose.at(row, 0.0)), float(row[2]))
            for index, row in enumerate(arrays["tops_m"])
        ]

    @property
    def has_own_floor(self) -> bool:
        """Without one, the twin draws a ground."""
        return bool(self.floored.sum() >= _FLOORED * self.indoors.sum())

    @cached_property
    def openings(self) -> Array:
        """Where the world's own floor is missing, as in a stairwell."""
        holes = ~self.floored & ~self.grid.occupied & self.has_own_floor
        square = np.ones((round(_OPENING_M / CELL_M),) * 2, np.uint8)
        return cv2.morphologyEx(holes.view(np.uint8), cv2.MORPH_OPEN, square) > 0


def floor_height_m(fixtures: list[Fixture], otherwise_m: float) -> float:
    """The highest level near z = 0 that covers much of the world."""
    bounds_m = np.concatenate([fixture.bounds_m for fixture in fixtures])
    level_m = np.concatenate([_level(fixture.triangles_m, _STEP_M) for fixture in fixtures])
    heights_m, levels = np.unique(level_m[:, 0, 2].astype(float).round(2), return_inverse=True)
    areas_m2 = np.bincount(levels, np.abs(area_vectors_m2(level_m)[:, 2]), len(heights_m))
    wide = np.flatnonzero(areas_m2 > 0.3 * np.ptp(bounds_m, axis=0)[:2].prod())
    return float(np.median(level_m[levels == wide[-1], :, 2])) if len(wide) else otherwise_m


def survey(fixtures: list[Fixture]) -> Arrays:
    """The floor must be at z = 0."""
    bounds_m = np.concatenate([fixture.bounds_m for fixture in fixtures])
    corner_m = np.floor(bounds_m.min(axis=0)[:2] / CELL_M - 4) * CELL_M
    shape = ((bounds_m.max(axis=0)[:2] - corner_m)[::-1] / CELL_M + 5).astype(int)
    grid = Grid(np.zeros(shape, np.int8), CELL_M, Pose.at(corner_m, 0.0))
    heights_m, bands = np.zeros(shape, np.float32), np.zeros(shape, np.uint32)
    walls, people = np.zeros(shape, bool), np.zeros(shape, bool)
    is_structure = _structure(fixtures)
    for fixture, structure in zip(fixtures, is_structure, strict=True):
        for points_m in _points(fixture.triangles_m, CELL_M * 0.7, _BAND_M * _BANDS):
            if structure:
                bits = (1 << (points_m[:, 2] / _BAND_M).astype(int)).astype(np.uint32)
                np.bitwise_or.at(bands, grid.index(points_m[:, :2]), bits)
            points_m = points_m[
                (points_m[:, 2] > _IN_THE_WAY_M[0]) & (points_m[:, 2] < _IN_THE_WAY_M[1])
            ]
            cells = grid.index(points_m[:, :2])
            np.maximum.at(heights_m, cells, points_m[:, 2])
            walls[cells] |= structure
            people[cells] |= fixture.is_person
    floored, tops = _floored(fixtures, grid), list(find_tops(fixtures))
    outlines_m = [outline_m(fixture.triangles_m) for fixture in fixtures if fixture.is_person]
    above_skirting = (1 << _BANDS) - 4
    return {
        "corner_m": corner_m,
        "heights_m": heights_m,
        "walls": walls,
        "opaque": bands & above_skirting == above_skirting,
        "people": people,
        "floored": floored,
        "indoors": _indoors(heights_m > 0, floored),
        "people_outline_m": np.concatenate([np.zeros((0, 2)), *outlines_m]),
        "is_structure": is_structure,
        "tops_m": np.reshape([(*top.level.origin.xy, top.height_m) for top in tops], (-1, 3)),
        **{f"top{index}": top.level.cells for index, top in enumerate(tops)},
    }


def outline_m(triangles_m: Array) -> Array:
    """Points round a person's shadow on the floor."""
    batches_m = _points(triangles_m, _OUTLINE_CELL_M * 0.7, _PERSON_M)
    points_m = np.concatenate([np.zeros((0, 3)), *batches_m])[:, :2]
    if not len(points_m):
        return points_m
    cells = ((points_m - points_m.min(axis=0)) / _OUTLINE_CELL_M).astype(int)
    shadow = np.zeros(cells.max(axis=0) + 1, bool)
    shadow[tuple(cells.T)] = True
    rim = np.argwhere(shadow & ~ndimage.binary_erosion(shadow))
    return points_m.min(axis=0) + (rim + 0.5) * _OUTLINE_CELL_M


def _points(triangles_m: Array, spacing_m: float, below_m: float) -> Iterator[Array]:
    """Above the floor, and a batch at a time to save memory."""
    heights_m = triangles_m[..., 2]
    triangles_m = triangles_m[(heights_m.max(axis=1) > 0.02) & (heights_m.min(axis=1) < below_m)]
    batches = np.cumsum(np.linalg.norm(area_vectors_m2(triangles_m), axis=1)) // _BATCH_M2
    for batch in np.unique(batches):
        points_m = points_on(triangles_m[batches == batch], spacing_m)
        yield points_m[(points_m[:, 2] > 0) & (points_m[:, 2] < below_m)]


def _level(triangles_m: Array, within_m: float) -> Array:
    triangles_m = triangles_m[np.abs(triangles_m[..., 2]).max(axis=1) < within_m]
    return triangles_m[np.abs(unit(area_vectors_m2(triangles_m))[:, 2]) > 0.999]


def _structure(fixtures: list[Fixture]) -> Array:
    """What rises from the floor, is a storey high or the highest there is, and is long or thin."""
    bounds_m = np.array([fixture.bounds_m for fixture in fixtures])
    sides_m = np.array([_sides_m(fixture) for fixture in fixtures])
    wall_like = (sides_m.max(axis=1) > _LONG_M) | (sides_m.min(axis=1) < _THIN_M)
    wall_like &= (bounds_m[:, 0, 2] < _IN_THE_WAY_M[0]) & [not f.is_person for f in fixtures]
    tops_m = bounds_m[:, 1, 2]
    storey_m = min(_STOREY_M, 0.9 * tops_m[wall_like].max(initial=0))
    # A counter with a canopy is that high too, but little of it is there at the height of a head.
    low_m, high_m = (
        np.array([_section_m(fixture.triangles_m, share * storey_m) for fixture in fixtures])
        for share in (0.2, 0.8)
    )
    return wall_like & (tops_m > storey_m) & (high_m > 0.4 * low_m)


def _section_m(triangles_m: Array, height_m: float) -> float:
    """The length of the lines along which a level plane cuts the triangles."""
    above = triangles_m[..., 2] > height_m
    crossing = above != np.roll(above, 1, axis=1)
    starts_m, ends_m = triangles_m[crossing], np.roll(triangles_m, 1, axis=1)[crossing]
    shares = (height_m - starts_m[:, 2:]) / (ends_m - starts_m)[:, 2:]
    cuts_m = starts_m + shares * (ends_m - starts_m)
    return float(np.linalg.norm(cuts_m[::2] - cuts_m[1::2], axis=1).sum())


def _sides_m(fixture: Fixture) -> Array:
    points_mm = (fixture.triangles_m.reshape(-1, 3) - fixture.bounds_m[0])[:, :2] * 1000
    return np.divide(cv2.minAreaRect(points_mm)[1], 1000)


def _floored(fixtures: list[Fixture], grid: Grid) -> Array:
    floored = np.zeros(grid.cells.shape, np.uint8)
    for fixture in fixtures:
        level_m = _level(fixture.triangles_m, 0.03)
        level_m = level_m[np.abs(area_vectors_m2(level_m)[:, 2]) > CELL_M**2]
        for corners in (grid.origin.to_local(level_m[..., :2]) / CELL_M - 0.5) * 16:
            cv2.fillConvexPoly(floored, corners.round().astype(np.int32), (1,), shift=4)
    return floored > 0


def _indoors(occupied: Array, floored: Array) -> Array:
    """Within the convex hull of all that stands, and on the floor if the world has its own."""
    hull = np.zeros(occupied.shape, np.uint8)
    if occupied.any():
        cv2.fillConvexPoly(hull, cv2.convexHull(np.argwhere(occupied)[:, ::-1].astype("i4")), (1,))
    within = hull > 0
    on_floor = within & (ndimage.binary_fill_holes(floored) | occupied)
    return on_floor if on_floor.sum() > 0.6 * within.sum() else within
