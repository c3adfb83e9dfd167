"""Level tops, and the places on them that can be reached from the floor."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage

from spot_fetch import dimensions
from spot_fetch.geometry import Array, Pose
from spot_fetch.mapping.grid import Grid
from spot_fetch_sim.world.top import TOP_CELL_M, Top
from spot_fetch_sim.world.true_floor import TrueFloor
from spot_fetch_sim.world.ward import Furniture

_REACH_M = 0.5  # from the edge
_RIM_M = 0.1  # a hand passes over what rises no more than this above the top
_FROM_PEOPLE_M = 1.5
PASSAGE_M = 0.4  # half the width of a way that counts as open
_STEP_M, _DIRECTIONS, _MOST_SPOTS = 0.025, 16, 600


@dataclass(frozen=True, eq=False)
class Surface:
    top: Top
    spots_m: Array  # x and y of places that can be reached

    @cached_property
    def middle_m(self) -> list[float]:
        return list(self.spots_m.mean(axis=0).tolist())


def top_of(piece: Furniture) -> Top:
    cells = np.zeros((np.array(piece.size_m[::-1]) / TOP_CELL_M).astype(int), np.int8)
    corner_m = piece.pose.to_world(-np.array(cells.shape[::-1]) * TOP_CELL_M / 2)
    return Top(Grid(cells, TOP_CELL_M, Pose.at(corner_m, piece.yaw_rad)), piece.height_m)


def _open_floor(clearance_m: Array, grid: Grid, start_m: Array) -> Array:
    """Where the middle of a body as wide as Spot's can be, having come through open ways."""
    regions = ndimage.label(clearance_m >= min(PASSAGE_M, grid.sample(start_m, clearance_m)))[0]
    joined = regions == grid.sample(start_m, regions)
    return ndimage.binary_dilation(joined, iterations=4, mask=clearance_m > dimensions.WIDTH_M / 2)


def usable_surfaces(tops: list[Top], floor: TrueFloor, start_m: Array) -> list[Surface]:
    """Each spot is away from people, and near an edge before which Spot has room to stand."""
    standing = _open_floor(floor.clearance_m, floor.grid, start_m)
    from_people_m = ndimage.distance_transform_edt(~floor.people) * floor.grid.resolution_m
    surfaces = []
    for top in tops:
        spots_m = top.level.centres_m(*np.nonzero(ndimage.binary_erosion(top.level.free)))
        spots_m = np.random.default_rng(0).permutation(spots_m)[:_MOST_SPOTS]
        apart_m = floor.grid.sample(spots_m, from_people_m) - floor.grid.resolution_m
        spots_m = spots_m[apart_m > _FROM_PEOPLE_M]
        spots_m = spots_m[_within_reach(spots_m, top.height_m, floor, standing)]
        if len(spots_m):
            surfaces.append(Surface(top, spots_m))
    return surfaces


def _within_reach(spots_m: Array, height_m: float, floor: TrueFloor, standing: Array) -> Array:
    angles_rad = np.arange(_DIRECTIONS) * math.tau / _DIRECTIONS
    ways = np.column_stack([np.cos(angles_rad), np.sin(angles_rad)])[:, None]
    steps_m = np.arange(0, _REACH_M + 1e-6, _STEP_M)
    starts_m = spots_m[:, None, None]
    under_m = floor.grid.sample(starts_m + ways * steps_m[:, None], floor.heights_m, np.inf)
    past_edge = (under_m == 0) & (np.maximum.accumulate(under_m, axis=2) <= height_m + _RIM_M)
    body_m = 0.1 + np.linspace(
        dimensions.WIDTH_M / 2, dimensions.LENGTH_M - dimensions.WIDTH_M / 2, 4
    )
    along_m = steps_m[past_edge.argmax(axis=2)][..., None] + body_m
    has_room = floor.grid.sample(starts_m + ways * along_m[..., None], standing, False).all(axis=2)
    return (past_edge.any(axis=2) & has_room).any(axis=1)
