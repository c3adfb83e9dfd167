"""Where the robot is: tracked by SLAM, and searched for on the known map when that fails."""

import math
from typing import Literal

import numpy as np
from pydantic import Field
from scipy.spatial import cKDTree

from spot_fetch import dimensions
from spot_fetch.geometry import ORIGIN, Array, Pose
from spot_fetch.localization.global_search import Candidate, GlobalLocalizer
from spot_fetch.localization.kidnap_detector import KidnapDetector
from spot_fetch.localization.odometry import Gyro, MotionModel, motion_m
from spot_fetch.localization.scans import NO_SCAN, behind_walls, scan_of, without_furniture
from spot_fetch.localization.slam import Slam
from spot_fetch.mapping.corrections import Corrections, Timeline
from spot_fetch.mapping.grid import Grid
from spot_fetch.perception.voxels import thin
from spot_fetch.settings import Settings
from spot_fetch.tasks import Task

State = Literal["tracking", "doubting", "lost", "ambiguous"]
PERIOD_S = 0.4  # between updates, so that each has a frame of every camera
_PATIENCE = 3  # scans in a row that do not fit
_MOVE_PAST_M = 0.12
_CAMERAS_M = (0.7, 0.15)  # from the body's centre, counting its walk since their last frames
_WALL_SPACING_M, _OPEN_SPACING_M, _OPEN_MARGIN_M = 0.15, 0.3, 0.35
_KEPT_KEYS = 60  # older ones have drifted
_MIN_WALL_POINTS, _SURE_WALL_POINTS = 20, 45
_MAX_MISFIT, _SAME_FRAME = 0.3, 0.85  # of the wall points
_LEAD, _LEAD_SHARE = 12.0, 0.4  # in cost over the next best place, and of the best's own cost
_FURNITURE_SHARE, _FURNITURE_EXCUSED = 0.75, 0.25  # of its cost: in the lead, and in the misfit
_MOST_RIVALS, _CONTRADICTED = 30, 0.03  # of the points of the key scans
_BEST_FACTOR = 3
_SEARCH_EVERY_M, _SEARCH_EVERY_S = 1.0, 4.0


class LocalizerSettings(Settings):
    range_m: float = Field(3.5, gt=0, le=30, description="Farther points are not matched")
    jump_m: float = Field(1.0, gt=0, description="An odometry step this much too long is a jump")
    max_key_scans: int = Field(
        1500, ge=50, description="A pose graph this large is replaced by the map that it has built"
    )
    hint_m: float = Field(1.5, gt=0, description="How far off a pose estimate may be")
    hint_rad: float = Field(0.8, gt=0, description="How far off its heading may be")


