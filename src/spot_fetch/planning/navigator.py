"""Getting to a goal: plan, follow, and plan again when the way closes."""

import contextlib
import math
from collections.abc import Callable
from functools import partial
from typing import Protocol

import numpy as np
from pydantic import Field

from spot_fetch import spot
from spot_fetch.errors import TaskError
from spot_fetch.geometry import Array, Pose, bearing, box_distance, direction, wrap
from spot_fetch.mapping.grid import Grid
from spot_fetch.perception.locate import PERSON, Sighting
from spot_fetch.planning.free_space import FreeSpace, hopeful_space
from spot_fetch.planning.paths import densify, length_m
from spot_fetch.planning.planner import Plan, Planner, PlannerSettings
from spot_fetch.tasks import Pending, Task, finish, sleep

_CHECK_S = 0.5
_CHECK_AHEAD = 40  # poses of 0.1 m; farther on, a passer-by will have gone when Spot gets there
_STANDING_MPS = 0.3
_STEP_BACK_M = 0.35
_ON_FLOOR_M = 0.15
_ARRIVED_M, _ARRIVED_RAD = 0.15, 0.2


class NavigationSettings(PlannerSettings):
    patience_s: float = Field(30.0, gt=0, description="Time without progress before giving up")
    person_gap_m: float = Field(0.6, ge=0, description="Kept from a standing person, if it can be")


class Surroundings(Protocol):
    def now_s(self) -> float: ...

    def pose(self) -> Pose: ...

    def grid(self) -> Grid: ...

    def known(self) -> list[Sighting]: ...

    def follow(self, plan: Plan) -> Pending[object]:
        """Start walking a path, in place of any earlier one."""


class Navigator:
    def __init__(self, world: Surroundings, settings: NavigationSettings) -> None:
        self._world, self._settings, self._planner = world, settings, Planner(settings)

    def go_to(self, goal: Pose) -> Task[None]:
        """A goal yaw of NaN means any heading. Arrival is judged by pose, not by anyone's word."""
        world, walk = self._world, None
        shortest_m, progress_s, trouble = math.inf, world.now_s(), ""
        try:
            while not self._arrived(goal):
                if world.now_s() - progress_s > self._settings.patience_s:
                    raise TaskError(trouble)
                try:
                    plan, space = self._plan(goal)
                except TaskError as error:
                    if walk is None and world.grid().sample(goal.xy) < 0:
                        raise  # waiting cannot help
                    trouble = str(error)
                    if walk is not None:
                        walk.cancel()
                    yield from sleep(world.now_s, 2 * _CHECK_S)
                    continue
                walk = world.follow(plan)
                trouble, left_m = yield from self._watch(walk, densify(plan.path, 0.1), space)
                if walk.done() and not self._arrived(goal):
                    yield from self._step_back()
                if left_m < shortest_m - 0.3:
                    shortest_m, progress_s = left_m, world.now_s()
        finally:
            if walk is not None:
                walk.cancel()

    def _arrived(self, goal: Pose) -> bool:
        pose = self._world.pose()
        askew = abs(wrap(pose.yaw_rad - goal.yaw_rad)) > _ARRIVED_RAD  # never, if NaN
        return math.dist(pose.xy, goal.xy) < _ARRIVED_M and not askew

    def _plan(self, goal: Pose) -> tuple[Plan, Callable[[], FreeSpace]]:
        """Round everyone if it can be. Else hope that those far off will have gone by then."""
        world = self._world
        try:
            roomy = partial(self._round_people, goal)
            return self._planner.plan(roomy(), world.pose(), goal), roomy
        except TaskError:
            return self._planner.plan(self._hopeful(), world.pose(), goal), self._hopeful

    def _hopeful(self) -> FreeSpace:
        return hopeful_space(self._world.grid(), self._world.pose())

    def _round_people(self, goal: Pose) -> FreeSpace:
        radius_m = spot.PERSON_RADIUS_M + self._settings.person_gap_m - self._settings.margin_m
        ends = [self._world.pose(), *([] if math.isnan(goal.yaw_rad) else [goal])]
        # Someone who is nearer already, or will be at the goal, must not trap the robot.
        circles = [
            (*at_m, max(min(radius_m, *(_range_m(end, at_m) - 0.15 for end in ends)), 0))
            for at_m in standing_m(self._world.known())
        ]
        # The map takes what is this low for floor.
        fallen = [seen for seen in self._world.known() if seen.position_m[2] < _ON_FLOOR_M]
        circles += [(*seen.position_m[:2], seen.size_m[0] / 2 + 0.03) for seen in fallen]
        return FreeSpace(self._world.grid(), keep_away=circles)

    def _step_back(self) -> Task[None]:
        """Safety lets no part of the body close in on someone near, so it leaves them straight."""
        pose = self._world.pose()
        for at_m in standing_m(self._world.known()):
            if _range_m(pose, at_m) - spot.PERSON_RADIUS_M < self._settings.person_gap_m:
                away = Pose.at(
                    pose.xy + _STEP_BACK_M * direction(bearing(at_m, pose)), pose.yaw_rad
                )
                path = np.linspace(pose, away, 5)
                if (
                    FreeSpace(self._world.grid()).clearance_m(path[1:]).min()
                    > self._settings.margin_m
                ):
                    with contextlib.suppress(TaskError):
                        yield from finish(self._world.follow(Plan(path, np.empty((0, 2, 3)))))
                return

    def _watch(
        self, walk: Pending[object], path: Array, space_now: Callable[[], FreeSpace]
    ) -> Task[tuple[str, float]]:
        """Until the walk ends or its path closes. Returns what went wrong, and the length left."""
        world, checked_s = self._world, self._world.now_s()
        yield  # even a walk that ends at once takes a tick
        while not walk.done():
            yield
            if abs(world.now_s() - checked_s) >= _CHECK_S:
                checked_s, pose, space = world.now_s(), world.pose(), space_now()
                path = path[np.linalg.norm(path[:_CHECK_AHEAD, :2] - pose.xy, axis=1).argmin() :]
                least_m = min(self._settings.margin_m / 3, space.clearance_m(pose)[0] - 0.03)
                if space.clearance_m(path[:_CHECK_AHEAD]).min() < least_m:
                    return "the way keeps closing", length_m(path)
        try:
            walk.result()
        except TaskError as error:
            return str(error), length_m(path)
        return "the robot did not reach the goal", length_m(path)


def standing_m(seen: list[Sighting]) -> list[Array]:
    people = (one for one in seen if one.label == PERSON)
    return [p.position_m[:2] for p in people if np.linalg.norm(p.velocity_mps) < _STANDING_MPS]


def _range_m(robot: Pose, point_m: Array) -> float:
    return float(box_distance(robot.to_local(point_m), spot.LENGTH_M, spot.WIDTH_M))
