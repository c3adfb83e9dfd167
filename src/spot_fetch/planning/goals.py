"""Where a path may end: the headings that fit at a goal, and stand-ins for one out of reach."""

import math
from collections.abc import Iterator

import numpy as np

from spot_fetch.geometry import Array, Pose, wrap
from spot_fetch.planning.edge_checks import Problem
from spot_fetch.planning.free_space import FreeSpace, clearances

_HEADINGS_RAD = np.linspace(0, math.tau, 24, endpoint=False)
_STAND_INS, _APART_M = 3, 0.5
_BATCH = 500


def fitting_poses(problem: Problem, goal: Array, arrival_rad: float = 0.0) -> Array:
    """The poses at a goal that keep the margin: first those with room, and least to turn."""
    if not math.isnan(goal[2]):
        poses = goal[None]
    else:
        yaws_rad = [arrival_rad, problem.start[2], *_HEADINGS_RAD] if problem.turn_m else [0.0]
        poses = np.array([(goal[0], goal[1], yaw_rad) for yaw_rad in yaws_rad])
    clear_m = clearances(problem.field_m, problem.cell_m, problem.discs, poses)
    cramped = clear_m < min(clear_m.max(), problem.comfort_m / 2)
    order = np.lexsort([np.abs(wrap(poses[:, 2] - arrival_rad)), cramped])
    return poses[order[clear_m[order] >= problem.margin_m]]


def why_not(space: FreeSpace, goal: Pose) -> str:
    """In words, why the body fits at no pose of a goal."""
    return "the goal is " + (
        "not on the known map" if space.grid.sample(goal.xy) < 0 else "blocked"
    )


def nearest_goals(
    space: FreeSpace, start: Pose, goal: Pose, margin_m: float, slack_m: float
) -> Iterator[Pose]:
    """The nearest places to a goal that a route reaches and the body fits in, some way apart."""
    if slack_m <= 0:
        return
    points_m = space.grid.centres_m(*np.nonzero(np.isfinite(space.travel_m(start, margin_m))))
    gaps_m = np.linalg.norm(points_m - goal.xy, axis=1)
    points_m = points_m[gaps_m <= slack_m][gaps_m[gaps_m <= slack_m].argsort()]
    any_heading = math.isnan(goal.yaw_rad)
    yaws_rad = _HEADINGS_RAD + space.grid.origin.yaw_rad if any_heading else [goal.yaw_rad]
    given = 0
    while len(points_m) and given < _STAND_INS:
        batch_m = points_m[:_BATCH]
        poses = [np.column_stack([batch_m, np.full(len(batch_m), yaw)]) for yaw in yaws_rad]
        fits = np.max([space.clearance_m(some) for some in poses], axis=0) >= margin_m + 1e-6
        if not fits.any():
            points_m = points_m[_BATCH:]
            continue
        nearest_m, given = batch_m[fits.argmax()], given + 1
        yield Pose.at(nearest_m, goal.yaw_rad)
        points_m = points_m[np.linalg.norm(points_m - nearest_m, axis=1) > _APART_M]
