"""Getting to a goal: plan, follow, and plan again when the way closes."""

import math
from typing import Protocol

import numpy as np
from pydantic import Field

from spot_fetch import spot
from spot_fetch.errors import TaskError
from spot_fetch.geometry import Array, Pose, box_distance, wrap
from spot_fetch.mapping.grid import Grid
from spot_fetch.perception.locate import Sighting
from spot_fetch.planning.free_space import FreeSpace, hopeful_space
from spot_fetch.planning.paths import densify, length_m
from spot_fetch.planning.planner import Plan, Planner, PlannerSettings
from spot_fetch.tasks import Pending, Task, sleep

_CHECK_S = 0.5
_CHECK_AHEAD = 40  # poses of 0.1 m; farther on, a passer-by will have gone when Spot gets there
_STANDING_MPS = 0.3
_ARRIVED_M, _ARRIVED_RAD = 0.15, 0.2


class NavigationSettings(PlannerSettings):
    patience_s: float = Field(30.0, gt=0, description="Time without progress before giving up")
    person_gap_m: float = Field(0.38, ge=0, description="Kept from a standing person, if it can be")


class Surroundings(Protocol):
    def now_s(self) -> float: ...

    def pose(self) -> Pose: ...

    def grid(self) -> Grid: ...

    def people(self) -> list[Sighting]: ...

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
                    plan, roomy = self._plan(goal)
                except TaskError as error:
                    if walk is None and world.grid().sample(goal.xy) < 0:
                        raise  # waiting cannot help
                    trouble = str(error)
                    if walk is not None:
                        walk.cancel()
                    yield from sleep(world.now_s, 2 * _CHECK_S)
                    continue
                walk = world.follow(plan)
                trouble, left_m = yield from self._watch(walk, densify(plan.path, 0.1), roomy)
                if left_m < shortest_m - 0.3:
                    shortest_m, progress_s = left_m, world.now_s()
        finally:
            if walk is not None:
                walk.cancel()

    def _arrived(self, goal: Pose) -> bool:
        pose = self._world.pose()
        askew = abs(wrap(pose.yaw_rad - goal.yaw_rad)) > _ARRIVED_RAD  # never, if NaN
        return math.dist(pose.xy, goal.xy) < _ARRIVED_M and not askew

    def _plan(self, goal: Pose) -> tuple[Plan, bool]:
        """Round everyone if it can be. Else hope that those far off will have gone by then."""
        try:
            return self._planner.plan(self._space(True), self._world.pose(), goal), True
        except TaskError:
            return self._planner.plan(self._space(False), self._world.pose(), goal), False

    def _space(self, roomy: bool) -> FreeSpace:
        if not roomy:
            return hopeful_space(self._world.grid(), self._world.pose())
        radius_m = spot.PERSON_RADIUS_M + self._settings.person_gap_m - self._settings.margin_m
        standing = [
            p for p in self._world.people() if np.linalg.norm(p.velocity_mps) < _STANDING_MPS
        ]
        pose, circles = self._world.pose(), []
        for person in standing:
            # Someone who is nearer already must not trap the robot: it just gets no nearer.
            now_m = box_distance(pose.to_local(person.position_m[:2]), spot.LENGTH_M, spot.WIDTH_M)
            circles.append((*person.position_m[:2], max(min(radius_m, now_m - 0.15), 0)))
        return FreeSpace(self._world.grid(), keep_away=circles)

    def _watch(self, walk: Pending[object], path: Array, roomy: bool) -> Task[tuple[str, float]]:
        """Until the walk ends or its path closes. Returns what went wrong, and the length left."""
        world, checked_s = self._world, self._world.now_s()
        yield  # even a walk that ends at once takes a tick
        while not walk.done():
            yield
            if abs(world.now_s() - checked_s) >= _CHECK_S:
                checked_s, pose, space = world.now_s(), world.pose(), self._space(roomy)
                path = path[np.linalg.norm(path[:_CHECK_AHEAD, :2] - pose.xy, axis=1).argmin() :]
                least_m = min(self._settings.margin_m / 3, space.clearance_m(pose)[0] - 0.03)
                if space.clearance_m(path[:_CHECK_AHEAD]).min() < least_m:
                    return "the way keeps closing", length_m(path)
        try:
            walk.result()
        except TaskError as error:
            return str(error), length_m(path)
        return "the robot did not reach the goal", length_m(path)
