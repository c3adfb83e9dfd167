"""Planning a path: a grid search shows whether and roughly where, then RRT* fits the body."""

import math
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from spot_fetch.errors import TaskError
from spot_fetch.geometry import Array, Pose, bearing
from spot_fetch.planning import rrt_star
from spot_fetch.planning.free_space import FreeSpace
from spot_fetch.planning.paths import densify
from spot_fetch.settings import Settings

_ROUTE_STEP_M = 0.2


class PlannerSettings(Settings):
    margin_m: float = Field(0.06, ge=0.02, description="Least gap between the body and an obstacle")
    comfort_m: float = Field(0.3, gt=0, description="Gap kept where there is room")
    samples: int = Field(
        400, ge=10, le=20_000, description="RRT* samples; ten times as many if stuck"
    )
    seed: int = Field(0, ge=0, description="Of the sampler")


@dataclass(frozen=True)
class Plan:
    path: Array
    tree: Array  # N x 2 x 3: the poses at the two ends of each edge


class Planner:
    def __init__(self, settings: PlannerSettings) -> None:
        self._settings = settings
        self._rng = np.random.default_rng(settings.seed)

    def plan(self, space: FreeSpace, start: Pose, goal: Pose) -> Plan:
        """A goal yaw of NaN means any heading. Raises TaskError with the reason for no path."""
        settings = self._settings
        if space.grid.sample(goal.xy) < 0:
            raise TaskError("the goal is not on the known map")
        travel_m = space.travel_m(start, settings.margin_m)
        if not np.isfinite(space.grid.sample(goal.xy, travel_m)):
            tight = (
                space.grid.sample(goal.xy, space.field_m) < space.half_width_m + settings.margin_m
            )
            raise TaskError("the goal is blocked" if tight else "no way to the goal is wide enough")
        route = _with_headings(
            space.route(travel_m, goal.xy), space.grid.resolution_m, start.yaw_rad
        )
        goal = self._fit_goal(space, goal, route[-1, 2])
        problem = rrt_star.Problem(
            space.field_m,
            space.grid.resolution_m,
            space.discs,
            settings.margin_m,
            settings.comfort_m,
            space.to_local(start)[0],
            min(settings.margin_m, float(space.clearance_m(start)[0]) - 0.01),
        )
        samples = space.to_local(self._samples(space, route, start, goal))
        enough = len(route) + settings.samples
        poses, parents, node = rrt_star.grow(problem, samples, space.to_local(goal)[0], enough)
        if node < 0:
            raise TaskError("there is no room for the body to turn on the way to the goal")
        nodes = [node]
        while nodes[-1] > 0:
            nodes.append(parents[nodes[-1]])
        path = densify(poses[nodes[::-1]], 0.5) if node else poses[:1]
        nudges = self._rng.normal(0, (0.04, 0.04, 0.1), (60 * len(path), 3))
        poses = space.to_world(poses)
        tree = np.stack([poses[parents[1:]], poses[1:]], axis=1)
        return Plan(space.to_world(rrt_star.relax(problem, path, nudges)), tree)

    def _fit_goal(self, space: FreeSpace, goal: Pose, arrival_rad: float) -> Pose:
        turns_rad = sorted(np.linspace(-math.pi, math.pi, 25), key=abs)
        yaws_rad = (
            [arrival_rad + t for t in turns_rad] if math.isnan(goal.yaw_rad) else [goal.yaw_rad]
        )
        clear_m = space.clearance_m([goal._replace(yaw_rad=yaw) for yaw in yaws_rad])
        if clear_m.max() < self._settings.margin_m:
            raise TaskError("the goal is blocked")
        roomy = clear_m >= min(clear_m.max(), self._settings.comfort_m / 2)
        return goal._replace(yaw_rad=yaws_rad[int(roomy.argmax())])

    def _samples(self, space: FreeSpace, route: Array, start: Pose, goal: Pose) -> Array:
        """The route itself, then poses near it, near its two ends, and anywhere."""
        rng, count = self._rng, 10 * (self._settings.samples + len(route))
        kind = rng.choice(4, count, p=[0.6, 0.17, 0.17, 0.06])
        anywhere_m = space.grid.centres_m(*rng.integers(space.field_m.shape, size=(count, 2)).T)
        centres = np.select(
            [kind[:, None] == k for k in range(3)],
            [route[rng.integers(len(route), size=count)], np.array([start]), np.array([goal])],
            np.column_stack([anywhere_m, rng.uniform(0, math.tau, count)]),
        )
        # Tight places need small steps and open ones large, so mix the scales.
        spread = np.where(kind[:, None] == 0, (0.3, 0.3, 0.5), (0.7, 0.7, 2.0))
        scattered = centres + rng.normal(size=(count, 3)) * spread * rng.uniform(0.1, 1, (count, 1))
        return np.vstack([scattered[:30], route, scattered[30:]])


def _with_headings(cells_m: Array, cell_m: float, start_rad: float) -> Array:
    stride, last = max(1, round(_ROUTE_STEP_M / cell_m)), len(cells_m) - 1
    poses = []
    for index in (*range(0, last, stride), last):
        behind_m, ahead_m = (
            cells_m[max(index - 2 * stride, 0)],
            cells_m[min(index + 2 * stride, last)],
        )
        poses.append((*cells_m[index], bearing(behind_m, ahead_m) if last > stride else start_rad))
    return np.array(poses)
