"""Exploring and searching: walk to the best viewpoint while the hand camera looks about."""

import math
from collections.abc import Callable
from typing import Protocol

import numpy as np
from pydantic import Field

from spot_fetch.errors import TaskError
from spot_fetch.geometry import Array, Pose, wrap
from spot_fetch.mapping.grid import Grid
from spot_fetch.planning import viewpoints
from spot_fetch.planning.free_space import FreeSpace, hopeful_space
from spot_fetch.planning.viewpoints import LookRecord
from spot_fetch.settings import Settings
from spot_fetch.tasks import Pending, Task, finish, sleep, until, wait_for

PAN_LIMIT_RAD = 2.9
_STEP_S = 0.4
_MARGIN_M = 0.06
_VISITED_M = 0.7
_STUCK_S = 6.0
_ENOUGH_M2, _PER_M = 5.0, 0.3
_DWELL_S = 3.0


class ExploreSettings(Settings):
    min_gain_m2: float = Field(0.35, gt=0, description="A viewpoint that shows less is skipped")
    look_range_m: float = Field(2.4, gt=0, description="Furniture is looked at from this near")
    retry_s: float = Field(25.0, ge=0, description="How long a blocked way is waited for")
    time_limit_s: float = Field(1800.0, gt=0, description="Of one exploration or search")


class Scout(Protocol):
    has_hand: bool  # without one, the whole body turns to look

    def now_s(self) -> float: ...

    def pose(self) -> Pose: ...

    def grid(self) -> Grid: ...

    def go_to(self, goal: Pose) -> Pending[object]:
        """Start walking, in place of any earlier goal. A yaw of NaN means any heading."""

    def turn(self, angle_rad: float) -> Pending[object]:
        """Start turning on the spot."""

    def pan_hand(self, pan_rad: float) -> Task[None]:
        """Raise the hand camera and start turning it to a bearing in the body frame."""


