"""Frontier exploration and search: walk from viewpoint to viewpoint, and aim the hand camera."""

import contextlib
import math
from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np
from pydantic import Field

from spot_fetch.errors import Reason, TaskError
from spot_fetch.exploration import dead_ends
from spot_fetch.exploration.camera_aiming import next_pan_rad, next_turn_rad
from spot_fetch.exploration.far_obstacles import FarObstacles
from spot_fetch.exploration.information_gain import InformationGain, in_sight
from spot_fetch.exploration.inspection import Inspection
from spot_fetch.exploration.next_best_view import Policy, TourPolicy, ViewOptions
from spot_fetch.exploration.search_coverage import Search, SearchCoverage, discounted, seats
from spot_fetch.exploration.viewpoints import Viewpoints
from spot_fetch.geometry import Array, Pose, wrap
from spot_fetch.mapping.grid import Grid
from spot_fetch.mapping.zones import Zone, with_keep_out
from spot_fetch.perception.detection import Detection
from spot_fetch.planning.dynamic_obstacles import standing_m
from spot_fetch.planning.free_space import FreeSpace, space_without_far_passers
from spot_fetch.planning.planner import Planner, PlannerSettings
from spot_fetch.settings import Settings
from spot_fetch.tasks import Pending, Task, finish, sleep, throttled, until, wait_for

_AIM_EVERY_S = 0.4
_RETHINK_S, _RETHINK_CELLS_PER_S = 1.0, 200_000  # so that a large map takes no more of the CPU
_PLANNING = PlannerSettings()
_STUCK_S = 18.0  # the follower may make way for people for nearly this long
_PERSONAL_M, _INTRUSION_M = 1.7, 6.0  # a viewpoint this near to someone counts as this much farther
_DWELL_S, _PERSON_TOLL_S = 3.0, 40.0
_INSPECT_S = 1.5  # between two looks at the list of candidates
_FRESH_LOOK_S = 1800.0  # in a planned building, new furniture goes before any seen so lately
_CLOSER = 0.7  # a close look's share of the range
_CARE = (1, 2, 4)  # for furniture: in mapping or on a plan, in a search, and in its close look
_WATCHED_GAINS, _WATCHED_STOPS = 4, 5  # a blocked area counts from this many least gains


class ExploreSettings(Settings):
    min_gain_m2: float = Field(0.35, gt=0, description="A viewpoint that shows less is skipped")
    look_at_furniture: bool = Field(True, description="While mapping; a search always does")
    look_range_m: float = Field(
        2.4, gt=0, le=10, description="Furniture is looked at from this near"
    )
    search_range_m: float = Field(
        1.5, gt=0, le=10, description="The same in a search: a table top gives no depth from afar"
    )
    stay_on_plan: bool = Field(
        True, description="A search keeps to the floor of a given map: the rest may be a stairwell"
    )
    retry_s: float = Field(25.0, ge=0, description="How long a blocked way is waited for")
    time_limit_s: float = Field(1800.0, gt=0, description="Of one exploration or search")


class ExplorerRobot(Protocol):
    """What the explorer needs of the robot."""

    has_hand: bool  # without one, the whole body turns to look

    def now_s(self) -> float: ...

    def pose(self) -> Pose: ...

    def grid(self) -> Grid:
        """With the keep-out zones drawn in, unless Spot is in one and has to leave it."""

    def zones(self) -> Sequence[Zone]: ...

    def known(self) -> list[Detection]: ...

    def go_to(self, goal: Pose) -> Pending[object]:
        """Start walking, in place of any earlier goal. A yaw of NaN means any heading."""

    def turn(self, angle_rad: float) -> Pending[object]:
        """Start turning on the spot."""

    def pan_hand(self, pan_rad: float) -> Task[None]:
        """Raise the hand camera and start turning it to a bearing in the body frame."""


