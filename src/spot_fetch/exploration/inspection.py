"""Inspection: taking the hand camera to the candidates that may be the wanted item."""

import contextlib
import math
from collections import Counter
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from spot_fetch.errors import TaskError
from spot_fetch.exploration.search_coverage import seats
from spot_fetch.geometry import Array, Pose, Vector
from spot_fetch.mapping.grid import Grid
from spot_fetch.navigation.approach_poses import keep_away_from, stance_to_inspect
from spot_fetch.perception.detection import Detection
from spot_fetch.perception.labels import UPRIGHT, size_fit
from spot_fetch.planning.dynamic_obstacles import cropped, standing_m
from spot_fetch.planning.free_space import MARGIN_M, FreeSpace, space_without_far_passers
from spot_fetch.tasks import Pending, Task, sleep, until, wait_for

ENOUGH_VIEWS = 4  # from near; more seldom change the vote
VIEWS = 3  # poses of the hand at one stance
_BY_SHAPE = 0.15  # the chance that a thing of the right size is the item, before any vote
_UNLIKELY_PLACE = 0.1  # of that, on the floor or a seat; castors and armrests look like items too
_SEAT_HEIGHTS_M, _AT_SEAT_HEIGHT = (0.38, 0.55), 0.3  # the same, where no seat was detected
_LYING = 0.1  # of that, for a bottle or a cup on its side; rails and edges have that shape too
_SEARCH_WALK_M = 150.0  # an item takes about this long a walk to find by touring
_STOP_COST_M = 7.0  # stopping to look takes as long as this walk
_SAME_VISIT_M = 0.6
_REFUSED_M, _SAME_THING_M = 0.15, 0.08
_AIM_S, _VIEW_S, _GAZE_FROM_M = 0.4, 1.4, 3.0
_WALK_S_PER_M, _WALK_S = 3.0, 12.0
_NEAR_STANCE_M, _LAST_STEPS_S = 0.7, 4.0  # the hand can turn, so the stance need not be exact


class Inspector(Protocol):
    """What an inspection needs of the robot."""

    def now_s(self) -> float: ...

    def pose(self) -> Pose: ...

    def grid(self) -> Grid: ...

    def known(self) -> list[Detection]: ...

    def candidates(self) -> list[Detection]: ...

    def go_to(self, goal: Pose) -> Pending[object]: ...

    def aim_hand(self, point_m: Array, view: int) -> Task[None]:
        """Start pointing the hand camera at a point of the map, from one of VIEWS poses."""


def chance(candidate: Detection, label: str, fruitless: int = 0) -> float:
    """That more views would name a candidate as the label. Each near view so far counts against.

    So do the `fruitless` inspections of others: they show how little a shape means in this place.
    """
    if candidate.close_views >= ENOUGH_VIEWS:
        return 0.0
    by_shape = _BY_SHAPE * size_fit(label, candidate.size_m) * 0.4**candidate.close_views
    by_shape /= 1 + fruitless
    if label in UPRIGHT and candidate.size_m[2] < candidate.size_m[0] / 2:
        by_shape *= _LYING
    if _SEAT_HEIGHTS_M[0] < candidate.position_m[2] - candidate.size_m[2] / 2 < _SEAT_HEIGHTS_M[1]:
        by_shape *= _AT_SEAT_HEIGHT
    if candidate.label == label:
        by_shape = max(by_shape, min(candidate.score * 1.5, 1.0))
    elif candidate.label:
        by_shape *= 1 - candidate.score
    return by_shape * (_UNLIKELY_PLACE if candidate.is_on_floor else 1.0)


