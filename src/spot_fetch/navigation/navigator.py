"""Getting to a goal, with replanning and recovery behaviours when the path is blocked."""

import contextlib
import itertools
import math
from typing import Protocol

import numpy as np
from pydantic import Field

from spot_fetch import priors
from spot_fetch.errors import Reason, TaskError
from spot_fetch.geometry import Array, Pose, Vector, wrap
from spot_fetch.mapping.grid import Grid
from spot_fetch.navigation import costmap_policies
from spot_fetch.navigation.costmap_policies import CostmapPolicy, range_m
from spot_fetch.navigation.progress_checker import ProgressChecker
from spot_fetch.navigation.recovery import (
    Trail,
    is_leaving,
    is_vacant,
    lookout,
    passing_place,
    straight_step,
)
from spot_fetch.perception.detection import Detection
from spot_fetch.planning.dynamic_obstacles import (
    WalkerTrails,
    cropped,
    fallen,
    people_now,
    standing_m,
)
from spot_fetch.planning.free_space import FreeSpace
from spot_fetch.planning.paths import densify, length_m
from spot_fetch.planning.planner import Plan, Planner, PlannerSettings
from spot_fetch.tasks import Pending, Task, finish, sleep, throttled, wait_for

_CHECK_S, _RETRY_PLAN_S = 0.5, 1.0
_CHECK_AHEAD = 40  # poses of 0.1 m; farther on, a passer-by will have gone when Spot gets there
_URGENT = 15  # poses; what closes the path farther on has to stay for a few checks
_LASTING_CHECKS = 3
_SQUEEZE_M = 0.14  # off the gap to a person, if there is no other way
_STEP_AWAY_M = 0.35
_BACK_UPS_M = ((-0.7, 0), (-0.35, 0), (0, 0.35), (0, -0.35), (0.35, 0))
_LITTLE_ROOM_M = 0.45
_LONG_DETOUR_M = 8.0
_MOVED = 0.6  # metres or radians
_DOORWAY_M = 0.7  # from the body's centre to a wall
_MAKE_WAY_S = 12.0  # stuck for this long, Spot gets out of the way, for at most as long
_ARRIVED_M, _ARRIVED_RAD = 0.15, 0.2


class NavigationSettings(PlannerSettings):
    patience_s: float = Field(30.0, gt=0, description="Time without progress before giving up")
    people_patience_s: float = Field(90.0, gt=0, description="The same, with people about")
    back_up_s: float = Field(3.0, ge=0, description="Time without progress before backing up")
    detour_s: float = Field(6.0, ge=0, description="The same, before taking a much longer way")
    doubt_s: float = Field(10.0, ge=0, description="The same, before trying a way marked as shut")
    nearest_m: float = Field(3.0, ge=0, description="`goal_slack_m` for rrt_path_nearest")
    person_gap_m: float = Field(0.6, ge=0, description="Kept from a standing person, if it can be")
    door_wait_s: float = Field(180.0, gt=0, description="For someone to open a shut door")
    traffic_wait_s: float = Field(180.0, gt=0, description="For another robot to pass or finish")


class Surroundings(Protocol):
    """What the navigator needs of the robot."""

    def now_s(self) -> float: ...

    def pose(self) -> Pose: ...

    def grid(self) -> Grid: ...

    def known(self) -> list[Detection]: ...

    def follow(self, plan: Plan) -> Pending[object]:
        """Start walking a path, in place of any earlier one."""


