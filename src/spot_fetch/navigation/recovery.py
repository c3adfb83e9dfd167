"""Recovery behaviours: back up, let someone pass, look at the blockage, and ignore old marks."""

import math
from collections import deque

import cv2
import numpy as np
from scipy.spatial import KDTree

from spot_fetch import dimensions
from spot_fetch.geometry import Array, Pose, Vector, bearing, box_distance, wrap
from spot_fetch.mapping.grid import PASSING, Grid
from spot_fetch.planning.free_space import RANGE_M, FreeSpace

_TRAIL_STEP_M, _TRAIL_STEPS = 0.15, 20_000
_SWATH_M = dimensions.WIDTH_M / 2 + 0.15
_JUMP_M = 1.5  # between two points of the trail; the map's frame has changed, or Spot was carried
_PASSING_PLACE_M, _PASSING_ROOM_M = (1.8, 2.3, 2.8), 0.45
_LEAVING_M = 0.9
_SPECK_M2 = 0.02  # such as is left of a walker's hand, above every ray that could clear it
_SLIT, _GOAL_M = np.array([(0.0, 0.0, 0.03)]), 0.5
_LOOK_M, _LOOK_RAD, _LOOK_ROOM_M = (1.2, 2.0), 0.7, 0.12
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


def passing_place(space: FreeSpace, robot: Pose, goal: Pose, margin_m: float) -> Pose | None:
    """A pose some way back, with room to pass it, that faces where Spot now stands."""
    yaws_rad, back_m = (
        a.ravel() for a in np.meshgrid(np.arange(0, math.tau, 0.1), _PASSING_PLACE_M)
    )
    points_m = robot.xy - back_m[:, None] * np.column_stack([np.cos(yaws_rad), np.sin(yaws_rad)])
    poses = np.column_stack([points_m, yaws_rad])
    clear_m = space.clearance_m(poses)
    walks_m = space.grid.sample(points_m, space.travel_m(robot, margin_m), np.inf)
    usable = (clear_m >= _PASSING_ROOM_M) & (walks_m < 2 * back_m)
    usable &= np.linalg.norm(points_m - goal.xy, axis=1) > math.dist(robot.xy, goal.xy)
    # Across a corridor, Spot would be in everyone's way.
    costs = (walks_m - 2 * np.minimum(clear_m, RANGE_M))[usable]
    return Pose(*poses[usable][costs.argmin()].tolist()) if usable.any() else None


def is_leaving(people: Array, place: Pose, goal: Pose) -> bool:
    """Whether someone walks over a place, coming from the side of the goal."""
    there = np.linalg.norm(people[:, :2] - place.xy, axis=1) < _LEAVING_M
    (x_m, y_m), (vx_mps, vy_mps) = (people[:, :2] - goal.xy).T, people[:, 2:].T
    away = x_m * vx_mps + y_m * vy_mps > np.abs(x_m * vy_mps - y_m * vx_mps)  # within 45 degrees
    return bool((there & away).any())


def is_vacant(people: Array, place: Pose) -> bool:
    """Whether no person is at or near a place."""
    return bool((np.linalg.norm(people[:, :2] - place.xy, axis=1) > 2 * _LEAVING_M).all())


def lookout(
    space: FreeSpace, robot: Pose, goal: Pose, margin_m: float, standing_m: list[Array]
) -> Pose | None:
    """A pose that faces what shuts the way. None if there is none, or if that is in view already.

    Walls have no slits, but a person or a trolley leaves some. So the place to look at is the one
    that the body can reach from which the way to the goal through slits is shortest.
    """
    grid, cells = space.grid, np.where(space.field_m > 0, 0, 100).astype(np.uint8)
    row, column = grid.index(goal.xy)
    cv2.circle(cells, (int(column), int(row)), round(_GOAL_M / grid.resolution_m), (0,), -1)
    slits = FreeSpace(Grid(cells.view(np.int8), grid.resolution_m, grid.origin), _SLIT)
    onward_m = slits.travel_m(goal, 0.0)
    rows, columns = np.nonzero(np.isfinite(space.travel_m(robot, margin_m) + onward_m))
    if not len(rows):
        return None
    points_m = grid.centres_m(rows, columns)[onward_m[rows, columns].argsort()]
    shut_m, (near_m, far_m) = points_m[0], _LOOK_M
    askew_rad = abs(wrap(bearing(robot.xy, shut_m) - robot.yaw_rad))
    faced = math.dist(robot.xy, shut_m) < far_m and askew_rad < _LOOK_RAD
    if faced or any(math.dist(at_m, shut_m) < near_m for at_m in standing_m):
        return None
    dx_m, dy_m = (shut_m - points_m).T
    poses, ranges_m = np.column_stack([points_m, np.arctan2(dy_m, dx_m)]), np.hypot(dx_m, dy_m)
    poses = poses[(near_m < ranges_m) & (ranges_m < far_m - 0.2)]
    poses = poses[space.clearance_m(poses) >= _LOOK_ROOM_M]
    return Pose(*poses[0].tolist()) if len(poses) else None


class Trail:
    """Where Spot has walked. Whatever the map shows there came later, and may have gone again."""

    def __init__(self) -> None:
        self._points_m: deque[Array] = deque(maxlen=_TRAIL_STEPS)

    def note(self, pose: Pose) -> None:
        """Add the robot's present pose."""
        step_m = math.dist(self._points_m[-1], pose.xy) if self._points_m else math.inf
        if step_m > _JUMP_M:
            self._points_m.clear()
        if step_m > _TRAIL_STEP_M:
            self._points_m.append(pose.xy)

    def doubting(self, grid: Grid, robot: Pose) -> Grid:
        """Without passers, specks and marks on the trail, except those beside the robot.

        The cameras get to look at the rest again before Spot is there.
        """
        rows, columns = np.nonzero(grid.occupied)
        marks_m, cells = grid.centres_m(rows, columns), grid.cells.copy()
        trail = KDTree([*self._points_m, robot.xy])
        doubted = trail.query(marks_m, distance_upper_bound=_SWATH_M)[0] < _SWATH_M
        doubted |= cells[rows, columns] == PASSING
        _, islands, stats, _ = cv2.connectedComponentsWithStats((~grid.free).view(np.uint8))
        areas_m2 = stats[:, cv2.CC_STAT_AREA] * grid.resolution_m**2
        doubted |= areas_m2[islands[rows, columns]] <= _SPECK_M2
        doubted &= (
            box_distance(robot.to_local(marks_m), dimensions.LENGTH_M, dimensions.WIDTH_M)
            > _UNSEEN_M
        )
        cells[rows[doubted], columns[doubted]] = 0
        return Grid(cells, grid.resolution_m, grid.origin)
