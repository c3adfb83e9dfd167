"""Graph SLAM: tracks the robot on the key scans near it, and closes loops with older ones."""

import heapq
import math
from collections.abc import Iterable

import numpy as np
from scipy.spatial import KDTree

from spot_fetch.geometry import ORIGIN, Array, Pose, wrap
from spot_fetch.localization.odometry import Gyro, MotionModel, motion_m
from spot_fetch.localization.pose_graph import FRAME, PoseGraph
from spot_fetch.localization.scan_matching import MIN_POINTS, Match, Reference
from spot_fetch.localization.scans import (
    NO_SCAN,
    SPACING_M,
    behind_walls,
    placed,
    scan_of_map,
    walls_of,
)
from spot_fetch.mapping.grid import Grid

_KEY_EVERY_M = 0.5
_NOVEL_FIT, _NOVEL_M = 0.8, 0.15  # a scan that shows this much that is new is kept sooner
_LOCAL_CHAIN_M = 8.0  # of links; key scans this near have hardly drifted apart
_TRACKED_KEYS, _LINKED_KEYS = 15, 7
_ICP_REACH_M = 0.2
_LOOP_WITHIN_M, _LOOP_FIT, _LOOP_STRAIN = 3.0, 0.55, 25.0
_RIVAL = 0.85  # a second place that fits this nearly as well makes a match a guess
_SURE_POINTS = 35  # fewer fit somewhere by chance
_POOR_FIT = 0.6  # of the usual one
_SOLVE_AFTER_M, _SOLVE_EVERY_KEYS = 0.04, 25
_MAP_FIT, _MISFITS = 0.3, 12
_MOST_BEHIND_WALLS = 0.1
_SURPRISE, _BETTER_FIT = 2.5, 0.02
_PERSON_POINTS = 12  # the most that someone beside a wall adds to a scan's fit
_EXACT = np.eye(3) * 1e-6


