"""Following a path while walking and turning at once. A twist is (vx_mps, vy_mps, turn_radps)."""

import math

import numpy as np
from pydantic import Field

from spot_fetch import spot
from spot_fetch.errors import TaskError
from spot_fetch.geometry import Array, Pose, wrap
from spot_fetch.planning.paths import AS_METRES, densify, progress_m
from spot_fetch.settings import Settings

_STEP_M = 0.025
_GAIN_PER_S = 1.4
_CHORD_M = 0.2  # the direction is averaged over this far each way
_BEND_MPS2 = 0.7


class SpeedLimits(Settings):
    max_speed_mps: float = Field(1.0, gt=0, le=spot.TOP_SPEED_MPS, description="Forward")
    max_sideways_mps: float = Field(0.45, gt=0, le=1.0, description="To either side")
    max_backward_mps: float = Field(0.35, gt=0, le=1.0, description="Backward")
    max_turn_radps: float = Field(1.0, gt=0, le=2.0, description="Either way")

    def excess(self, twists: Array) -> Array:
        """How many times over its tightest limit each twist is."""
        vx, vy, turn = twists.T
        along = vx / np.where(vx > 0, self.max_speed_mps, self.max_backward_mps)
        return np.maximum(
            np.hypot(along, vy / self.max_sideways_mps), np.abs(turn) / self.max_turn_radps
        )

    def clamp(self, twist: Array) -> Array:
        """Scale the whole twist, so that the robot stays on its curve."""
        return twist / max(1.0, float(self.excess(twist)))


class FollowerSettings(SpeedLimits):
    acceleration_mps2: float = Field(0.9, gt=0, description="Speeding up and slowing down")
    lag_s: float = Field(0.25, ge=0, description="From a command to the robot's response")
    goal_tolerance_m: float = Field(0.04, gt=0, description="Of the final position")
    goal_tolerance_rad: float = Field(0.05, gt=0, description="Of the final heading")
    stall_s: float = Field(3.0, gt=0, description="Time without progress before giving up")
    stray_m: float = Field(0.6, gt=0, description="Distance from the path before giving up")


class Follower:
    def __init__(self, path: Array, settings: FollowerSettings, twist: Array | None = None) -> None:
        """`twist` is the latest command, so that a new path does not start with a jerk."""
        if not len(path):
            raise TaskError("the path is empty")
        self._settings = settings
        self._path = densify(path, _STEP_M)
        self._along_m = progress_m(self._path)
        self._directions = self._at(self._along_m + _CHORD_M) - self._at(self._along_m - _CHORD_M)
        self._directions /= (
            np.linalg.norm(self._directions * AS_METRES, axis=1, keepdims=True) + 1e-9
        )
        self._speeds_mps = self._speed_profile()
        self._index = 0
        self._twist = np.zeros(3) if twist is None else twist
        self._last_s: float | None = None
        self._progress = (-math.inf, 0.0)  # how far, and when

    @property
    def remaining_m(self) -> float:
        return float(self._along_m[-1] - self._along_m[self._index])

    def command(self, pose: Pose, now_s: float) -> Array | None:
        """The next twist, or None on arrival. Raises TaskError if stalled or off the path."""
        settings = self._settings
        errors = self._path[self._index : self._index + 60] - pose
        errors[:, 2] = wrap(errors[:, 2])
        nearest = int(np.linalg.norm(errors * AS_METRES, axis=1).argmin())
        self._index, error = self._index + nearest, errors[nearest]
        near_end = self.remaining_m < 4 * _STEP_M
        if near_end:
            error = errors[-1]
            if (
                math.hypot(*error[:2]) < settings.goal_tolerance_m
                and abs(error[2]) < settings.goal_tolerance_rad
            ):
                return None
        self._check_progress(error, now_s)

        # Steer for where the robot will be when it responds.
        lead_m = settings.lag_s * np.linalg.norm(self._twist * AS_METRES)
        ahead = min(
            int(np.searchsorted(self._along_m, self._along_m[self._index] + lead_m)),
            len(self._path) - 1,
        )
        velocity = _GAIN_PER_S * error + (
            0 if near_end else self._directions[ahead] * self._speeds_mps[ahead]
        )
        heading = Pose(0, 0, pose.yaw_rad + self._twist[2] * settings.lag_s)
        wanted = settings.clamp(np.array([*heading.to_local(velocity[:2]), velocity[2]]))

        elapsed_s = 0.1 if self._last_s is None else min(abs(now_s - self._last_s), 0.2)
        change, self._last_s = wanted - self._twist, now_s
        allowed_mps = 2 * settings.acceleration_mps2 * elapsed_s  # leaves room for corrections
        self._twist = self._twist + change * min(
            1.0, allowed_mps / (math.hypot(*change * AS_METRES) + 1e-9)
        )
        return self._twist

    def _check_progress(self, error: Array, now_s: float) -> None:
        if math.hypot(*error[:2]) > self._settings.stray_m:
            raise TaskError("the robot has strayed from its path")
        if self._along_m[self._index] > self._progress[0] + _STEP_M or now_s < self._progress[1]:
            self._progress = self._along_m[self._index], now_s
        elif now_s - self._progress[1] > self._settings.stall_s:
            raise TaskError("the robot is not moving; the way may be blocked")

    def _at(self, along_m: Array) -> Array:
        return np.column_stack(
            [np.interp(along_m, self._along_m, column) for column in self._path.T]
        )

    def _speed_profile(self) -> Array:
        """The highest speed at each pose from which every later limit can still be kept."""
        (dx, dy, turn), yaw = self._directions.T, self._path[:, 2]
        cos, sin = np.cos(yaw), np.sin(yaw)
        in_body = np.column_stack([cos * dx + sin * dy, cos * dy - sin * dx, turn])
        speeds_mps = 1 / np.maximum(self._settings.excess(in_body), 1e-3)
        steps_m = np.diff(self._along_m)
        bends = np.linalg.norm(np.diff(self._directions[:, :2], axis=0), axis=1) / (steps_m + 1e-9)
        speeds_mps[1:] = np.minimum(speeds_mps[1:], np.sqrt(_BEND_MPS2 / (bends + 1e-6)))
        speeds_mps = np.minimum(speeds_mps, 0.06 + 1.8 * (self._along_m[-1] - self._along_m))
        for index in range(len(steps_m) - 1, -1, -1):
            reachable_mps = math.sqrt(
                speeds_mps[index + 1] ** 2 + 2 * self._settings.acceleration_mps2 * steps_m[index]
            )
            speeds_mps[index] = min(speeds_mps[index], reachable_mps)
        return speeds_mps
