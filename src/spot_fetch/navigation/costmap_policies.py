"""Costmap policies: which marks of the map count as obstacles, from all of them to the fewest."""

from collections.abc import Callable

from spot_fetch import dimensions, priors
from spot_fetch.geometry import Array, Pose, Vector, box_distance
from spot_fetch.mapping.grid import Grid
from spot_fetch.navigation.recovery import Trail
from spot_fetch.perception.detection import Detection
from spot_fetch.planning.dynamic_obstacles import fallen, standing_m
from spot_fetch.planning.free_space import BESIDE_M, FreeSpace

_LEEWAY_M = 0.15
_ON_GOAL_M = 0.3  # from their outline; any nearer, safety would stop Spot well short of it

CostmapPolicy = Callable[[Grid, list[Detection], Pose], FreeSpace]  # the pose is the robot's


def range_m(robot: Pose, point_m: Array) -> float:
    """From the robot's outline to a point."""
    return float(box_distance(robot.to_local(point_m), dimensions.LENGTH_M, dimensions.WIDTH_M))


def without_far_passers(grid: Grid, known: list[Detection], robot: Pose) -> FreeSpace:
    """Leaves out what may be passing by, unless it is beside the robot."""
    return FreeSpace(grid.without_passers(robot.xy, BESIDE_M), keep_away=fallen(known))


def with_person_gaps(goal: Pose, gap_m: float, believe_passers: bool) -> CostmapPolicy:
    """Keeps a gap from all who stand."""

    def read(grid: Grid, known: list[Detection], robot: Pose) -> FreeSpace:
        grid = grid if believe_passers else grid.without_passers(robot.xy, BESIDE_M)
        return FreeSpace(grid, keep_away=_circles(known, robot, goal, gap_m))

    return read


def without_old_marks(goal: Pose, gap_m: float, trail: Trail, start: Pose) -> CostmapPolicy:
    """Leaves it to the stop zone whether marks are still there. It cannot see fallen items."""

    def read(grid: Grid, known: list[Detection], robot: Pose) -> FreeSpace:
        return FreeSpace(trail.doubting(grid, start), keep_away=_circles(known, robot, goal, gap_m))

    return read


def _circles(known: list[Detection], robot: Pose, goal: Pose, gap_m: float) -> list[Vector]:
    circles: list[Vector] = [*fallen(known)]
    for at_m in standing_m(known):
        # Someone who is nearer already must not trap the robot, nor whom it has come to see.
        most_m = range_m(robot, at_m)
        if (
            at_goal_m := range_m(goal, at_m)
        ) > priors.people.radius_m + _ON_GOAL_M:  # never, if the heading is NaN
            most_m = min(most_m, at_goal_m)
        circles.append((*at_m, max(min(priors.people.radius_m + gap_m, most_m - _LEEWAY_M), 0)))
    return circles
