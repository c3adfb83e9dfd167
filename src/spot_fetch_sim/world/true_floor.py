"""The true floor of a ward as a grid, for the referee."""

import cv2
import numpy as np
from scipy import ndimage

from spot_fetch import dimensions
from spot_fetch.geometry import Array, Pose
from spot_fetch.mapping.grid import Grid
from spot_fetch_sim.world.gazebo.survey import CELL_M
from spot_fetch_sim.world.ward import Furniture, Wall, Ward

_EDGE_M = 0.15
_TALL_M = 2.0


def outline_m(solid: Wall | Furniture) -> Array:
    return solid.pose.to_world(np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)]) * solid.size_m / 2)


def _floor_under(ward: Ward) -> tuple[Pose, Array, Array]:
    """The grid's origin, the heights, and where a world's own people are."""
    outlines_m = [outline_m(solid) for solid in ward.solids]
    if ward.scenery is None:
        low_m, high_m = np.min(outlines_m, axis=(0, 1)), np.max(outlines_m, axis=(0, 1))
        heights_m = np.zeros(np.ceil((high_m - low_m)[::-1] / CELL_M).astype(int), np.float32)
        people = np.zeros(heights_m.shape, bool)
    else:
        survey = ward.scenery.survey
        low_m, people = survey.grid.origin.xy, survey.people
        heights_m = np.where(survey.indoors, survey.heights_m, np.float32(_TALL_M))
    tops_m = [solid.height_m if isinstance(solid, Furniture) else np.inf for solid in ward.solids]
    for index in np.argsort(tops_m):
        sixteenths = (((outlines_m[index] - low_m) / CELL_M - 0.5) * 16).round().astype(np.int32)
        cv2.fillConvexPoly(heights_m, sixteenths, (min(tops_m[index], _TALL_M),), shift=4)
    return Pose.at(low_m, 0.0), heights_m, people


class TrueFloor:
    """`heights_m` is the top of what stands on each cell, and `people` those who stay there."""

    def __init__(self, ward: Ward) -> None:
        origin, self.heights_m, self.people = _floor_under(ward)
        cells = np.zeros(self.heights_m.shape, np.int8)
        self.grid = Grid(cells, CELL_M, origin)
        discs = np.zeros(cells.shape, np.uint8)
        for person in [ward.requester, *(person for person in ward.people if not person.route_m)]:
            row, column = self.grid.index(person.pose.xy)
            radius = round(dimensions.PERSON_RADIUS_M / CELL_M)
            cv2.circle(discs, (int(column), int(row)), radius, (1,), -1)
        self.people = self.people | (discs > 0)
        self.heights_m = np.where(discs > 0, _TALL_M, self.heights_m)
        cells[self.heights_m > 0] = 100
        self.openings = ward.scenery.survey.openings if ward.scenery else np.zeros_like(self.people)
        self.clearance_m = (
            ndimage.distance_transform_edt(np.pad(cells == 0, 1))[1:-1, 1:-1] * CELL_M
        )
        # Reachable floor is what a disc as wide as the robot can sweep, from the start.
        regions = ndimage.label(self.clearance_m > dimensions.WIDTH_M / 2)[0]
        self.centre_can_reach = regions == self.grid.sample(ward.start.pose.xy, regions)
        swept = (
            ndimage.distance_transform_edt(~self.centre_can_reach) * CELL_M
            <= dimensions.WIDTH_M / 2
        )
        self.reachable = swept & (cells == 0)

    def coverage(self, built: Grid, world_from_map: Pose) -> float:
        """The share of reachable floor that is mapped as free, or, beside an obstacle, at all."""
        rows, columns = np.nonzero(self.reachable)
        points_m = world_from_map.to_local(self.grid.centres_m(rows, columns))
        at_edge = self.clearance_m[rows, columns] <= _EDGE_M
        free, occupied = (
            built.sample(points_m, layer, False) for layer in (built.free, built.occupied)
        )
        return float(np.mean(free | (occupied & at_edge)))
