"""Following a path while walking and turning at once. A twist is (vx_mps, vy_mps, turn_radps)."""

import math

import numpy as np
from pydantic import Field

from spot_fetch.control import people_prediction, reference_path
from spot_fetch.control.avoidance import Avoidance
from spot_fetch.control.reference_path import ALONG_M, SPEED_MPS
from spot_fetch.control.scene import Scene
from spot_fetch.control.scene_tracker import SceneTracker
from spot_fetch.errors import InputError, Reason, TaskError
from spot_fetch.geometry import Array, Pose, Triple
from spot_fetch.planning.paths import progress_m, unwrapped
from spot_fetch.safety import zone_limits
from spot_fetch.safety.collision_monitor import CollisionMonitorSettings
from spot_fetch.safety.speed_limits import SpeedLimits

_LONGEST_M = 5000.0
_BEHIND_M = 2.0  # of the course, for backing up
_SWERVE_ALLOWANCE_M = 2.0
_TRESPASS_STEPS = 15


class FollowerSettings(SpeedLimits):
    acceleration_mps2: float = Field(
        0.9, gt=0, description="Planned braking; a command changes at twice this at most"
    )
    lag_s: float = Field(0.25, ge=0, le=0.45, description="From a command to the robot's response")
    narrow_speed_mps: float = Field(0.6, gt=0, description="In doors and gaps under about 1.35 m")
    passing_gap_m: float = Field(0.8, ge=0, description="Sought from someone who walks")
    goal_tolerance_m: float = Field(0.03, gt=0, description="Of the final position")
    goal_tolerance_rad: float = Field(0.035, gt=0, description="Of the final heading")
    stall_s: float = Field(3.0, gt=0, description="Time without progress before giving up")
    give_way_s: float = Field(12.0, gt=0, description="The same, while people walk in the way")
    stray_m: float = Field(0.6, gt=0, description="Distance from the path before giving up")

    def ramp(self, twist: Array, wanted: Triple, elapsed_s: float) -> Array:
        """Twice the planned acceleration leaves room for corrections."""
        return np.array(
            reference_path.ramp(_triple(twist), wanted, 2 * self.acceleration_mps2 * elapsed_s)
        )