class Localizer:
    """While it is lost, `pose` is in a temporary frame that is consistent with itself."""

    def __init__(self, settings: LocalizerSettings) -> None:
        self.state: State = "tracking"
        self.detail = ""  # why it is lost; otherwise empty
        self.gyro, self._motion = Gyro(), MotionModel()
        self._settings, self._slam, self._timeline = settings, self._new_slam(ORIGIN), Timeline()
        self._search: _Search | None = None
        self._odometry: Pose | None = None
        self._continuity, self._stamp_s = KidnapDetector(), 0.0

    @property
    def pose(self) -> Pose:
        return (self._search.slam if self._search else self._slam).pose

    @property
    def map_from_odom(self) -> Pose:
        return self.pose.then((self._odometry or ORIGIN).inverse())

    def use_map(self, known: Grid) -> None:
        """Start again on a map: here, if it shows what was seen where it was seen, or anywhere."""
        same_frame = self._search is None and self._slam.share_on(known) > _SAME_FRAME
        self._slam = self._new_slam(self.pose, known)
        self._timeline, self._search = Timeline(), None
        if not same_frame:
            self.search(known, "I have not yet found myself on the map")

    def resume(self, known: Grid | None, map_from_odom: Pose) -> None:
        """Before the first update: go on where an earlier localizer left off."""
        self._slam = self._new_slam(map_from_odom, known)

    @property
    def is_full(self) -> bool:
        """Whether it is time to `renew`."""
        return self.state == "tracking" and len(self._slam.scans) > self._settings.max_key_scans

    def renew(self, known: Grid) -> None:
        """Drop the pose graph, and go on from the present pose on the map as it now is."""
        self._slam, self._timeline = self._new_slam(pose := self.pose, known), Timeline()
        self._slam.place(pose)

    def search(self, known: Grid, why: str) -> None:
        """Give up the present pose."""
        self._search = self._search or _Search(
            known, GlobalLocalizer(known), self._new_slam(self.pose)
        )
        self.state, self.detail = "lost", why

    def hint(self, known: Grid, pose: Pose) -> None:
        """A person's estimate of the present pose."""
        self.search(known, "I am checking the pose estimate")
        assert self._search is not None
        self._search.take_hint(pose, self._settings.hint_m, self._settings.hint_rad)

    def fix(self, tag_on_map: Pose, tag_in_odom: Pose) -> None:
        """A fiducial ends a search at once. It leaves a tracked pose alone, which is more exact."""
        if self._search is not None and self._odometry is not None:
            self._found(tag_on_map.then(tag_in_odom.step_to(self._odometry)))

    def update(self, odometry: Pose, points_m: Array, stamp_s: float) -> str:
        """Take obstacle points in the robot's level frame. Returns why it must `search`, if so."""
        if self._odometry is None:
            self._slam.pose = self._slam.pose.then(odometry)
        step = (self._odometry or odometry).step_to(odometry)
        elapsed_s = abs(stamp_s - self._stamp_s) if self._odometry else 0.0
        self._odometry, self._stamp_s = odometry, stamp_s
        jumped = math.hypot(*step.xy) > self._settings.jump_m + dimensions.TOP_SPEED_MPS * elapsed_s
        slam = self._search.slam if self._search else self._slam
        slam.gyro, scan = self.gyro, scan_of(points_m, self._settings.range_m, _CAMERAS_M)
        if not jumped:
            slam.update(
                step, scan if self._continuity.trusts(scan, odometry) else NO_SCAN, elapsed_s
            )
        if moved := jumped or self._continuity.doubts >= _PATIENCE:
            self._continuity = KidnapDetector()
        if self._search is not None:
            if moved:  # what it has gathered is of another place
                known, finder = self._search.known, self._search.finder
                self._search = _Search(known, finder, self._new_slam(slam.pose))
            self._go_on_searching(self._search, stamp_s)
        elif moved or slam.off_the_map:
            return "the odometry jumped" if jumped else "what I see does not fit the map"
        else:
            self.state = "doubting" if self._continuity.doubts else "tracking"
            self._timeline.note(stamp_s, slam.anchor, slam.graph.pose(slam.anchor))
        return ""

    def corrections(self) -> Corrections | None:
        """How what has been mapped must move, once that is worth doing."""
        return self._timeline.settle(self._slam.graph.poses, self._stamp_s, _MOVE_PAST_M)

    def _new_slam(self, pose: Pose, known: Grid | None = None) -> Slam:
        return Slam(pose, known, self._motion)

    def _go_on_searching(self, search: "_Search", now_s: float) -> None:
        if (outcome := search.step(now_s)) is None:
            return
        if isinstance(outcome, Pose):
            self._found(outcome)
        else:
            self.state, self.detail = outcome

    def _found(self, pose: Pose) -> None:
        self._slam.place(pose)
        # Nothing is drawn until all have had the new transform.
        self._search, self.state, self.detail = None, "doubting", ""


