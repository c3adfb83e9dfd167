"""A ward from a floor plan: its walls are raised and its open space is furnished."""

import math
from pathlib import Path
from typing import get_args

import numpy as np
from scipy import ndimage

from spot_fetch.errors import InputError
from spot_fetch.geometry import Array, bearing, box_distance
from spot_fetch.mapping.floor_plan import read_floor_plan
from spot_fetch.mapping.grid import Grid
from spot_fetch.mapping.map_file import load_map
from spot_fetch.settings import validate
from spot_fetch_sim.world.furnishing import draw_furniture, scatter_items
from spot_fetch_sim.world.ward import (
    REQUESTER_PLACE,
    Furniture,
    ItemLabel,
    Person,
    Placed,
    Wall,
    Ward,
)

_PASSAGE_M = 0.45  # half the width of a way that counts as open
_NOOK_M2 = 0.3


def ward_from_floor_plan(path: Path, seed: int, walkers: int, stock: int = 1) -> Ward:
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
    requester_m = standing_place_m(grid, clearance_m, roomy_m, start_m)
    walls, cabinets, places_m = _fixtures(path, grid, start_m)
    taken_m = [start_m, requester_m, *map(np.array, places_m.values())]
    tables = _tables(grid, clearance_m, region, taken_m, 4 * stock, rng)
    if math.dist(start_m, requester_m) < 1.2 or not tables:
        raise InputError(f"{path} has too little free space for Spot, a person and a table")
    ward = {
        "start": Placed(x_m=start_m[0], y_m=start_m[1], yaw_rad=rng.uniform(-math.pi, math.pi)),
        "requester": Placed(
            x_m=requester_m[0], y_m=requester_m[1], yaw_rad=bearing(requester_m, start_m)
        ),
        "walls": walls,
        "furniture": tables + cabinets,
        "items": scatter_items(rng, tables, get_args(ItemLabel) * stock),
        "people": walkers_on(
            grid, clearance_m, roomy_m, [start_m, requester_m], tables, walkers, rng
        ),
        "places_m": {REQUESTER_PLACE: tuple(requester_m)} | places_m,
        "look_seed": seed,
    }
    return validate(Ward, ward, str(path))


def standing_place_m(grid: Grid, clearance_m: Array, roomy_m: Array, start_m: Array) -> Array:
    """About 3 m from the start, and if it can be, with room to pass on all sides."""
    cramped_m = np.maximum(1.4 - grid.sample(roomy_m, clearance_m), 0)
    off_m = np.abs(np.linalg.norm(roomy_m - start_m, axis=1) - 3)
    return roomy_m[(off_m + 10 * cramped_m).argmin()]


def _fixtures(
    path: Path, grid: Grid, start_m: Array
) -> tuple[list[Wall], list[Furniture], dict[str, tuple[float, float]]]:
    """The walls, the cabinets and their names. An image shows only walls."""
    if path.suffix.lower() != ".json":
        inside = ndimage.label(grid.free)[0]
        return _walls(grid, inside == grid.sample(start_m, inside)), [], {}
    plan = read_floor_plan(path)
    corners_m, thickness_m = plan.corners, plan.wall_thickness_m
    return (
        [
            Wall(start_m=corners_m[a], end_m=corners_m[b], thickness_m=thickness_m)
            for a, b in plan.walls
        ],
        [Furniture(kind="cabinet", **c.model_dump(exclude={"name"})) for c in plan.cabinets],
        {name.lower(): front[:2] for name, front in plan.places().items()},
    )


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
    grid: Grid,
    clearance_m: Array,
    region: Array,
    taken_m: list[Array],
    most: int,
    rng: np.random.Generator,
) -> list[Furniture]:
    """Each has its back near a wall and open floor in front."""
    slope_y, slope_x = np.gradient(ndimage.gaussian_filter(clearance_m, 2))
    tables: list[Furniture] = []
    by_walls = np.argwhere(region & (clearance_m < _PASSAGE_M + 0.15))
    for row, column in rng.permutation(by_walls)[:2000]:
        x_m, y_m = grid.centres_m(row, column)
        yaw_rad = math.atan2(slope_y[row, column], slope_x[row, column]) + grid.origin.yaw_rad
        table = draw_furniture(rng, "table").model_copy(
            update={"x_m": x_m, "y_m": y_m, "yaw_rad": yaw_rad}
        )
        probes_m = table.pose.to_world([(0, 0.6), (0, -0.6), (1.3, 0)])
        fits = np.all(grid.sample(probes_m, clearance_m) > (0.36, 0.36, 0.9))
        others_m = [*taken_m, *(other.pose.xy for other in tables)]
        apart = min(math.dist((x_m, y_m), other) for other in others_m) > 2.0
        if fits and apart and not _bars_a_way(grid, region, table):
            tables.append(table)
        if len(tables) == most:
            break
    return tables


def _bars_a_way(grid: Grid, region: Array, table: Furniture) -> bool:
    """Whether the floor near the table falls into more parts with it than without."""
    around_m = np.moveaxis(np.mgrid[-2.5:2.5:0.05, -2.5:2.5:0.05], 0, -1)
    without = grid.sample(table.pose.to_world(around_m), region, False)
    beside = without & (box_distance(around_m, table.depth_m, table.width_m) > _PASSAGE_M)

    def parts(floor: Array) -> int:
        return int((np.bincount(ndimage.label(floor)[0].ravel())[1:] * 0.05**2 > _NOOK_M2).sum())

    return parts(beside) > parts(without)


def walkers_on(
    grid: Grid,
    clearance_m: Array,
    roomy_m: Array,
    people_m: list[Array],
    tables: list[Furniture],
    count: int,
    rng: np.random.Generator,
) -> list[Person]:
    """People who walk up and down straight lines, clear of the others and of the tables."""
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
