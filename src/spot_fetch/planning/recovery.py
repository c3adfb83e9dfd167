"""Ways out when Spot is stuck: a straight step, and doubting the marks that close its way."""

import math
from collections import deque

import numpy as np
from scipy.spatial import KDTree

from spot_fetch import spot
from spot_fetch.geometry import Array, Pose, Vector, box_distance
from spot_fetch.mapping.grid import PASSING, Grid
from spot_fetch.planning.free_space import FreeSpace

_TRAIL_STEP_M, _TRAIL_STEPS = 0.15, 20_000
_SWATH_M = spot.WIDTH_M / 2 + 0.15
_UNSEEN_M = 0.4  # this near the body, a mark may be of something that no camera can see


def straight_step(space: FreeSpace, pose: Pose, moves_m: Vector, margin_m: float) -> Array | None:
    """A path for the first of some moves that fits. Moves are (ahead, left), with no turning.

    It ends with the margin, and on the way is no tighter than that or than where Spot stands.
    """
    least_m = min(margin_m, space.clearance_m(pose)[0] - 0.01)
    for end_m in pose.to_world(np.reshape(moves_m, (-1, 2))):
        path = np.linspace(pose, Pose.at(end_m, pose.yaw_rad), 12)
        clear_m = space.clearance_m(path)
        if clear_m[-1] >= margin_m and clear_m.min() >= least_m:
            return path
    return None


class Trail:
    """Where Spot has walked. Whatever the map shows there came later, and may have gone again."""

    def __init__(self) -> None:
        self._points_m: deque[Array] = deque(maxlen=_TRAIL_STEPS)

    def note(self, pose: Pose) -> None:
        if not self._points_m or math.dist(self._points_m[-1], pose.xy) > _TRAIL_STEP_M:
            self._points_m.append(pose.xy)

    def doubting(self, grid: Grid, robot: Pose) -> Grid:
        """Without passers, and without marks on the trail, but for those beside the robot.

        The cameras get to look at the rest again before Spot is there.
        """
        rows, columns = np.nonzero(grid.occupied)
        marks_m, cells = grid.centres_m(rows, columns), grid.cells.copy()
        trail = KDTree([*self._points_m, robot.xy])
        doubted = trail.query(marks_m, distance_upper_bound=_SWATH_M)[0] < _SWATH_M
        doubted |= cells[rows, columns] == PASSING
        doubted &= box_distance(robot.to_local(marks_m), spot.LENGTH_M, spot.WIDTH_M) > _UNSEEN_M
        cells[rows[doubted], columns[doubted]] = 0
        return Grid(cells, grid.resolution_m, grid.origin)
