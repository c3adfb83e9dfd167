"""A Gazebo world, and people who wear meshes."""

import math

import numpy as np

from spot_fetch_sim.world.gazebo.figures import Figure
from spot_fetch_sim.world.gazebo.scenery import Scenery
from spot_fetch_sim.world.models.shapes import OVERHEAD, Sketch, solid
from spot_fetch_sim.world.models.textured import Studio
from spot_fetch_sim.world.objects import outer_points_m

_FURNITURE_SIGHT_M, _PERSON_SIGHT_M = 7.0, 9.0
_BUILDING_M = 8.0  # what is as long as this, such as a floor, is seen from any distance
_OVERHEAD_M = 2.0
_SLICE_M = 0.15


def draw_scenery(world: Sketch, studio: Studio, scenery: Scenery) -> None:
    survey, body = scenery.survey, world.child(name="scenery")
    for fixture, is_structure in zip(scenery.fixtures, survey.is_structure, strict=True):
        if not fixture.drawing.patches:  # all of it was a prop
            continue
        sight_m = _PERSON_SIGHT_M if fixture.is_person else _FURNITURE_SIGHT_M
        if is_structure or np.ptp(fixture.bounds_m, axis=0).max() > _BUILDING_M:
            sight_m = math.inf
        for geom in studio.draw(body, fixture.drawing, sight_m, fixture.pose):
            if fixture.bounds_m[0, 2] > _OVERHEAD_M:
                geom.group = OVERHEAD
    if not survey.has_own_floor:
        low_m, high_m = survey.grid.bounds_m
        # Its top is 3 mm down, so that it does not flicker through a carpet.
        at_m, size_m = (*(low_m + high_m) / 2, -0.053), (*(high_m - low_m + 20), 0.1)
        body.box(at_m, size_m, scenery.ground_colour)


def draw_figure(body: Sketch, studio: Studio, figure: Figure) -> None:
    """For contact, it is a stack of convex slices."""
    for drawing, pose in figure.drawings:
        studio.draw(body, drawing, _PERSON_SIGHT_M, pose)
    slices = np.maximum(figure.points_m[:, 2], 0) // _SLICE_M
    for index in np.unique(slices):
        solid(studio.hull(body, outer_points_m(figure.points_m[slices == index])), hidden=True)