class Explorer:
    """One exploration. Feed `looks` with the cameras' obstacle points while it runs."""

    def __init__(self, scout: Scout, settings: ExploreSettings) -> None:
        self._scout, self._settings = scout, settings
        self.looks = LookRecord(scout.grid().resolution_m, settings.look_range_m)
        self._visited_m: list[Array] = []
        self._failed: list[tuple[Array, float]] = []  # where, and when
        self._pan_rad = 0.0
        self._blocked_since_s: float | None = None

    def run(self, found: Callable[[], bool]) -> Task[bool]:
        """Until `found` holds, or nothing reachable is left to see. Returns which."""
        scout, start_s = self._scout, self._scout.now_s()
        limit_s = self._settings.time_limit_s
        finished = yield from until(
            self._explore(), lambda: found() or scout.now_s() - start_s > limit_s
        )
        if not (finished or found()):
            raise TaskError(f"exploring passed its limit of {limit_s:.0f} s")
        return found()

    def _explore(self) -> Task[None]:
        scout = self._scout
        if scout.has_hand:
            yield from scout.pan_hand(0.0)
        yield from sleep(scout.now_s, 1.0)
        for _ in range(1 if scout.has_hand else 4):
            if FreeSpace(scout.grid()).clearance_m(scout.pose())[0] < _MARGIN_M:
                yield from self._turn_to_see()
        while True:
            target_m = self._choose()
            if target_m is not None:
                yield from self._visit(target_m)
            elif not self._visited_m:
                yield from self._turn_to_see()  # the only frontier may be a ring around the robot
                self._visited_m.append(scout.pose().xy)
            elif self._worth_waiting():
                yield from sleep(scout.now_s, 1.0)
            else:
                return

    def _turn_to_see(self, angle_rad: float = math.pi / 2) -> Task[None]:
        """The cameras leave blind wedges beside the legs."""
        try:
            yield from finish(self._scout.turn(angle_rad))
        except TaskError:
            yield  # hemmed in; the planner will find the way out, or say that there is none

    def _survey(self) -> tuple[Array, Array, Array]:
        """Each viewpoint that is worth a visit, its gain, and the walk to it."""
        grid = self._scout.grid()
        space = hopeful_space(grid, self._scout.pose())
        points_m = viewpoints.candidates_m(space)
        for old_m in self._visited_m:
            points_m = points_m[np.linalg.norm(points_m - old_m, axis=1) > _VISITED_M]
        gains_m2 = self.looks.gains_m2(grid, points_m).sum(axis=(1, 2))
        walks_m = grid.sample(points_m, space.travel_m(self._scout.pose(), _MARGIN_M), np.inf)
        for failed_m, when_s in self._failed:
            if self._scout.now_s() - when_s < self._settings.retry_s / 2:
                walks_m[np.linalg.norm(points_m - failed_m, axis=1) < _VISITED_M] = np.inf
        worth = gains_m2 >= self._settings.min_gain_m2
        return points_m[worth], gains_m2[worth], walks_m[worth]

    def _choose(self) -> Array | None:
        points_m, gains_m2, walks_m = self._survey()
        if not np.isfinite(walks_m).any():
            return self._nearest_to_blocked(points_m, gains_m2)
        # Gains are capped so that a room is finished before a far, wide frontier draws Spot away.
        return points_m[(np.minimum(gains_m2, _ENOUGH_M2) * np.exp(-_PER_M * walks_m)).argmax()]

    def _nearest_to_blocked(self, points_m: Array, gains_m2: Array) -> Array | None:
        """Somewhere new from which to watch the way to a large area that cannot be reached."""
        blocked_m = points_m[gains_m2 > 4 * self._settings.min_gain_m2]
        if not len(blocked_m):
            self._blocked_since_s = None
            return None
        space = FreeSpace(self._scout.grid())
        near_m = viewpoints.candidates_m(space)
        near_m = near_m[
            np.isfinite(space.grid.sample(near_m, space.travel_m(self._scout.pose(), _MARGIN_M)))
        ]
        if self._blocked_since_s is not None or not len(near_m):
            return None
        self._blocked_since_s = self._scout.now_s()
        return near_m[np.linalg.norm(near_m[:, None] - blocked_m, axis=2).min(axis=1).argmin()]

    def _worth_waiting(self) -> bool:
        since_s = self._blocked_since_s
        return since_s is not None and self._scout.now_s() - since_s < self._settings.retry_s

    def _visit(self, target_m: Array) -> Task[None]:
        scout, watching = self._scout, self._worth_waiting()
        walk = scout.go_to(Pose.at(target_m, math.nan))
        moved, moved_s = scout.pose(), scout.now_s()
        try:
            while not (yield from wait_for(scout.now_s, walk.done, _STEP_S)):
                gain_m2 = yield from self._look_about(target_m)
                if gain_m2 < self._settings.min_gain_m2 / 2 and not watching:
                    return
                pose = scout.pose()
                if (
                    math.dist(pose.xy, moved.xy) > 0.3
                    or abs(wrap(pose.yaw_rad - moved.yaw_rad)) > 1
                ):
                    moved, moved_s = pose, scout.now_s()
                if scout.now_s() - moved_s > _STUCK_S:
                    raise TaskError("no progress")
            walk.result()
        except TaskError:
            tries = sum(math.dist(old_m, target_m) < _VISITED_M for old_m, _ in self._failed)
            self._failed.append((target_m, scout.now_s()))
            if tries >= 2:
                self._visited_m.append(target_m)
            return
        finally:
            walk.cancel()
        self._visited_m.append(target_m)
        yield from self._dwell() if scout.has_hand else self._face_what_is_left()

    def _dwell(self) -> Task[None]:
        arrived_s = self._scout.now_s()
        while self._scout.now_s() - arrived_s < _DWELL_S and (yield from self._aim()):
            yield from sleep(self._scout.now_s, _STEP_S)

    def _face_what_is_left(self) -> Task[None]:
        for _ in range(3):
            angle_rad = self._gaze_rad((1, 1), math.pi, self._settings.min_gain_m2 / 3)
            if angle_rad is None:
                return
            yield from self._turn_to_see(angle_rad)
            yield from sleep(self._scout.now_s, 2 * _STEP_S)

    def _gaze_rad(
        self, weights: tuple[int, int], limit_rad: float, least_m2: float
    ) -> float | None:
        """`weights` are those of unknown floor and of unseen furniture."""
        grid, pose = self._scout.grid(), self._scout.pose()
        unseen_m2 = self.looks.gains_m2(grid, pose.xy)[0] @ weights
        yaw_rad = pose.yaw_rad - grid.origin.yaw_rad
        return viewpoints.choose_gaze(unseen_m2, yaw_rad, self._pan_rad, limit_rad, least_m2)

    def _look_about(self, target_m: Array) -> Task[float]:
        """Aim the hand camera. Returns what the target would still show."""
        if self._scout.has_hand:
            yield from self._aim()
        return float(self.looks.gains_m2(self._scout.grid(), target_m).sum())

    def _aim(self) -> Task[bool]:
        """Whether there is anything to look at from here."""
        pan_rad = self._gaze_rad((0, 1), PAN_LIMIT_RAD, 0.04)
        wanted_rad = pan_rad or 0.0
        if abs(wanted_rad - self._pan_rad) > 0.1:
            self._pan_rad += float(np.clip(wanted_rad - self._pan_rad, -0.7, 0.7))
            yield from self._scout.pan_hand(self._pan_rad)
        return pan_rad is not None
