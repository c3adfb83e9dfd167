"""A ward from a map_server floor plan: its walls are raised and its open space is furnished."""

import math
from pathlib import Path
from typing import get_args

import numpy as np
from scipy import ndimage

from spot_fetch.errors import InputError
from spot_fetch.geometry import Array, bearing
from spot_fetch.mapping.grid import Grid
from spot_fetch.mapping.map_file import load_map
from spot_fetch.settings import validate
from spot_fetch.sim.furnishing import draw_furniture, scatter_items
from spot_fetch.sim.ward import REQUESTER_PLACE, Furniture, ItemLabel, Person, Placed, Wall, Ward

_PASSAGE_M = 0.45  # half the width of a way that counts as open


def ward_from_floor_plan(path: Path, seed: int, walkers: int) -> Ward:
    grid, rng = load_map(path), np.random.default_rng(seed)
    clearance_m = (
        ndimage.distance_transform_edt(np.pad(grid.free, 1))[1:-1, 1:-1] * grid.resolution_m
    )
    regions, count = ndimage.label(clearance_m > _PASSAGE_M)
    # A plan may show the outdoors as free, so prefer a region that the image's edge does not bound.
    sizes = np.bincount(regions.ravel(), minlength=2).astype(float)
    rim = math.ceil(_PASSAGE_M / grid.resolution_m) + 1
    outer = np.ones(regions.shape, bool)
    outer[rim:-rim, rim:-rim] = False
    sizes[np.unique(regions[outer])] *= 0.01
    region = regions == 1 + sizes[1:].argmax()
    roomy_m = grid.centres_m(*np.nonzero(region & (clearance_m > 0.9)))
    if not count or not len(roomy_m):
        raise InputError(
            f"{path} has no free space 1.8 m across; check its resolution and thresholds"
        )
    start_m = roomy_m[rng.integers(len(roomy_m))]
    requester_m = roomy_m[np.abs(np.linalg.norm(roomy_m - start_m, axis=1) - 3).argmin()]
    tables = _tables(grid, clearance_m, region, [start_m, requester_m], rng)
    if math.dist(start_m, requester_m) < 1.2 or not tables:
        raise InputError(f"{path} has too little free space for Spot, a person and a table")
    inside = ndimage.label(grid.free)[0]
    ward = {
        "start": Placed(x_m=start_m[0], y_m=start_m[1], yaw_rad=rng.uniform(-math.pi, math.pi)),
        "requester": Placed(
            x_m=requester_m[0], y_m=requester_m[1], yaw_rad=bearing(requester_m, start_m)
        ),
        "walls": _walls(grid, inside == grid.sample(start_m, inside)),
        "furniture": tables,
        "items": scatter_items(rng, tables, get_args(ItemLabel)),
        "people": _walkers(
            grid, clearance_m, roomy_m, [start_m, requester_m], tables, walkers, rng
        ),
        "places_m": {REQUESTER_PLACE: tuple(requester_m)},
        "look_seed": seed,
    }
    return validate(Ward, ward, str(path))


def _walls(grid: Grid, inside: Array) -> list[Wall]:
    """Cover the cells that bound the floor with as few rectangles as a greedy sweep finds."""
    inside = np.pad(inside, 1)
    uncovered = ndimage.binary_dilation(inside, np.ones((3, 3))) & ~inside
    walls = []
    for row, column in zip(*np.nonzero(uncovered), strict=True):
        if not uncovered[row, column]:
            continue
        right, top = column + 1, row + 1
        while right < inside.shape[1] and uncovered[row, right]:
            right += 1
        while (
            top < len(inside)
            and uncovered[top, column:right].any()
            and not inside[top, column:right].any()
        ):
            top += 1
        uncovered[row:top, column:right] = False
        start_m, end_m = grid.centres_m([(row + top - 3) / 2] * 2, [column - 1.5, right - 1.5])
        walls.append(
            Wall(
                start_m=tuple(start_m),
                end_m=tuple(end_m),
                thickness_m=(top - row) * grid.resolution_m,
            )
        )
    return walls


def _tables(
    grid: Grid, clearance_m: Array, region: Array, people_m: list[Array], rng: np.random.Generator
) -> list[Furniture]:
    """Up to four tables, each with its back near a wall and open floor in front."""
    slope_y, slope_x = np.gradient(ndimage.gaussian_filter(clearance_m, 2))
    tables: list[Furniture] = []
    for row, column in rng.permutation(np.argwhere(region & (clearance_m < _PASSAGE_M + 0.15)))[
        :2000
    ]:
        x_m, y_m = grid.centres_m(row, column)
        yaw_rad = math.atan2(slope_y[row, column], slope_x[row, column]) + grid.origin.yaw_rad
        table = draw_furniture(rng, "table").model_copy(
            update={"x_m": x_m, "y_m": y_m, "yaw_rad": yaw_rad}
        )
        probes_m = table.pose.to_world([(0, 0.6), (0, -0.6), (1.3, 0)])
        fits = np.all(grid.sample(probes_m, clearance_m) > (0.36, 0.36, 0.9))
        others_m = [*people_m, *(other.pose.xy for other in tables)]
        if (
            fits
            and len(tables) < 4
            and min(math.dist((x_m, y_m), other) for other in others_m) > 2.5
        ):
            tables.append(table)
    return tables


def _walkers(
    grid: Grid,
    clearance_m: Array,
    roomy_m: Array,
    people_m: list[Array],
    tables: list[Furniture],
    count: int,
    rng: np.random.Generator,
) -> list[Person]:
    taken_m = np.array([*people_m, *(table.pose.xy for table in tables)])
    people: list[Person] = []
    for start_m, end_m in roomy_m[rng.integers(len(roomy_m), size=(500, 2))]:
        line_m = np.linspace(start_m, end_m, 200)
        clear = grid.sample(line_m, clearance_m).min() > 0.4
        apart = np.linalg.norm(line_m[:, None] - taken_m, axis=2).min() > 1.1
        if len(people) < count and clear and apart and math.dist(start_m, end_m) > 2:
            people.append(
                Person(x_m=start_m[0], y_m=start_m[1], route_m=[tuple(start_m), tuple(end_m)])
            )
    return people
