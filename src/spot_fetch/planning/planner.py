"""Planning a path: a grid search shows whether and where, then RRT* fits the body to that way."""

import contextlib
import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import Field

from spot_fetch.errors import Reason, TaskError
from spot_fetch.geometry import Array, Pose
from spot_fetch.planning.edge_checks import Problem, edge_costs, pose_problem
from spot_fetch.planning.free_space import MARGIN_M, RANGE_M, FreeSpace
from spot_fetch.planning.goals import fitting_poses, nearest_goals, why_not
from spot_fetch.planning.grid_route import FreshRouter, Router, Terrain
from spot_fetch.planning.paths import progress_m
from spot_fetch.planning.rrt_star import RrtStar
from spot_fetch.planning.smoothing import pull_string, smooth
from spot_fetch.settings import Folded, Settings

PlannerName = Literal["rrtstar", "dstar-lite"]
_STATION_M = 0.2
_SHUN_PER_COMFORT = 1.5
_ROUTES = 4  # tried in turn, if the body cannot get round a bend of the one before
_SHUT_M, _END_M = 0.4, 1.0


class PlannerSettings(Settings):
    planner: Folded[PlannerName] = Field("rrtstar", description="Or `dstar-lite`")
    margin_m: float = Field(
        MARGIN_M, ge=0.02, le=RANGE_M, description="Least gap between the body and an obstacle"
    )
    comfort_m: float = Field(0.3, ge=0, le=RANGE_M, description="Gap kept where there is room")
    goal_slack_m: float = Field(
        0.0, ge=0, description="A goal that cannot be reached may be moved by up to this"
    )
    samples: int = Field(200, ge=10, le=20_000, description="RRT* samples once it has a path")
    improve_s: float = Field(0.0, ge=0, le=60, description="RRT* then samples on for this long")
    seed: int = Field(0, ge=0, description="Of the sampler")


class DiscSettings(PlannerSettings):
    """For the shortest path of a disc whose radius includes any margin."""

    margin_m: float = Field(0.0, ge=0, le=RANGE_M)
    comfort_m: float = Field(0.0, ge=0, le=RANGE_M)


@dataclass(frozen=True)
class Plan:
    path: Array
    tree: Array  # N x 2 x 3: the poses at the two ends of each edge
    moved: bool = False  # the path ends as near to the goal as can be reached, but not at it


