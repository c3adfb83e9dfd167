"""A walk to a goal through doors and among other robots. The navigator walks between the waits."""

import contextlib
import math
from typing import Protocol

import numpy as np

from spot_fetch.errors import TaskError
from spot_fetch.geometry import Array, Pose
from spot_fetch.mapping.grid import Grid
from spot_fetch.navigation import traffic
from spot_fetch.navigation.door_passing import DoorPassing, Doorways
from spot_fetch.navigation.navigator import NavigationSettings, Navigator, Surroundings
from spot_fetch.navigation.traffic import ROUTE_STEP_M, Intent, Peer
from spot_fetch.perception.detection import Detection
from spot_fetch.planning.free_space import FreeSpace
from spot_fetch.planning.planner import Plan, Planner
from spot_fetch.tasks import Pending, Task, sleep, throttled, until, wait_for

_CHECK_S = 0.3
_CLOSE_M, _NEAR_GOAL_M = 2.4, 4.5  # along the route
_HOLD_S, _CANNOT_YIELD_S = 12.0, 25.0
_POST_SLACK_M = 0.4


class Ways(Surroundings, Doorways, Protocol):
    """What a journey needs of the robot."""


class Journey:
    """Implements the navigator's Surroundings."""

    def __init__(self, world: Ways, settings: NavigationSettings) -> None:
        self._world, self._settings, self._planner = world, settings, Planner(settings)
        self._navigator = Navigator(self, settings)
        self._doors = DoorPassing(world, settings.door_wait_s)
        self._route_m: Array = np.empty((0, 2))
        self._goal: Pose | None = None
        self._slack_m, self._waits, self._is_aside = 0.0, False, False
        self._unyielding_s = self._held_s = self._gave_up_s = -math.inf

    def now_s(self) -> float:
        return self._world.now_s()

    def pose(self) -> Pose:
        return self._world.pose()

    def grid(self) -> Grid:
        return self._doors.drawn(self._world.grid())

    def known(self) -> list[Detection]:
        return self._world.known()

    def follow(self, plan: Plan) -> Pending[object]:
        goal = self._goal
        if (
            goal
            and not self._is_aside
            and (plan.moved or math.dist(plan.path[-1, :2], goal.xy) < 0.2)
        ):
            self._route_m = traffic.spaced(plan.path[:, :2])
        return self._world.follow(plan)

    def intent(self) -> Intent:
        route_m, doors = self._left_m(), self._doors
        wanted = (
            doors.wanted(route_m[:0] if self._waits else route_m) if self._world.doors() else ()
        )
        is_cornered = self._since_s(self._unyielding_s) < _CANNOT_YIELD_S
        return Intent(route_m[: traffic.ROUTE_POINTS], self._waits, is_cornered, wanted)

    def go_to(self, goal: Pose, slack_m: float) -> Task[None]:
        self._goal, self._slack_m = goal, slack_m
        try:
            while True:
                is_shared = self._world.peers() or self._world.doors()
                if is_shared and not self._find_route() and self._doors.forget():
                    self._find_route()
                must_wait = throttled(self.now_s, self._must_wait, _CHECK_S)
                walk = self._navigator.go_to(goal, slack_m)
                if not self._must_wait() and (yield from until(walk, must_wait)):
                    return
                if self._rivals():
                    yield from self._give_way()
                elif door := self._doors.in_the_way(self._left_m()):
                    past = self._doors.get_past(door, self._walk_aside, self._find_route)
                    yield from until(past, throttled(self.now_s, self._rivals, _CHECK_S))
                elif not (yield from wait_for(self.now_s, lambda: not self._is_close(), _HOLD_S)):
                    self._held_s = self.now_s()  # the navigator may find a way round it
                yield
        finally:
            self._goal, self._route_m = None, self._route_m[:0]

    def _must_wait(self) -> bool:
        if len(self._route_m) < 2:
            return False
        return bool(self._rivals() or self._is_close() or self._doors.in_the_way(self._left_m()))

    def _rivals(self) -> list[Peer]:
        """Those whom Spot must let by, or let finish."""
        peers, route_m = self._world.peers(), self._left_m()
        since_s = min(self._since_s(self._unyielding_s), self._since_s(self._gave_up_s))
        if not (peers and len(route_m)) or since_s < _CANNOT_YIELD_S:
            return []
        is_arriving = len(route_m) * ROUTE_STEP_M < _NEAR_GOAL_M
        rivals = [peer for peer in peers if is_arriving and traffic.is_at_goal(route_m, peer)]
        if first := [peer for peer in peers if peer.goes_first and peer.is_under_way]:
            space = self._empty_space()
            own_m = traffic.ahead_m(route_m, space)
            for peer in first:
                other_m = traffic.ahead_m(peer.intent.route_m, space)
                same_goal = is_arriving and math.dist(route_m[-1], other_m[-1]) < 1.2
                rivals += [peer] if same_goal or traffic.routes_meet(own_m, other_m) else []
        return rivals

    def _is_close(self) -> bool:
        """Whether a robot that is about to move is on the next stretch of the route."""
        near_m = self._left_m()[2 : round(_CLOSE_M / ROUTE_STEP_M)]
        return (
            len(near_m) > 0
            and self._since_s(self._held_s) > _HOLD_S
            and any(
                len(peer.intent.route_m) and traffic.is_passed(near_m, peer.pose)
                for peer in self._world.peers()
            )
        )

    def _give_way(self) -> Task[None]:
        start_s, self._waits = self.now_s(), True
        try:
            while self._rivals():
                peers, pose = self._world.peers(), self.pose()
                if self._since_s(start_s) > self._settings.traffic_wait_s:
                    self._gave_up_s = self.now_s()
                elif any(traffic.stands_on(peer.intent.route_m, pose) for peer in peers):
                    if place := traffic.lay_by(self._empty_space(), pose, peers):
                        gone = throttled(self.now_s, lambda: not self._rivals())
                        yield from until(self._walk_aside(place, 0.0), gone)
                        self._find_route()
                    else:
                        self._unyielding_s = self.now_s()
                yield from sleep(self.now_s, _CHECK_S)
        finally:
            self._waits = False

    def _walk_aside(self, pose: Pose, slack_m: float = _POST_SLACK_M) -> Task[None]:
        """To a place to wait. If it cannot be reached, Spot waits where it has got to."""
        self._is_aside = True
        try:
            with contextlib.suppress(TaskError):
                yield from self._navigator.go_to(pose, slack_m)
        finally:
            self._is_aside = False

    def _find_route(self) -> bool:
        """As if no robot or person were in the way."""
        assert self._goal is not None
        try:
            plan = self._planner.plan(self._empty_space(), self.pose(), self._goal, self._slack_m)
        except TaskError:
            return False
        self._route_m = traffic.spaced(plan.path[:, :2])
        return True

    def _empty_space(self) -> FreeSpace:
        peers = [peer for peer in self._world.peers() if not peer.is_fixed]
        return FreeSpace(self.grid().without_passers().filled([p.outline_m for p in peers], 0))

    def _left_m(self) -> Array:
        if len(self._route_m):
            near_m = self._route_m[: round(_CLOSE_M / ROUTE_STEP_M)]
            self._route_m = self._route_m[
                np.linalg.norm(near_m - self.pose().xy, axis=1).argmin() :
            ]
        return self._route_m

    def _since_s(self, then_s: float) -> float:
        return abs(self.now_s() - then_s)
