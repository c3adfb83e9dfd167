"""The twin's base: a black box that follows a velocity with lag, limits, sway and drift."""

import math

import numpy as np

from spot_fetch import dimensions
from spot_fetch.geometry import Array, Pose, rotation, transform, wrap
from spot_fetch.robot.protocol import COMMAND_S, Posture
from spot_fetch_sim.robot.sensors import Sensors

SITTING_HEIGHT_M = 0.1
_TOP_SPEEDS = np.array([dimensions.TOP_SPEED_MPS, 0.6, 1.5])
_ACCELERATIONS = np.array([2.0, 2.0, 3.0])
_LAG_S = 0.12
_RISE_MPS = 0.4
_GAIT_HZ = 1.8
_POSING_PER_S = np.array([_RISE_MPS, 1.0, 1.0])


class Base:
    def __init__(self, start: Pose, sensors: Sensors, rng: np.random.Generator) -> None:
        drift, self._origin_m = sensors.odometry_drift, sensors.odometry_height_m - SITTING_HEIGHT_M
        self.pose, self.twist = start, np.zeros(3)
        self.height_m = self.wanted_height_m = SITTING_HEIGHT_M
        self.body_pose = self.wanted_body_pose = np.zeros(3)  # height_m, roll_rad and pitch_rad
        self.ground_m = 0.0  # under the body, which stays level on a ramp
        self._odometry = Pose(0.0, 0.0, 0.0)
        self._command, self._command_left_s = np.zeros(3), 0.0
        self._gait_rad, self._rng, self._drift = 0.0, rng, drift
        self._bias = drift * rng.choice([-1, 1], 3) * rng.uniform(0.7, 1.0, 3)

    @property
    def posture(self) -> Posture:
        if self.height_m != self.wanted_height_m:
            return "changing"
        return "sitting" if self.height_m == SITTING_HEIGHT_M else "standing"

    def command(self, twist: Array) -> None:
        self._command, self._command_left_s = twist.clip(-_TOP_SPEEDS, _TOP_SPEEDS), COMMAND_S

    def collapse(self) -> None:
        self.twist, self._command_left_s = np.zeros(3), 0.0
        self.height_m = self.wanted_height_m = SITTING_HEIGHT_M
        self.body_pose = self.wanted_body_pose = np.zeros(3)

    def step(self, dt_s: float) -> None:
        walking = self._command_left_s > 0 and self._command.any() and self.posture == "standing"
        self._command_left_s -= dt_s
        change = (self._command * walking - self.twist) * (1 - math.exp(-dt_s / _LAG_S))
        self.twist = self.twist + change.clip(-_ACCELERATIONS * dt_s, _ACCELERATIONS * dt_s)
        if not walking and np.abs(self.twist).max() < 0.005:
            self.twist = np.zeros(3)
        if np.abs(self.twist).max() < 0.05:  # it stops before it sits
            rise_m = _RISE_MPS * dt_s
            self.height_m = min(
                max(self.wanted_height_m, self.height_m - rise_m), self.height_m + rise_m
            )
        if self.wanted_height_m == SITTING_HEIGHT_M:
            self.wanted_body_pose = np.zeros(3)
        most = _POSING_PER_S * dt_s
        self.body_pose = self.wanted_body_pose.clip(self.body_pose - most, self.body_pose + most)
        self._gait_rad += math.tau * _GAIT_HZ * dt_s

        moved = self.twist * dt_s
        walked_m = math.hypot(*moved[:2])
        wander = self._rng.normal(size=3) * self._drift * math.sqrt(walked_m) * (0.3, 0.3, 0.1)
        veer_rad = 0.1 * self._bias[1] * walked_m
        error = (
            moved * (self._bias[0], self._bias[0], 0.3 * self._bias[2]) + wander + (0, 0, veer_rad)
        )
        self.pose, self._odometry = (
            _advance(self.pose, moved),
            _advance(self._odometry, moved + error),
        )

    def world_from_body(self) -> Array:
        return self._with_sway(self.pose, self.ground_m + self.height_m)

    def odom_from_body(self) -> Array:
        """Odometry starts at the sitting body, so its z = 0 is not the floor."""
        return self._with_sway(self._odometry, self.ground_m + self.height_m + self._origin_m)

    def _with_sway(self, pose: Pose, z_m: float) -> Array:
        effort = min(
            1.0, math.hypot(*self.twist[:2]) + dimensions.LENGTH_M / 2 * abs(self.twist[2])
        )
        roll_rad = 0.02 * effort * math.sin(self._gait_rad)
        bob = effort * math.sin(2 * self._gait_rad)
        rise_m, roll_rad, pitch_rad = self.body_pose + np.array([0.006 * bob, roll_rad, 0.01 * bob])
        return transform((*pose.xy, z_m + rise_m), rotation(roll_rad, pitch_rad, pose.yaw_rad))


def _advance(pose: Pose, moved: Array) -> Pose:
    x_m, y_m = pose._replace(yaw_rad=pose.yaw_rad + moved[2] / 2).to_world(moved[:2])
    return Pose(float(x_m), float(y_m), wrap(float(pose.yaw_rad + moved[2])))
