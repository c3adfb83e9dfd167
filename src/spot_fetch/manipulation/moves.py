"""Arm commands that wait for their end."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from spot_fetch import priors
from spot_fetch.errors import Reason, TaskError
from spot_fetch.geometry import Array, transform
from spot_fetch.manipulation.approach_path import (
    AT_ITEM,
    BEFORE_ITEM,
    Route,
    joint_time_s,
    line_time_s,
)
from spot_fetch.manipulation.arm import HOLD_S, Arm
from spot_fetch.manipulation.plain_arm import completed
from spot_fetch.tasks import Task, require, throttled

LONGEST_MOVE_S = 15.0
_THERE_RAD = 0.05
_NEARLY_M, _PASSING_M = 0.012, 0.04
_CORRECTION = 0.004  # metres, or radians
_STOPPED_SHORT = "the arm stopped short"


def move_joints(arm: Arm, joints_rad: Array, least_s: float = 0.0) -> Task[None]:
    yield from arm.move_joints(joints_rad, max(joint_time_s(arm.joints_rad(), joints_rad), least_s))
    yield from _await_joints(arm, joints_rad)


def reach(arm: Arm, swing: list[Array]) -> Task[None]:
    """Go through joint targets that take the hand out over furniture."""
    for joints_rad in swing:
        yield from arm.reach(joints_rad, joint_time_s(arm.joints_rad(), joints_rad))
        yield from _await_joints(arm, joints_rad)


def set_gripper(arm: Arm, opened: bool) -> Task[None]:
    yield from arm.set_gripper(opened)
    yield from await_gripper(arm)


def await_gripper(arm: Arm) -> Task[None]:
    yield from require(
        arm.now_s,
        lambda: not arm.gripper_moving(),
        LONGEST_MOVE_S,
        _STOPPED_SHORT,
        code=Reason.ARM_FAULT,
    )


def _await_joints(arm: Arm, joints_rad: Array) -> Task[None]:
    def there() -> bool:
        return bool(np.abs(arm.joints_rad() - joints_rad).max() < _THERE_RAD)

    yield from require(
        arm.now_s,
        lambda: there() or not arm.moving(),
        LONGEST_MOVE_S,
        _STOPPED_SHORT,
        code=Reason.ARM_FAULT,
    )
    yield from require(
        arm.now_s, there, 0.5, _STOPPED_SHORT, code=Reason.ARM_FAULT
    )  # the joints may be told late


class Drive:
    """Takes the hand along a route. `correction` gives how the item has moved since it was made."""

    def __init__(self, arm: Arm, route: Route, correction: Callable[[], Array] = transform) -> None:
        self._arm, self.route, self._correction = completed(arm), route, correction
        self._index, self._end_s, self.shift = -1, -math.inf, transform()
        self._narrowed = self._has_hovered = False
        self._due = throttled(arm.now_s, lambda: True, HOLD_S / 2)

    def cut_in(self) -> Task[None]:
        """Head for the pose before the item, and stay there until the base is near enough."""
        arm, route = self._arm, self.route
        yield from self._send(BEFORE_ITEM, arm.now_s() + route.times_s[BEFORE_ITEM])
        yield from self._narrow()
        while not route.holds_at(arm.odom_from_body()):
            if self._due():
                yield from self._send(BEFORE_ITEM, self._end_s)
            yield

    def to_hover(self) -> Task[None]:
        """Unless the hand has been there, or is past it."""
        if not self._has_hovered and self._index < BEFORE_ITEM:
            self._has_hovered, route = True, self.route
            is_straight = route.times_s[0] < math.inf
            yield from self._go(0, _PASSING_M) if is_straight else reach(self._arm, route.swing_out)

    def to_item(self) -> Task[None]:
        """From the start, or from where `cut_in` or `to_hover` has got to."""
        yield from self.to_hover()
        yield from self._narrow()
        yield from self._go(BEFORE_ITEM, _NEARLY_M)
        yield from self._go(AT_ITEM, priors.gripper.arrived_m)
        self._correction = lambda: self.shift

    def grip(self, opened: bool) -> Task[None]:
        """The hand stays, however long the gripper takes."""
        arm = self._arm
        yield from arm.open_gripper(self.route.grasp.opening) if opened else arm.set_gripper(False)
        yield from self._stay_for_gripper()

    def squeeze(self, force_n: float) -> Task[None]:
        """The fixed jaw goes up to the item while the finger closes, so that it is not dragged."""
        arm, route = self._arm, self.route
        yield from arm.grip(force_n)
        self.route = route.with_hand_at(route.grasp.as_held().closed)
        yield from self._send(AT_ITEM, arm.now_s())
        yield from self._stay_for_gripper()

    def release(self) -> Task[None]:
        """The jaw leaves the item's side, or its tooth would drag it on the way out."""
        arm, route = self._arm, self.route
        yield from arm.open_gripper(route.grasp.opening)
        closed, aside = route.poses[AT_ITEM], route.grasp.aside
        self.route = replace(route, poses=[aside if p is closed else p for p in route.poses])
        yield from self._send(AT_ITEM, arm.now_s())
        yield from self._stay_for_gripper()
        yield from self._go(AT_ITEM, priors.gripper.arrived_m)

    def home(self) -> Task[None]:
        """Lift, leave the furniture, and bring the hand over the body."""
        yield from self._go(AT_ITEM + 1, _NEARLY_M)
        yield from self._go(AT_ITEM + 2, priors.gripper.settled_m)
        for joints_rad in self.route.swing_home:
            yield from move_joints(self._arm, joints_rad)

    def _narrow(self) -> Task[None]:
        """Only now, since the finger then covers the camera."""
        if not (self._narrowed or self._arm.holding()):
            self._narrowed = True
            yield from self._arm.open_gripper(self.route.grasp.opening)

    def _stay_for_gripper(self) -> Task[None]:
        for _ in await_gripper(self._arm):
            if self._due():
                yield from self._send(self._index, self._end_s)
            yield

    def _send(self, index: int, end_s: float) -> Task[None]:
        """Start toward one of the route's poses. What the base has yet to walk takes no time."""
        arm, route = self._arm, self.route
        self._index, self.shift = index, self._correction()
        target = self._target(self.shift)
        carried_m = (
            math.dist(arm.odom_from_body()[:2, 3], route.body[:2, 3]) if index < AT_ITEM else 0.0
        )
        way_m = math.dist(arm.odom_from_hand()[:3, 3], target[:3, 3]) - carried_m / 2
        self._end_s = max(end_s, arm.now_s() + line_time_s(way_m))
        way_back = route.way_back(index, self.shift, arm.odom_from_body())
        yield from arm.move_hand(target, self._end_s - arm.now_s(), way_back)

    def _target(self, shift: Array) -> Array:
        return shift @ self.route.poses[self._index]

    def _go(self, index: int, within_m: float) -> Task[None]:
        arm, least_m, start_s = self._arm, math.inf, self._arm.now_s()
        begun = index == self._index
        yield from self._send(index, self._end_s if begun else start_s + self.route.times_s[index])
        while True:
            change = self._target(self._correction()) - self._target(self.shift)
            if np.abs(change).max() > _CORRECTION:
                yield from self._send(index, self._end_s)
                least_m = math.inf
            left_m = math.dist(arm.odom_from_hand()[:3, 3], self._target(self.shift)[:3, 3])
            settled = (
                arm.now_s() > self._end_s and least_m - 0.001 < left_m < priors.gripper.settled_m
            )
            if left_m < within_m or settled:
                return
            turned_back = left_m > least_m + _PASSING_M  # the command has run out
            if turned_back or not arm.moving() or abs(arm.now_s() - start_s) > LONGEST_MOVE_S:
                raise TaskError(_STOPPED_SHORT, code=Reason.ARM_FAULT)
            least_m = min(least_m, left_m)
            yield
