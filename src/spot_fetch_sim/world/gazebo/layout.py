"""A ward in a Gazebo world: the start, the requester and the walkers, and the map of its walls."""

import math

import numpy as np
from scipy import ndimage

from spot_fetch.errors import InputError
from spot_fetch.geometry import Array
from spot_fetch.mapping.grid import UNKNOWN, Grid
from spot_fetch_sim.world.floor_plan import standing_place_m, walkers_on
from spot_fetch_sim.world.gazebo.figures import standing_figures
from spot_fetch_sim.world.gazebo.scenery import Scenery
from spot_fetch_sim.world.gazebo.survey import CELL_M, Survey
from spot_fetch_sim.world.surfaces import PASSAGE_M
from spot_fetch_sim.world.ward import REQUESTER_PLACE, Placed, Ward

_ROOMY_M, _FROM_PEOPLE_M = 0.9, 2.5
_WALL_M = 0.5  # the inside of a wall up to this thick is drawn as wall


def ward_in_world(scenery: Scenery, seed: int, walkers: int) -> Ward:
    """With no items yet."""
    survey, grid, rng = scenery.survey, scenery.survey.grid, np.random.default_rng(seed)
    clearance_m = _distance_m(grid.occupied | ~survey.indoors)
    roomy = _main_floor(survey) & (clearance_m > _ROOMY_M)
    if survey.people.any():
        roomy &= _distance_m(survey.people) > _FROM_PEOPLE_M
    if not roomy.any():
        raise InputError(
            f"{scenery.path} has no free floor {2 * _ROOMY_M} m across and {_FROM_PEOPLE_M} m from"
            " its people; check its scale"
        )
    roomy_m = grid.centres_m(*np.nonzero(roomy))
    start_m = rng.choice(roomy_m)
    requester_m = standing_place_m(grid, clearance_m, roomy_m, start_m)
    if math.dist(start_m, requester_m) < 1.2:
        raise InputError(f"{scenery.path} has too little free floor for Spot and a person")
    x_m, y_m = requester_m
    return Ward(
        start=Placed(x_m=start_m[0], y_m=start_m[1], yaw_rad=rng.uniform(-math.pi, math.pi)),
        requester=Placed(x_m=x_m, y_m=y_m, yaw_rad=_roomiest_rad(grid, clearance_m, requester_m)),
        people=walkers_on(grid, clearance_m, roomy_m, [start_m, requester_m], [], walkers, rng),
        places_m={REQUESTER_PLACE: (x_m, y_m)},
        look_seed=seed,
        scenery=scenery,
        figures=standing_figures([fixture for fixture in scenery.fixtures if fixture.is_person]),
    )


def map_of_walls(scenery: Scenery) -> Grid:
    """No furniture and no people. What cannot be entered is unknown, and so is a stairwell."""
    survey = scenery.survey
    spaces = ndimage.label(survey.indoors & ~survey.walls & ~survey.openings)[0]
    free = np.isin(spaces, np.unique(spaces[_main_floor(survey)])) & (spaces > 0)
    closed = ndimage.label(~free & ~survey.walls)[0]
    thick = np.unique(closed[_distance_m(survey.walls) > _WALL_M / 2])
    cells = np.select([free, np.isin(closed, thick[thick > 0])], [0, UNKNOWN], 100)
    return Grid(cells.astype(np.int8), CELL_M, survey.grid.origin)


def _distance_m(cells: Array) -> Array:
    return ndimage.distance_transform_edt(~cells) * CELL_M


def _main_floor(survey: Survey) -> Array:
    """The largest open area. One that walls enclose goes before one that is open to the outside."""
    clearance_m = _distance_m(survey.grid.occupied)
    regions = ndimage.label(survey.indoors & (clearance_m > PASSAGE_M))[0]
    sizes = np.bincount(regions.ravel(), minlength=2).astype(float)
    sizes[np.unique(regions[ndimage.binary_dilation(~survey.indoors)])] *= 0.2
    return regions == 1 + sizes[1:].argmax()


def _roomiest_rad(grid: Grid, clearance_m: Array, at_m: Array) -> float:
    yaws_rad = np.linspace(-math.pi, math.pi, 16, endpoint=False)
    ways = np.column_stack([np.cos(yaws_rad), np.sin(yaws_rad)])
    ahead_m = at_m + ways[:, None] * np.linspace(0.5, 1.5, 5)[:, None]
    return float(yaws_rad[grid.sample(ahead_m, clearance_m).min(axis=1).argmax()])