class Explorer:
    """One exploration, or one search. Call `see` with the cameras' points while it runs."""

    def __init__(
        self,
        scout: ExplorerRobot,
        settings: ExploreSettings,
        looks: SearchCoverage,
        search: Search | None = None,
        policy: Policy | None = None,
        inspection: Inspection | None = None,
    ) -> None:
        self._inspection = inspection
        self._scout, self._settings, self._looks = scout, settings, looks
        self._policy = policy or TourPolicy(settings.min_gain_m2, search is not None)
        self._seeks_item = search is not None
        self._search = search or (Search(-math.inf) if settings.look_at_furniture else None)
        self._bounds = search.plan if search and settings.stay_on_plan else None
        self._uses_hand = scout.has_hand and self._search is not None
        self._planner = Planner(_PLANNING)
        self._viewpoints = Viewpoints(_PLANNING.margin_m, settings.retry_s / 2)
        self._stood: list[tuple[Array, float]] = []  # where people stood, and when
        self._glimpses, self._pan_rad = FarObstacles(), 0.0
        self._dead_ends, self._tried_blocked = dead_ends.DeadEnds(), False

    def see(self, sensor_m: Array, points_m: Array, finds_items: bool) -> None:
        """Take in one camera's obstacle points, in the map frame."""
        self._glimpses.add(points_m)
        if self._search is not None:
            self._looks.add(sensor_m, points_m, self._range_m * finds_items)
        if self._has_plan and self._looks.floor.is_due(robot_m := self._scout.pose().xy):
            self._looks.floor.add(in_sight(self._scout.grid(), robot_m, 0.0), robot_m)

    def run(self, found: Callable[[], bool]) -> Task[bool]:
        """Until `found` holds, or nothing reachable is left to see. Returns which."""
        scout, start_s = self._scout, self._scout.now_s()
        limit_s = self._settings.time_limit_s
        finished = yield from until(
            self._in_stages(), lambda: found() or scout.now_s() - start_s > limit_s
        )
        if not (finished or found()):
            raise TaskError(f"exploring passed its limit of {limit_s:.0f} s", code=Reason.TIMED_OUT)
        return found()

    def choose(self, target_m: Array | None = None) -> Task[Array | None]:
        """The policy's choice, passing over those that the body cannot get round the bends to."""
        while True:
            robot, now_s = self._scout.pose(), self._scout.now_s()
            space = space_without_far_passers(self._scout.grid(), robot)
            points_m, walks_m = self._viewpoints.within_reach(space, robot, self._keep_out(), now_s)
            if self._bounds is not None:
                on_the_plan = self._bounds.sample(points_m) == 0
                points_m, walks_m = points_m[on_the_plan], walks_m[on_the_plan]
            tolls_m = self._intrusions_m(points_m)
            options = points_m, walks_m + tolls_m, tolls_m
            survey = ViewOptions(space, _PLANNING.margin_m, self._sights(), robot, *options)
            chosen_m = self._policy.choose(survey, target_m)
            if chosen_m is None or chosen_m is target_m:
                return chosen_m
            try:
                next(self._planner.plans(space, robot, Pose.at(chosen_m, math.nan)))
                return chosen_m
            except TaskError:
                self._viewpoints.fail(chosen_m, now_s)
            yield

    @property
    def _has_plan(self) -> bool:
        return self._search is not None and self._search.plan is not None

    @property
    def _closely(self) -> bool:
        return self._search is not None and self._search.closely

    @property
    def _range_m(self) -> float:
        range_m = self._settings.look_range_m * (_CLOSER if self._closely else 1)
        return min(range_m, self._settings.search_range_m) if self._inspection else range_m

    def _in_stages(self) -> Task[None]:
        """A search looks at a plan's unseen furniture, then at all of it, and then closely."""
        if (search := self._search) and search.plan is not None:
            self._search = search._replace(since_s=search.since_s - _FRESH_LOOK_S)
            yield from self._explore()
            self._search = search._replace(plan=None)
            self._viewpoints.forget_visits()
        yield from self._explore()
        if not (self._seeks_item and search):
            return
        self._search = Search(self._scout.now_s(), search.hints_m, closely=True)
        self._viewpoints.forget_visits()
        yield from self._explore()

    def _explore(self) -> Task[None]:
        scout, set_off, watched_s = self._scout, False, -math.inf
        if self._uses_hand:
            yield from scout.pan_hand(0.0)
        yield from sleep(scout.now_s, 1.0)
        for _ in range(1 if self._uses_hand else 4):
            if FreeSpace(scout.grid()).clearance_m(scout.pose())[0] < _PLANNING.margin_m:
                yield from self._turn_to_see()
        while True:
            if (yield from self._inspect(any_chance=False)):
                continue
            if self._dead_ends.is_confined:
                yield from self._leave_dead_end()
            elif (target_m := (yield from self.choose())) is not None:
                yield from self._visit(target_m, watching=False)
            elif (yield from self._inspect(any_chance=True)):
                continue
            elif not set_off:
                yield from self._turn_to_see()  # the only frontier may be a ring around the robot
            elif not (areas_m := self._blocked_areas_m()):
                return
            elif (target_m := self._new_lookout_m(areas_m)) is not None:
                watched_s = scout.now_s()
                yield from self._visit(target_m, watching=True)
            elif 0 <= scout.now_s() - watched_s < self._settings.retry_s:
                yield from sleep(scout.now_s, 1.0)
            elif not (self._seeks_item and (yield from self._get_into(areas_m))):
                return
            set_off = True

    def _get_into(self, areas_m: list[Array]) -> Task[bool]:
        """Whether the navigator finds a way to the nearest area, as through marks on its trail."""
        if self._tried_blocked:
            return False
        scout, points_m, self._tried_blocked = self._scout, np.vstack(areas_m), True
        goal_m = points_m[np.linalg.norm(points_m - scout.pose().xy, axis=1).argmin()]
        try:
            yield from finish(scout.go_to(Pose.at(goal_m, math.nan)))
        except TaskError:
            return False
        return True

    def _leave_dead_end(self) -> Task[None]:
        """The navigator gets one goal for long enough to try all its ways out."""
        scout = self._scout
        self._viewpoints.give_up(FreeSpace(scout.grid()), scout.pose().xy, dead_ends.RADIUS_M)
        with contextlib.suppress(TaskError):
            yield from finish(scout.go_to(Pose.at(self._dead_ends.take_way_out_m(), math.nan)))

    def _inspect(self, any_chance: bool) -> Task[bool]:
        """Whether there was a candidate worth a close look."""
        if self._inspection is None or (candidate := self._inspection.next(any_chance)) is None:
            return False
        yield from self._inspection.inspect(candidate)
        self._pan_rad = 0.0
        yield from self._scout.pan_hand(0.0)
        return True

    def _intrusions_m(self, points_m: Array) -> Array:
        """People count for a while after they were seen, or turning away would lift their toll."""
        now_s, standing = self._scout.now_s(), standing_m(self._scout.known())
        self._stood = [(at_m, now_s) for at_m in standing] + [
            (at_m, seen_s)
            for at_m, seen_s in self._stood
            if abs(now_s - seen_s) < _PERSON_TOLL_S
            and all(math.dist(at_m, m) > 1 for m in standing)
        ]
        people_m = np.reshape([at_m for at_m, _ in self._stood], (-1, 1, 2))
        near = np.linalg.norm(points_m - people_m, axis=2) < _PERSONAL_M
        return _INTRUSION_M * near.sum(axis=0)

    def _keep_out(self) -> list[Zone]:
        return [zone for zone in self._scout.zones() if zone.kind == "keep-out"]

    def _sights(self, from_m: Array | None = None) -> InformationGain:
        """Of the whole map, or only for one point. Nothing in a keep-out zone is worth seeing."""
        grid, zones, range_m = self._scout.grid(), self._keep_out(), self._range_m
        grid = with_keep_out(grid if from_m is None else in_sight(grid, from_m, range_m), zones)
        glimpsed, odds = self._glimpses.on(grid), np.zeros(grid.cells.shape, np.float32)
        if self._search is not None:
            blank = Grid(np.zeros_like(grid.cells), grid.resolution_m, grid.origin)
            odds = self._looks.odds(grid, self._search) * with_keep_out(blank, zones).free
            odds[glimpsed] = 1
            if self._inspection and not self._closely:
                odds = discounted(odds, grid, seats(self._scout.known()))
        unswept = self._looks.floor.unswept(grid) if self._has_plan else None
        if self._bounds is not None:
            off_the_plan = ~self._bounds.resampled(grid).free
            glimpsed = glimpsed | (off_the_plan & (grid.cells < 0))
            unswept = None if unswept is None else unswept & ~off_the_plan
        care = _CARE[0 if self._has_plan else self._seeks_item + self._closely]
        return InformationGain(grid, glimpsed, odds, range_m, care, unswept)

    def _blocked_areas_m(self) -> list[Array]:
        """Points in each area that has much to show and cannot be reached."""
        robot, sights = self._scout.pose(), self._sights()
        space = space_without_far_passers(self._scout.grid(), robot)
        points_m, areas = self._viewpoints.out_of_reach(space, robot, self._scout.now_s())
        least_m2, alike = _WATCHED_GAINS * self._settings.min_gain_m2, np.ones(len(points_m))
        wanted = sights.cover(points_m, alike, least_m2, _WATCHED_STOPS)[0]
        return [points_m[areas == area] for area in dict.fromkeys(areas[wanted])]

    def _new_lookout_m(self, areas_m: list[Array]) -> Array | None:
        space, robot = FreeSpace(self._scout.grid()), self._scout.pose()
        return self._viewpoints.new_lookout_m(space, robot, self._keep_out(), areas_m)

    def _visit(self, target_m: Array, watching: bool) -> Task[None]:
        """Walk to a viewpoint, and change it on the move as the map fills in."""
        scout = self._scout
        walk = scout.go_to(Pose.at(target_m, math.nan))
        moved, moved_s, chosen_s = scout.pose(), scout.now_s(), scout.now_s()
        inspection = self._inspection
        called_away = throttled(scout.now_s, lambda: inspection and inspection.next(), _INSPECT_S)
        try:
            while not (yield from wait_for(scout.now_s, walk.done, _AIM_EVERY_S)):
                if self._seeks_item and not watching:
                    self._dead_ends.note(scout.pose().xy, _AIM_EVERY_S)
                if called_away() or self._dead_ends.is_confined:
                    return
                if self._uses_hand:
                    yield from self._aim()
                if not watching and self._must_rethink(target_m, chosen_s):
                    better_m, chosen_s = (yield from self.choose(target_m)), scout.now_s()
                    if better_m is None:
                        return
                    if better_m is not target_m:
                        target_m, walk = better_m, scout.go_to(Pose.at(better_m, math.nan))
                pose = scout.pose()
                turned_rad = abs(wrap(pose.yaw_rad - moved.yaw_rad))
                if math.dist(pose.xy, moved.xy) > 0.3 or turned_rad > 1:
                    moved, moved_s = pose, scout.now_s()
                if scout.now_s() - moved_s > _STUCK_S:
                    raise TaskError("no progress", code=Reason.WAY_BLOCKED)
            walk.result()
        except TaskError:
            self._viewpoints.fail(target_m, scout.now_s())
            return
        finally:
            walk.cancel()
        self._viewpoints.visit(target_m)
        if self._search is not None:
            yield from self._dwell() if self._uses_hand else self._face_what_is_left()

    def _must_rethink(self, target_m: Array, chosen_s: float) -> bool:
        period_s = max(_RETHINK_S, self._scout.grid().cells.size / _RETHINK_CELLS_PER_S)
        due = abs(self._scout.now_s() - chosen_s) > period_s
        return due or not self._policy.holds(self._sights(target_m), target_m)

    def _dwell(self) -> Task[None]:
        arrived_s = self._scout.now_s()
        while self._scout.now_s() - arrived_s < _DWELL_S and (yield from self._aim()):
            yield from sleep(self._scout.now_s, _AIM_EVERY_S)

    def _aim(self) -> Task[bool]:
        """Whether there is anything to look at from here."""
        robot = self._scout.pose()
        pan_rad, looking = next_pan_rad(self._sights(robot.xy), robot, self._pan_rad)
        if pan_rad != self._pan_rad:
            self._pan_rad = pan_rad
            yield from self._scout.pan_hand(pan_rad)
        return looking

    def _face_what_is_left(self) -> Task[None]:
        for _ in range(3):
            robot = self._scout.pose()
            angle_rad = next_turn_rad(self._sights(robot.xy), robot, self._settings.min_gain_m2 / 3)
            if angle_rad is None:
                return
            yield from self._turn_to_see(angle_rad)
            yield from sleep(self._scout.now_s, 2 * _AIM_EVERY_S)

    def _turn_to_see(self, angle_rad: float = math.pi / 2) -> Task[None]:
        """The cameras leave blind wedges beside the legs."""
        try:
            yield from finish(self._scout.turn(angle_rad))
        except TaskError:
            yield  # no room to turn; the planner will find the way out, or say that there is none