class Navigator:
    def __init__(self, world: Surroundings, settings: NavigationSettings) -> None:
        self._world, self._settings, self._planner = world, settings, Planner(settings)
        self._trail, self._wakes = Trail(), WalkerTrails()

    def go_to(self, goal: Pose, slack_m: float | None = None) -> Task[None]:
        """A goal yaw of NaN means any heading. Arrival is judged by pose, not by anyone's word.

        If the goal cannot be reached, the nearest pose within `slack_m` will do. That overrides the
        setting `goal_slack_m`.
        """
        world, settings, walk, end = self._world, self._settings, None, goal
        progress = ProgressChecker(world.now_s, world.pose().xy)
        slack_m = settings.goal_slack_m if slack_m is None else slack_m
        try:
            while not self._arrived(end):
                try:
                    plan, reading = self._plan(goal, slack_m, progress)
                except TaskError as error:
                    if walk is None and world.grid().sample(goal.xy) < 0:
                        raise  # waiting cannot help
                    if walk is not None:
                        walk.cancel()
                    self._check_patience(progress, error)
                    yield from self._recover(goal, progress, stalled=False)
                    continue
                end = Pose(*plan.path[-1]) if plan.moved else goal
                walk, progress.backed_up = world.follow(plan), False
                trouble, left_m = yield from self._watch(walk, plan, reading)
                progress.note(world.pose().xy, left_m)
                if not self._arrived(end):
                    self._check_patience(progress, trouble)
                    if walk.done():
                        yield from self._recover(goal, progress, stalled=True)
        finally:
            if walk is not None:
                walk.cancel()

    def _check_patience(self, progress: ProgressChecker, trouble: TaskError) -> None:
        progress.note_company(self._world.pose().xy, self._world.known())
        patience_s = self._settings.people_patience_s * progress.has_company
        if progress.stuck_s > max(self._settings.patience_s, patience_s):
            raise trouble

    def _arrived(self, goal: Pose) -> bool:
        pose = self._world.pose()
        askew = abs(wrap(pose.yaw_rad - goal.yaw_rad)) > _ARRIVED_RAD  # never, if NaN
        return math.dist(pose.xy, goal.xy) < _ARRIVED_M and not askew

    def _plan(
        self, goal: Pose, slack_m: float, progress: ProgressChecker
    ) -> tuple[Plan, CostmapPolicy]:
        """By the most careful reading of the map that leaves a way."""
        world, settings = self._world, self._settings
        pose, known, grid = world.pose(), world.known(), self._still(world.grid())
        gap_m = settings.person_gap_m - settings.margin_m
        choices = [
            costmap_policies.with_person_gaps(goal, gap_m, believe) for believe in (True, False)
        ]
        if standing_m(known):
            choices.append(costmap_policies.with_person_gaps(goal, gap_m - _SQUEEZE_M, False))
        doubting = costmap_policies.without_old_marks(goal, gap_m - _SQUEEZE_M, self._trail, pose)
        if min(progress.stuck_s, progress.since_s(progress.doubted_s) / 2) >= settings.doubt_s:
            choices.append(doubting)
        waiting = progress.stuck_s < settings.detour_s
        for within_m, reading in itertools.product(sorted({0.0, slack_m}), choices):
            try:
                plan = self._planner.plan(reading(grid, known, pose), pose, goal, within_m)
                if waiting and length_m(plan.path) > progress.left_m + _LONG_DETOUR_M:
                    raise _blocked("the way is blocked")
            except TaskError as error:
                failure = error
            else:
                if reading is doubting:
                    progress.doubted_s = world.now_s()
                return plan, reading
        raise failure

    def _still(self, grid: Grid) -> Grid:
        """Those who walk are the follower's business."""
        return self._wakes.erase(grid, self._world.known(), self._world.now_s())

    def _recover(self, goal: Pose, progress: ProgressChecker, stalled: bool) -> Task[None]:
        world, settings, pose = self._world, self._settings, self._world.pose()
        space = costmap_policies.without_far_passers(self._still(world.grid()), world.known(), pose)
        in_door = space.grid.sample(pose.xy, space.field_m) < _DOORWAY_M
        standing, margin_m = standing_m(world.known()), settings.margin_m
        # Whoever shuts the way may be waiting to get past Spot.
        if (
            progress.since_s(progress.company_s) < _MAKE_WAY_S / 3
            and progress.stuck_s >= _MAKE_WAY_S / (2 if in_door else 1)
            and progress.since_s(progress.made_way_s) >= _MAKE_WAY_S
            and (yield from self._visit(space, passing_place(space, pose, goal, margin_m)))
        ):
            yield from self._let_pass(pose, goal)
            progress.made_way_s = world.now_s()
        # Or they may have gone long ago, unseen.
        elif (
            not stalled
            and progress.stuck_s >= settings.detour_s
            and progress.may_look()
            and (yield from self._visit(space, lookout(space, pose, goal, margin_m, standing)))
        ):
            progress.looks += 1
            progress.note(world.pose().xy, progress.left_m)
        else:
            yield from self._wait_or_back_up(progress, stalled)

    def _let_pass(self, place: Pose, goal: Pose) -> Task[None]:
        """Until someone has come over the place that Spot gave up, or the way is seen open."""
        world = self._world
        read = costmap_policies.with_person_gaps(goal, self._settings.person_gap_m, True)

        def people() -> Array:
            return people_now(world.known(), world.now_s())

        def is_open() -> bool:
            space = read(self._still(world.grid()), world.known(), world.pose())
            return self._try_plan(space, goal) is not None

        opened = throttled(world.now_s, is_open, 2 * _RETRY_PLAN_S)
        yield from wait_for(
            world.now_s, lambda: is_leaving(people(), place, goal) or opened(), _MAKE_WAY_S
        )
        yield from wait_for(world.now_s, lambda: is_vacant(people(), place), _MAKE_WAY_S / 3)

    def _try_plan(self, space: FreeSpace, goal: Pose) -> Plan | None:
        try:
            return self._planner.plan(space, self._world.pose(), goal, 0.0)
        except TaskError:
            return None

    def _visit(self, space: FreeSpace, post: Pose | None) -> Task[bool]:
        """Make one try at a pose on the side. Returns whether Spot got anywhere."""
        world, start = self._world, self._world.pose()
        if post and (plan := self._try_plan(space, post)):
            walk = world.follow(plan)
            try:
                yield from self._watch(walk, plan, costmap_policies.without_far_passers)
            finally:
                walk.cancel()
        return bool(np.abs(start.step_to(world.pose())).max() > _MOVED)

    def _wait_or_back_up(self, progress: ProgressChecker, stalled: bool) -> Task[None]:
        """A step back makes room for others, and shows the cameras what is near."""
        world, settings = self._world, self._settings
        pose = world.pose()
        space = FreeSpace(cropped(world.grid(), pose.xy[None]), keep_away=fallen(world.known()))
        moves_m: list[Vector] = []
        if not progress.backed_up:
            # Safety lets no part of the body close in on someone near, so it leaves them straight.
            for at_m in standing_m(world.known()):
                if range_m(pose, at_m) - priors.people.radius_m < settings.person_gap_m:
                    moves_m.append(-_STEP_AWAY_M * pose.to_local(at_m) / math.dist(at_m, pose.xy))
            cramped = space.clearance_m(pose)[0] < _LITTLE_ROOM_M
            if stalled or (cramped and progress.stuck_s >= settings.back_up_s):
                moves_m += _BACK_UPS_M
        path = straight_step(space, pose, moves_m, settings.margin_m)
        if path is None:
            yield from sleep(world.now_s, _RETRY_PLAN_S)
            return
        progress.backed_up = True
        with contextlib.suppress(TaskError):
            yield from finish(world.follow(Plan(path, np.empty((0, 2, 3)))))

    def _watch(
        self, walk: Pending[object], plan: Plan, read: CostmapPolicy
    ) -> Task[tuple[TaskError, float]]:
        """Until the walk ends or its path closes. Returns what went wrong, and the length left."""
        world, checked_s, closed_checks = self._world, self._world.now_s(), 0
        path = densify(plan.path, 0.1)
        yield  # even a walk that ends at once takes a tick
        while not walk.done():
            yield
            self._trail.note(pose := world.pose())
            if abs(world.now_s() - checked_s) >= _CHECK_S:
                path = path[np.linalg.norm(path[:_CHECK_AHEAD, :2] - pose.xy, axis=1).argmin() :]
                grid = self._still(cropped(world.grid(), path[:_CHECK_AHEAD, :2]))
                checked_s, space = world.now_s(), read(grid, world.known(), pose)
                least_m = min(self._settings.margin_m / 3, space.clearance_m(pose)[0] - 0.03)
                closed = space.clearance_m(path[:_CHECK_AHEAD]) < least_m
                closed_checks = closed_checks + 1 if closed.any() else 0
                if closed[:_URGENT].any() or closed_checks >= _LASTING_CHECKS:
                    return _blocked("the way keeps closing"), length_m(path)
        try:
            walk.result()
        except TaskError as error:
            return error, length_m(path)
        return _blocked("the robot did not reach the goal"), length_m(path)


def _blocked(how: str) -> TaskError:
    return TaskError(how, code=Reason.WAY_BLOCKED)