class Slam:
    """Positions are relative to the start, or on a known map."""

    def __init__(
        self, pose: Pose = ORIGIN, known: Grid | None = None, motion: MotionModel | None = None
    ) -> None:
        """`motion` carries on what an earlier one has learnt of the same odometry."""
        self.pose, self.graph, self.gyro = pose, PoseGraph(), Gyro()
        self.anchor = FRAME  # the key scan that `pose` hangs from
        self.loops = 0
        self.scans: dict[int, Array] = {}
        self._known = None if known is None else (known, Reference(scan_of_map(known)))
        self._links: dict[int, dict[int, float]] = {FRAME: {}}  # firm ones, and their lengths
        self._motion, self._covariance = motion or MotionModel(), _EXACT
        self._start_variance = 0.0 if known is None else 1.0  # until the robot is placed on it
        self._last = Reference()
        self._usual_fit, self._misfits = 0.7, 0
        self._unfixed_m = 0.0  # walked since the known map last held the pose

    @property
    def off_the_map(self) -> bool:
        """Whether key scan after key scan has contradicted the known map, and none has fitted."""
        return self._misfits >= _MISFITS

    def share_on(self, grid: Grid) -> float:
        """How much of all that is fixed in the key scans lies on a map's obstacles; 0 if little."""
        scans = [placed(scan, self.graph.pose(key)) for key, scan in self.scans.items()]
        seen = np.vstack([NO_SCAN, *scans])
        fixed_m, walls_m = seen[seen[:, 4] > 0, :2], grid.centres_m(*np.nonzero(walls_of(grid)))
        if len(fixed_m) < _SURE_POINTS:
            return 0.0
        return float(np.mean(KDTree(walls_m).query(fixed_m)[0] < SPACING_M))

    def place(self, pose: Pose) -> None:
        """Go on from a pose that was found in another way."""
        self.pose, self._unfixed_m, self._misfits = pose, 0.0, 0
        self.anchor = min(self.scans, key=self._gap_m, default=FRAME)
        self._covariance, self._start_variance = np.diag([0.05, 0.05, 0.05]) ** 2, 0.0

    def update(self, step: Pose, scan: Array, elapsed_s: float) -> None:
        """Take an odometry step and the scan at its end."""
        step = self._motion.scaled(step)
        step, variances = self.gyro.fuse(step, self._motion.variances(step), elapsed_s)
        start, self.pose = self.pose, self.pose.then(step)
        swing = np.eye(3)
        swing[:2, 2] = start.y_m - self.pose.y_m, self.pose.x_m - start.x_m
        self._covariance = swing @ self._covariance @ swing.T + np.diag(variances)
        self._unfixed_m += motion_m(step)
        if len(scan) < MIN_POINTS:
            return
        near = self._nearest(self._reach(_LOCAL_CHAIN_M), _TRACKED_KEYS)
        fit = self._track(step, self._last.confirm(scan, self.pose), near) if near else 0.0
        scan, self._last = self._last.confirm(scan, self.pose), Reference(placed(scan, self.pose))
        gap_m = self._gap_m(near[0]) if near else math.inf
        # A poor fit is to be expected away from all key scans, with few points, or with many more.
        richer = len(scan) > 1.4 * max((len(self.scans[key]) for key in near[:3]), default=0)
        if gap_m < 4 * _KEY_EVERY_M and len(scan) >= 3 * MIN_POINTS and not richer:
            self._usual_fit += 0.1 * (fit - self._usual_fit)
        self.anchor = near[0] if near and fit > 0.3 else self.anchor
        away_m = min((math.dist(self.graph.poses[k, :2], self.pose[:2]) for k in near), default=9)
        if away_m > _KEY_EVERY_M or (fit < _NOVEL_FIT and (gap_m > _NOVEL_M or richer)):
            self._keep(scan, near)

    def solve(self) -> None:
        """Optimise the pose graph, and move the present pose with it."""
        offset = self.graph.pose(self.anchor).step_to(self.pose)
        self.graph.solve()
        self.pose = self.graph.pose(self.anchor).then(offset)

    def _track(self, step: Pose, scan: Array, near: list[int]) -> float:
        reference, predicted = self._reference(near), self.pose
        match = reference.refine(scan, predicted, (predicted, self._covariance))
        # Odometry is mostly as good as it has been, and now and then far worse.
        farther = self._look_farther(reference, scan)
        miss = np.subtract(farther.pose, predicted)
        miss[2] = wrap(miss[2])
        # The less likely a step is, the more points must speak for it.
        needed_points = min(miss @ np.linalg.solve(self._covariance, miss), _PERSON_POINTS)
        if farther.fit > match.fit + max(_BETTER_FIT, needed_points / len(scan)):
            self._covariance = self._covariance + np.outer(miss, miss)
            match = reference.refine(scan, farther.pose, (predicted, self._covariance))
        self._covariance = np.linalg.inv(np.linalg.inv(self._covariance) + match.information)
        if match.firm and match.fit > _LOOP_FIT:
            self._motion.learn(step, predicted.step_to(match.pose))
        self.pose = match.pose
        return match.fit

    def _look_farther(self, reference: Reference, scan: Array) -> Match:
        """The best match with little faith in the odometry."""
        loose = self.pose, _SURPRISE**2 * self._covariance
        match = reference.refine(scan, self.pose, loose)
        doubt_m, doubt_rad = np.sqrt([np.trace(loose[1][:2, :2]) / 2, loose[1][2, 2]])
        if doubt_m + doubt_rad * np.median(np.hypot(scan[:, 0], scan[:, 1])) > _ICP_REACH_M:
            window = min(1.5 * doubt_m + 0.2, 2.0), min(2 * doubt_rad + 0.05, 0.8)
            for peak in reference.peaks(scan, self.pose, *window):
                other = reference.refine(scan, peak, loose)
                match = other if other.fit > 1.1 * match.fit else match
        if match.fit < _POOR_FIT * self._usual_fit:  # the feet may have slipped
            slipped = _unique_match(reference, scan, self.pose, 1.0, 0.8)
            if slipped is not None and slipped.fit > max(0.8 * self._usual_fit, 1.5 * match.fit):
                return slipped
        return match

    def _keep(self, scan: Array, near: list[int]) -> None:
        key = self.graph.add(self.pose)
        self.scans[key], self._links[key] = scan, {}
        doubt = self._covariance + np.eye(3) * (self._start_variance if self.anchor == FRAME else 0)
        self.graph.link(self.anchor, key, self.pose, np.linalg.inv(doubt + _EXACT))
        if self.anchor != FRAME:
            self._join(self.anchor, key)
        self._link_each(key, near)
        self.anchor, self._covariance = key, _EXACT
        self._close_loop(key)
        if self._known is not None:
            self._hold_to_map(key, *self._known)
        if key % _SOLVE_EVERY_KEYS == 0:
            self.solve()

    def _link_each(self, key: int, others: list[int]) -> None:
        for other in others[:: max(len(others) // _LINKED_KEYS, 1)]:
            match = self._reference([other]).refine(self.scans[key], self.pose)
            if match.fit > 0.25 and motion_m(self.pose.step_to(match.pose)) < _ICP_REACH_M:
                self.graph.link(other, key, match.pose, match.information, one_of_many=True)
                if match.firm:
                    self._join(other, key)

    def _close_loop(self, key: int) -> None:
        """Match with the nearest key scans that only a long chain of links leads to."""
        gaps_m = np.linalg.norm(self.graph.poses[:, :2] - self.pose.xy, axis=1)
        chain_m = self._reach(math.inf)
        old = [
            other
            for other, length_m in chain_m.items()
            if length_m > _LOCAL_CHAIN_M
            and gaps_m[other] < _LOOP_WITHIN_M + _drift(length_m)[0] / 2
        ]
        if not old:
            return
        first = self._nearest(old, 1)[0]
        group = self._nearest(set(self._reach(_LOCAL_CHAIN_M, first)) & set(old), _TRACKED_KEYS)
        match = _unique_match(
            self._reference(group), self.scans[key], self.pose, *_drift(chain_m[first])
        )
        if match is None or match.fit < _LOOP_FIT:
            return
        if self.graph.try_link(first, key, match.pose, match.information, _LOOP_STRAIN):
            self.pose, self.loops = self.graph.pose(key), self.loops + 1
            self._join(first, key)
            self._link_each(key, group[1:])

    def _hold_to_map(self, key: int, known: Grid, walls: Reference) -> None:
        scan = self.scans[key]
        match = walls.refine(scan, self.pose)
        if (window := _drift(self._unfixed_m))[0] > 2 * _ICP_REACH_M:
            wider = _unique_match(walls, scan, self.pose, *window)
            needed = max(1.15 * match.fit, match.fit + _PERSON_POINTS / len(scan))
            match = wider if wider is not None and wider.fit > needed else match
        mapped = np.mean(known.sample(self.pose.to_world(0.8 * scan[:, :2])) >= 0) > 0.5
        if not mapped or match.fit >= _MAP_FIT:
            self._misfits = 0
        elif behind_walls(known, self.pose, scan).mean() > _MOST_BEHIND_WALLS:
            self._misfits += 1  # a poor fit alone may be furniture, which no floor plan shows
        if match.fit >= _MAP_FIT:
            self.graph.link(FRAME, key, match.pose, match.information)
            self._unfixed_m *= not match.firm
            if motion_m(self.pose.step_to(match.pose)) > _SOLVE_AFTER_M:
                self.solve()

    def _reference(self, keys: list[int]) -> Reference:
        return Reference(*(placed(self.scans[key], self.graph.pose(key)) for key in keys))

    def _gap_m(self, key: int) -> float:
        x_m, y_m, yaw_rad = self.graph.poses[key].tolist()
        return math.dist((x_m, y_m), self.pose[:2]) + abs(wrap(yaw_rad - self.pose.yaw_rad))

    def _nearest(self, keys: Iterable[int], count: int) -> list[int]:
        return heapq.nsmallest(count, (key for key in keys if key != FRAME), self._gap_m)

    def _join(self, first: int, second: int) -> None:
        length_m = math.dist(self.graph.poses[first, :2], self.graph.poses[second, :2]) + 0.1
        self._links[first][second] = self._links[second][first] = length_m

    def _reach(self, limit_m: float, start: int | None = None) -> dict[int, float]:
        """The length of the shortest chain of links to each key scan, up to a limit."""
        # SciPy's Dijkstra would need the growing graph as a new matrix for every scan.
        lengths_m: dict[int, float] = {}
        queue = [(0.0, self.anchor if start is None else start)]
        while queue:
            length_m, key = heapq.heappop(queue)
            if key not in lengths_m and length_m <= limit_m:
                lengths_m[key] = length_m
                for other, step_m in self._links[key].items():
                    if other not in lengths_m:
                        heapq.heappush(queue, (length_m + step_m, other))
        return lengths_m


def _drift(walked_m: float) -> tuple[float, float]:
    """The most that position and heading may be off after a walk."""
    return min(0.25 + 0.04 * walked_m, 8.0), min(0.05 + 0.003 * walked_m, 0.5)


def _unique_match(
    reference: Reference, scan: Array, around: Pose, window_m: float, window_rad: float
) -> Match | None:
    """The firm match in a window, if no other comes near it."""
    peaks = reference.peaks(scan, around, window_m, window_rad)
    matches = sorted((reference.refine(scan, peak) for peak in peaks), key=lambda m: -m.fit)
    if not matches or not matches[0].firm or matches[0].fit * len(scan) < _SURE_POINTS:
        return None
    best = matches[0]
    rivals = [m.fit for m in matches if motion_m(best.pose.step_to(m.pose)) > _ICP_REACH_M]
    return best if max(rivals, default=0) < _RIVAL * best.fit else None
