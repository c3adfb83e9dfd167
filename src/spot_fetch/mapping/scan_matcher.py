"""Correcting odometry drift by matching walls to where they were first seen."""

import math

import numpy as np
from pydantic import Field
from scipy.spatial import cKDTree

from spot_fetch import spot
from spot_fetch.geometry import Array, Pose, invert
from spot_fetch.perception.floor import voxel_sums
from spot_fetch.settings import Settings

_CELL_M = 0.1
_NORMAL_WEIGHT_M = 0.3  # makes the two faces of one wall far apart in the search
_MATCH_M = 0.25
_WALL_NOISE_M = 0.03
_POINTS_PER_VOTE = 12  # neighbouring points share their errors
_MIN_MATCHES = 12
_CORRIDOR = 0.02  # the share of walls that run across, below which there are none


class MatcherSettings(Settings):
    range_m: float = Field(3.0, gt=0, description="Farther points are not matched")
    drift: float = Field(0.03, gt=0, description="Expected odometry error, as a share of motion")
    lost_m: float = Field(0.5, gt=0, description="Position uncertainty at which Spot is lost")
    jump_m: float = Field(1.0, gt=0, description="An odometry step this much too long is a jump")


class ScanMatcher:
    """A Kalman filter whose measurement is point-to-line ICP."""

    def __init__(self, settings: MatcherSettings) -> None:
        self._settings = settings
        self.map_from_odom = np.eye(4)
        self._covariance = np.eye(3) * 1e-8
        self._last: Pose | None = None
        self._walls = np.empty((0, 4))  # x_m, y_m, and the normal toward the open side
        self._tree = cKDTree(self._walls)

    @property
    def tracking(self) -> bool:
        return bool(np.trace(self._covariance[:2, :2]) < self._settings.lost_m**2)

    def reset(self, robot_in_map: Pose, robot_in_odom: Pose) -> None:
        """Take a person's word for where the robot is."""
        self.map_from_odom = robot_in_map.matrix() @ invert(robot_in_odom.matrix())
        self._covariance, self._last = np.diag([0.1, 0.1, 0.05]) ** 2, robot_in_odom

    def update(self, robot_in_odom: Pose, points_m: Array, elapsed_s: float = 0.0) -> None:
        """`points_m` are obstacle points in the robot's level frame, with z = 0 on the floor."""
        self._predict(robot_in_odom, elapsed_s)
        scan = self._wall_points(points_m)
        pose = self._match(Pose.of(self.map_from_odom @ robot_in_odom.matrix()), scan)
        self.map_from_odom = pose.matrix() @ invert(robot_in_odom.matrix())
        placed = _placed(pose, scan)
        new = placed[self._tree.query(placed, distance_upper_bound=_MATCH_M)[0] > 1.5 * _CELL_M]
        if len(new) and self.tracking:
            self._walls = np.vstack([self._walls, new])
            self._tree = cKDTree(self._walls)

    def _predict(self, robot_in_odom: Pose, elapsed_s: float) -> None:
        last, self._last = self._last or robot_in_odom, robot_in_odom
        step = Pose.of(invert(last.matrix()) @ robot_in_odom.matrix())
        walked_m, drift = math.hypot(step.x_m, step.y_m), self._settings.drift
        if walked_m > self._settings.jump_m + spot.TOP_SPEED_MPS * elapsed_s:
            # The odometry restarted. The best guess is that the robot has not moved.
            self.map_from_odom = self.map_from_odom @ last.matrix() @ invert(robot_in_odom.matrix())
            self._covariance += np.diag([self._settings.lost_m, self._settings.lost_m, 0.1]) ** 2
            return
        heading = Pose.of(self.map_from_odom @ last.matrix())
        dx_m, dy_m = heading.to_world(step.xy) - heading.xy
        swing = np.array([[1, 0, -dy_m], [0, 1, dx_m], [0, 0, 1]])
        turned = 0.2 * (abs(step.yaw_rad) + walked_m)
        noise = np.diag([walked_m, walked_m, turned]) * drift**2
        self._covariance = swing @ self._covariance @ swing.T + noise

    def _wall_points(self, points_m: Array) -> Array:
        """Tall, straight stretches as points with normals; people and clutter are neither."""
        near = np.hypot(points_m[:, 0], points_m[:, 1]) < self._settings.range_m
        sums = voxel_sums(points_m[near & (points_m[:, 2] > 0)] * (1, 1, 0), _CELL_M)
        sums = sums[sums[:, 3] >= 8]
        if len(sums) < _MIN_MATCHES:
            return np.empty((0, 4))
        xy_m = sums[:, :2] / sums[:, 3:]
        gaps_m, neighbours = cKDTree(xy_m).query(xy_m, k=7)
        weights = sums[neighbours, 3:] / sums[neighbours, 3:].sum(axis=1, keepdims=True)
        middles_m = (xy_m[neighbours] * weights).sum(axis=1)
        offsets_m = xy_m[neighbours] - middles_m[:, None]
        spreads, axes = np.linalg.eigh((offsets_m * weights).transpose(0, 2, 1) @ offsets_m)
        normals = axes[:, :, 0] * -np.sign((axes[:, :, 0] * xy_m).sum(axis=1))[:, None]
        xy_m = xy_m - normals * ((xy_m - middles_m) * normals).sum(axis=1, keepdims=True)
        straight = (spreads[:, 0] < 0.03 * spreads[:, 1]) & (gaps_m[:, -1] < 7 * _CELL_M)
        return np.hstack([xy_m, normals])[straight]

    def _match(self, predicted: Pose, scan: Array) -> Pose:
        prior, shift = np.linalg.inv(self._covariance), np.zeros(3)
        for _ in range(5):
            pose = Pose(*(np.array(predicted) + shift))
            placed = _placed(pose, scan)
            gaps, nearest = self._tree.query(placed, distance_upper_bound=_MATCH_M)
            found = np.isfinite(gaps)
            if found.sum() < _MIN_MATCHES:
                return predicted
            walls, xy_m = self._walls[nearest[found]], placed[found, :2]
            normals, arms_m = walls[:, 2:] / _NORMAL_WEIGHT_M, xy_m - pose.xy
            errors_m = ((xy_m - walls[:, :2]) * normals).sum(axis=1)
            spreads, axes = np.linalg.eigh(normals.T @ normals)
            if spreads[0] < _CORRIDOR * spreads[1]:  # noise must not pass for a hold along it
                normals = np.outer(normals @ axes[:, 1], axes[:, 1])
            leverage_m = arms_m[:, 0] * normals[:, 1] - arms_m[:, 1] * normals[:, 0]
            jacobian = np.column_stack([normals, leverage_m])
            weighted = jacobian.T / (_WALL_NOISE_M**2 + errors_m**2) / _POINTS_PER_VOTE
            information = weighted @ jacobian + prior
            shift -= np.linalg.solve(information, weighted @ errors_m + prior @ shift)
        self._covariance = np.linalg.inv(information)
        return Pose(*(np.array(predicted) + shift))


def _placed(pose: Pose, scan: Array) -> Array:
    normals = pose.to_world(scan[:, 2:]) - pose.xy
    return np.hstack([pose.to_world(scan[:, :2]), normals * _NORMAL_WEIGHT_M])