class Inspection:
    """Of one search. `tried` counts the visits to each candidate, and may outlast the search."""

    def __init__(
        self,
        robot: Inspector,
        label: str,
        ignore_m: Sequence[Vector] = (),
        tried: Counter[int] | None = None,
    ) -> None:
        self._robot, self._label, self._ignore_m = robot, label, ignore_m
        self._fruitless = 0
        self._tried = Counter[int]() if tried is None else tried

    def next(self, any_chance: bool = False) -> Detection | None:
        """The candidate with the best chance for its walk, if that beats going on with the tour."""
        options = [
            (seen, chance(seen, self._label, self._fruitless))
            for seen in self._robot.candidates()
            if self._chance(seen) > 0.01
        ]
        if not options:
            return None
        places_m = np.array([seen.position_m[:2] for seen, _ in options])
        chances = np.array([p for _, p in options])
        circles = seats(self._robot.known())
        on_a_seat = np.linalg.norm(places_m[:, None] - circles[:, :2], axis=2) < circles[:, 2]
        chances[on_a_seat.any(axis=1)] *= _UNLIKELY_PLACE
        # One stop serves all that stand together.
        together = np.linalg.norm(places_m[:, None] - places_m, axis=2) < _SAME_VISIT_M
        worths_m = _SEARCH_WALK_M * np.minimum(together @ chances, 2 * chances).clip(max=1)
        pose, least = self._robot.pose(), 0.0 if any_chance else 1.0
        if (worths_m / (np.linalg.norm(places_m - pose.xy, axis=1) + _STOP_COST_M)).max() <= least:
            return None
        space = space_without_far_passers(self._robot.grid(), pose)
        sides_m = np.array([_side_seen_m(seen) for seen, _ in options])
        walks_m = space.grid.sample(sides_m, space.travel_m(pose, MARGIN_M), np.inf).min(axis=1)
        gains = worths_m / (walks_m + _STOP_COST_M)
        return options[gains.argmax()][0] if gains.max() > least else None

    def inspect(self, candidate: Detection) -> Task[None]:
        """Walk up to it and look from several poses, until it is named or has had its views."""
        for seen in (candidate, *self._robot.candidates()):  # the memory may hold it twice
            self._tried[seen.id] += math.dist(seen.position_m, candidate.position_m) < _SAME_THING_M
        with contextlib.suppress(TaskError):
            yield from until(self._look(candidate), lambda: self._is_settled(candidate))
        self._fruitless += 1  # or the search would have ended

    def _chance(self, candidate: Detection) -> float:
        refused = any(math.dist(candidate.position_m, m) < _REFUSED_M for m in self._ignore_m)
        return 0.0 if refused or self._tried[candidate.id] else chance(candidate, self._label)

    def _is_settled(self, candidate: Detection) -> bool:
        now = next((seen for seen in self._robot.candidates() if seen.id == candidate.id), None)
        return now is None or chance(now, self._label) < (
            _BY_SHAPE / 10 if now.close_views > 0 else 0.0
        )

    def _look(self, candidate: Detection) -> Task[None]:
        robot = self._robot
        with contextlib.suppress(TaskError):  # there may be no room to stand any nearer
            yield from self._walk_up(candidate)
        if math.dist(robot.pose().xy, candidate.position_m[:2]) < _GAZE_FROM_M:
            for view in range(VIEWS):
                yield from robot.aim_hand(candidate.position_m, view)
                yield from sleep(robot.now_s, _VIEW_S)

    def _walk_up(self, candidate: Detection) -> Task[None]:
        robot, place_m = self._robot, candidate.position_m
        people = [keep_away_from(at_m) for at_m in standing_m(robot.known())]
        around_m = np.array([place_m[:2] - 1, place_m[:2] + 1, candidate.seen_from_m[:2]])
        grid = cropped(robot.grid().without_passers(robot.pose().xy, 1.6), around_m)
        stance = stance_to_inspect(FreeSpace(grid, keep_away=people), candidate)
        walk, start_s = robot.go_to(stance), robot.now_s()
        limit_s = _WALK_S + _WALK_S_PER_M * math.dist(robot.pose().xy, stance.xy)
        try:
            while not (yield from wait_for(robot.now_s, walk.done, _AIM_S)):
                walked_s = abs(robot.now_s() - start_s)
                if math.dist(robot.pose().xy, stance.xy) < _NEAR_STANCE_M:
                    limit_s = min(limit_s, walked_s + _LAST_STEPS_S)
                if walked_s > limit_s:
                    break
                near = math.dist(robot.pose().xy, place_m[:2]) < _GAZE_FROM_M
                ahead_m = np.append(robot.pose().to_world((2.0, 0)), 0.5)
                yield from robot.aim_hand(place_m if near else ahead_m, 0)
        finally:
            walk.cancel()


def _side_seen_m(candidate: Detection) -> Array:
    """Points around where it was seen from. Floor that is merely near it may be behind a wall."""
    return candidate.seen_from_m[:2] + np.mgrid[-0.5:0.5:5j, -0.5:0.5:5j].reshape(2, -1).T