class Planner:
    """Keep one for as long as the robot runs: D* Lite repairs its search from call to call."""

    def __init__(self, settings: PlannerSettings) -> None:
        self._settings = settings
        self._rng = np.random.default_rng(settings.seed)
        self.router: Router = FreshRouter()
        if settings.planner == "dstar-lite":  # imported late, since importing it may compile
            from spot_fetch.planning.repairing_route import RepairingRouter

            self.router = RepairingRouter()

    def plan(self, space: FreeSpace, start: Pose, goal: Pose, slack_m: float | None = None) -> Plan:
        """A goal yaw of NaN means any heading. Raises TaskError with the reason for no path.

        `slack_m` overrides the setting `goal_slack_m`.
        """
        plans = self.plans(space, start, goal, slack_m)
        best, until_s = next(plans), time.monotonic() + self._settings.improve_s
        for better in plans:
            best = better
            if time.monotonic() >= until_s:
                break
        return best

    def plans(
        self, space: FreeSpace, start: Pose, goal: Pose, slack_m: float | None = None
    ) -> Iterator[Plan]:
        """The first plan, then the best so far after each batch of samples, while any can help."""
        settings = self._settings
        if not all(map(math.isfinite, (*start, *goal[:2]))) or math.isinf(goal.yaw_rad):
            raise TaskError("the start or the goal is not a number", code=Reason.BAD_INPUT)
        problem = pose_problem(
            space, space.to_local(start)[0], settings.margin_m, settings.comfort_m
        )
        slack_m = settings.goal_slack_m if slack_m is None else slack_m
        search, moved = self._connect_near(space, problem, start, goal, slack_m)
        best, least = search.path(), math.inf
        straight_m = math.dist(best[0, :2], best[-1, :2])
        while True:
            path = smooth(problem, search.path())
            cost = edge_costs(problem, path).sum()
            if cost <= least:
                best, least = path, cost
            tree = space.to_world(search.edges().reshape(-1, 3)).reshape(-1, 2, 3)
            yield Plan(space.to_world(best), tree, moved)
            if settings.planner != "rrtstar" or least < straight_m + 1e-6:
                return
            search.improve(settings.samples, min(least, edge_costs(problem, search.path()).sum()))

    def _connect_near(
        self, space: FreeSpace, problem: Problem, start: Pose, goal: Pose, slack_m: float
    ) -> tuple[RrtStar, bool]:
        """A tree that reaches the goal or a stand-in for it, and whether it is a stand-in."""
        try:
            return self._connect(space, problem, goal), False
        except TaskError:
            for nearby in nearest_goals(space, start, goal, problem.margin_m, slack_m):
                with contextlib.suppress(TaskError):
                    return self._connect(space, problem, nearby), True
            raise

    def _connect(self, space: FreeSpace, problem: Problem, goal: Pose) -> RrtStar:
        end = space.to_local(goal)[0]
        first, last = space.cell_at(problem.start), space.cell_at(end)
        if first is None:
            raise TaskError("the start is not on the map", code=Reason.NO_PATH)
        goals = fitting_poses(problem, end)
        if last is None or not len(goals):
            raise TaskError(why_not(space, goal), code=Reason.NO_PATH)
        passable_m = space.half_width_m + problem.margin_m
        shun_m = passable_m + _SHUN_PER_COMFORT * problem.comfort_m
        terrain = Terrain(space.grid, space.field_m, passable_m, shun_m)
        trouble = "no way to the goal is wide enough"
        for _ in range(_ROUTES):
            cells = self.router.route(terrain, first, last)
            if cells is None:
                break
            route, search = _stations(problem, cells, end), RrtStar(problem, self._rng)
            if len(goals) > 1:
                goals = fitting_poses(problem, end, route[-1, 2])
            stall = search.connect(route, goals)
            if stall is None:
                return search
            trouble = "there is no room for the body to turn on the way to the goal"
            if min(math.dist(stall[:2], pose[:2]) for pose in (problem.start, end)) < _END_M:
                break
            terrain = terrain._replace(field_m=_shut(terrain.field_m, problem.cell_m, stall))
        raise TaskError(trouble, code=Reason.NO_PATH)


def _stations(problem: Problem, cells: Array, end: Array) -> Array:
    """Poses along a route: its corners for a disc, or else evenly spaced and facing along it."""
    rows, columns = np.divmod(cells, problem.field_m.shape[1])
    route = np.zeros((len(cells) + 2, 3))
    route[1:-1, 0], route[1:-1, 1] = (columns + 0.5) * problem.cell_m, (rows + 0.5) * problem.cell_m
    route[0, :2], route[-1, :2] = problem.start[:2], end[:2]
    if not problem.turn_m:
        return pull_string(problem, route)[:-1]
    along_m = progress_m(route)

    def at(distances_m: Array) -> Array:
        return np.column_stack([np.interp(distances_m, along_m, route[:, k]) for k in (0, 1)])

    stations_m = np.linspace(0, along_m[-1], math.ceil(along_m[-1] / _STATION_M) + 1)
    dx, dy = (at(stations_m + 2 * _STATION_M) - at(stations_m - 2 * _STATION_M)).T
    short = math.dist(problem.start[:2], end[:2]) < _STATION_M and along_m[-1] < _END_M
    yaws_rad = np.full(len(dx), problem.start[2]) if short else np.arctan2(dy, dx)
    return np.column_stack([at(stations_m), yaws_rad])


def _shut(field_m: Array, cell_m: float, pose: Array) -> Array:
    """The field with no way through a spot."""
    left, top = np.maximum((pose[:2] - _SHUT_M) / cell_m, 0).astype(int)
    side, shut_m = math.ceil(2 * _SHUT_M / cell_m), field_m.copy()
    shut_m[top : top + side, left : left + side] = 0
    return shut_m