class Follower:
    def __init__(
        self,
        path: Array,
        settings: FollowerSettings,
        safety: CollisionMonitorSettings | None = None,
        crowd: SceneTracker | None = None,
    ) -> None:
        """`crowd` carries what is known of people from one path to the next."""
        if not len(path):
            raise TaskError("the path is empty", code=Reason.BAD_INPUT)
        if not progress_m(unwrapped(path))[-1] <= _LONGEST_M:
            raise InputError(f"the path must be finite and at most {_LONGEST_M:.0f} m long")
        self._settings, self._crowd = settings, crowd or SceneTracker()
        self._course = reference_path.make_course(path, settings, settings.acceleration_mps2)
        self._gait = reference_path.Gait(
            settings.max_speed_mps,
            settings.max_sideways_mps,
            settings.max_backward_mps,
            settings.max_turn_radps,
            2 * settings.acceleration_mps2,
        )
        self._avoidance = Avoidance(
            self._gait,
            safety or CollisionMonitorSettings(),
            settings.passing_gap_m,
            settings.narrow_speed_mps,
        )
        self.twist = np.zeros(3)  # the latest command; set it to what safety let through
        self._index, self._on_detour = 0, False
        self._last_s: float | None = None
        self._farthest_m, self._stalled_s, self._given_way_s = -math.inf, 0.0, 0.0

    @property
    def remaining_m(self) -> float:
        return float(self._course[-1, ALONG_M] - self._course[self._index, ALONG_M])

    def command(
        self, pose: Pose, now_s: float, scene: Scene | None = None, keep_to_path: bool = False
    ) -> Array | None:
        """The next twist, or None on arrival. Raises TaskError if stalled or off the path.

        With no scene it avoids nothing. With `keep_to_path` it may slow and wait, but not swerve.
        """
        settings, twist = self._settings, _triple(self.twist)
        elapsed_s = 0.1 if self._last_s is None else min(abs(now_s - self._last_s), 0.2)
        self._last_s = now_s
        # Steer from where the robot will be when it responds.
        coming = reference_path.advance(_triple(pose), twist, settings.lag_s)
        self._index = reference_path.nearest_step(
            self._course, self._index, coming, self._avoidance.backing
        )
        if self.remaining_m < reference_path.HOMING_M and all(
            map(self._at_goal, (_triple(pose), coming))
        ):
            return None
        self._check_progress(coming, elapsed_s)
        if scene is None:
            wanted = reference_path.steer(
                self._course, self._index, coming, (0.0, 1.0, 0.0), self._gait
            )
        else:
            ahead = self._course[self._index : self._index + _TRESPASS_STEPS, :3]
            if zone := zone_limits.trespass(scene.zones, pose, ahead):
                raise TaskError(f"the path leads into {zone}", code=Reason.KEEP_OUT)
            window, index = self._window(scene)
            around_m = np.vstack([window[::10, :2], coming[:2]])
            survey = self._crowd.survey(scene, around_m, Pose(*coming), now_s + settings.lag_s)
            wanted = self._avoidance.twist(window, index, (coming, twist), survey, keep_to_path)
        self.twist = settings.ramp(self.twist, wanted, elapsed_s)
        return self.twist

    def _at_goal(self, pose: Triple) -> bool:
        *error_m, error_rad = reference_path.error_at(self._course, len(self._course) - 1, pose)
        return (
            math.hypot(*error_m) < self._settings.goal_tolerance_m
            and abs(error_rad) < self._settings.goal_tolerance_rad
        )

    def _window(self, scene: Scene) -> tuple[Array, int]:
        """The part of the course that a rollout can reach, slowed for zones, and Spot's step."""
        along_m = self._course[:, ALONG_M]
        ahead_m = (
            self._settings.max_speed_mps * people_prediction.STEPS * people_prediction.STEP_S + 2.5
        )
        first, end = np.searchsorted(
            along_m, along_m[self._index] + np.array([-_BEHIND_M, ahead_m])
        )
        window, index = self._course[first:end].copy(), self._index - int(first)
        zones = [
            z for z in scene.zones if zone_limits.is_near(z, Pose(*window[index, :3]), ahead_m)
        ]
        caps_mps = zone_limits.speed_caps_mps(zones, window[index:, :3])
        window[index:, SPEED_MPS] = np.minimum(window[index:, SPEED_MPS], caps_mps)
        return window, index

    def _check_progress(self, pose: Triple, elapsed_s: float) -> None:
        settings, along_m = self._settings, self._course[self._index, ALONG_M]
        off_m = math.hypot(*reference_path.error_at(self._course, self._index, pose)[:2])
        self._on_detour = self._avoidance.leaving_path or (
            self._on_detour and off_m > settings.stray_m / 2
        )
        if off_m > settings.stray_m + _SWERVE_ALLOWANCE_M * self._on_detour:
            raise TaskError("the robot has strayed from its path", code=Reason.WAY_BLOCKED)
        if self._avoidance.giving_way:
            self._given_way_s, self._stalled_s = self._given_way_s + elapsed_s, 0.0
        else:
            self._stalled_s += elapsed_s
        if along_m > self._farthest_m:
            self._farthest_m, self._stalled_s, self._given_way_s = along_m, 0.0, 0.0
        # Ground that was given up, to the side or behind, takes time to win back.
        regain_s = (off_m + self._farthest_m - along_m) / settings.max_backward_mps
        if self._given_way_s > settings.give_way_s:
            raise TaskError("people keep walking in the way", code=Reason.WAY_BLOCKED)
        if self._stalled_s > settings.stall_s + regain_s:
            raise TaskError(
                "the robot is not moving; the way may be blocked", code=Reason.WAY_BLOCKED
            )


def _triple(values: Array | Pose) -> Triple:
    return float(values[0]), float(values[1]), float(values[2])