class _Search:
    """Maps the surroundings anew, and looks for that small map on the known one."""

    def __init__(self, known: Grid, finder: GlobalLocalizer, slam: Slam) -> None:
        self.known, self.finder, self.slam = known, finder, slam
        self._walls = without_furniture(known)
        self._frames: list[Pose] = []  # where the temporary frame may lie on the map
        self._hint: tuple[Pose, float, float] | None = None  # the same, by a person's word
        self._task: Task[Pose | tuple[State, str]] | None = None
        self._tried_at, self._tried_s = slam.pose, -math.inf

    def take_hint(self, pose: Pose, within_m: float, within_rad: float) -> None:
        self._hint = pose.then(self.slam.pose.inverse()), within_m, within_rad
        self._frames, self._task, self._tried_s = [], None, -math.inf

    def step(self, now_s: float) -> Pose | tuple[State, str] | None:
        """The pose once it is sure; or how things stand, after each try."""
        moved = motion_m(self._tried_at.step_to(self.slam.pose)) > _SEARCH_EVERY_M
        if self._task is None and (moved or abs(now_s - self._tried_s) > _SEARCH_EVERY_S):
            self._task, self._tried_at, self._tried_s = self._try(), self.slam.pose, now_s
        try:
            return None if self._task is None else next(self._task)
        except StopIteration as end:
            self._task = None
            return end.value

    def _try(self) -> Task[Pose | tuple[State, str]]:
        here, (walls_m, open_m) = self.slam.pose, self._evidence()
        hint = self._hint and (self._hint[0].then(here), *self._hint[1:])
        ranked: list[Candidate] = []
        if len(walls_m) >= _MIN_WALL_POINTS:
            earlier = [frame.then(here) for frame in self._frames] + ([hint[0]] if hint else [])
            ranked = yield from self.finder.search(walls_m, open_m, earlier, hint)
        elif hint is None:
            return "lost", "I see too little to tell where I am"
        since = here.step_to(self.slam.pose)
        self._frames = [candidate.pose.then(here.inverse()) for candidate in ranked]
        if hint is not None and len(walls_m) < _MIN_WALL_POINTS:
            return hint[0].then(since)  # nothing speaks against it
        # Furniture that the map lacks costs the same everywhere, so it mostly adds no doubt.
        furniture = self.finder.furniture_cost(ranked[0].pose, walls_m) if ranked else 0.0
        if not ranked or ranked[0].cost - _FURNITURE_EXCUSED * furniture > _MAX_MISFIT * len(
            walls_m
        ):
            self._hint = None
            where = "the map at the pose estimate" if hint else "any place on the map"
            return "lost", f"what I see does not fit {where}"
        lead = _LEAD + _LEAD_SHARE * (ranked[0].cost - _FURNITURE_SHARE * furniture)
        alike = [rival.pose for rival in ranked if rival.cost < ranked[0].cost + lead]
        if hint is not None:
            close = [rival.pose for rival in ranked if rival.cost < ranked[0].cost + lead / 4]
            return min(close, key=lambda pose: motion_m(hint[0].step_to(pose))).then(since)
        if 1 < len(alike) <= _MOST_RIVALS:
            alike = self._uncontradicted(alike, here)
        if len(alike) == 1 and len(walls_m) >= _SURE_WALL_POINTS:
            if self.finder.may_be_elsewhere(alike[0], walls_m):
                return "lost", "what I see does not fit the part that I have mapped"
            return alike[0].then(since)
        places = " and ".join(f"({x_m:.1f}, {y_m:.1f})" for x_m, y_m, _ in alike[:2])
        return "ambiguous", f"several places on the map look like this one, such as {places}"

    def _uncontradicted(self, poses: list[Pose], here: Pose) -> list[Pose]:
        """Without those at which Spot would have seen through a wall, as where a door is not."""
        shares, keys = [], list(self.slam.scans)[-_KEPT_KEYS::2]
        steps = [here.step_to(self.slam.graph.pose(key)) for key in keys]
        for pose in poses:
            hidden = [
                behind_walls(self._walls, pose.then(step), self.slam.scans[key][::2])
                for key, step in zip(keys, steps, strict=True)
            ]
            shares.append(np.concatenate(hidden).mean())
        if min(shares) > _CONTRADICTED / 2:  # the map has furniture, which rays pass over
            return poses
        # A fit that is a little off also sees through corners, so more must speak against the best.
        limits = min(shares) + _CONTRADICTED * np.array([_BEST_FACTOR] + [1] * (len(poses) - 1))
        return [p for p, share, limit in zip(poses, shares, limits, strict=True) if share < limit]

    def _evidence(self) -> tuple[Array, Array]:
        """Points on walls, and points that the lines of sight to them cross; around the robot."""
        walls, crossed = [np.empty((0, 2))], [np.empty((0, 2))]
        for key in list(self.slam.scans)[-_KEPT_KEYS:]:
            scan, pose = self.slam.scans[key], self.slam.pose.step_to(self.slam.graph.pose(key))
            fixed_m = scan[scan[:, 4] > 0, :2]
            ranges_m = np.hypot(*fixed_m.T)[::3, None]
            marks_m = np.arange(0.0, ranges_m.max(initial=0), _OPEN_SPACING_M / 3)
            rays_m = fixed_m[::3, None] * (marks_m / ranges_m)[..., None]
            walls.append(pose.to_world(fixed_m))
            crossed.append(pose.to_world(rays_m[marks_m < ranges_m - _OPEN_MARGIN_M]))
        walls_m, open_m = _spread(walls, _WALL_SPACING_M), _spread(crossed, _OPEN_SPACING_M)
        # A line of sight may pass over or under furniture, or graze a wall.
        if len(walls_m):
            open_m = open_m[cKDTree(walls_m).query(open_m)[0] > _OPEN_MARGIN_M]
        return walls_m, open_m


def _spread(parts: list[Array], spacing_m: float) -> Array:
    return thin(np.pad(np.vstack(parts), ((0, 0), (0, 1))), spacing_m)[:, :2]
