"""The odometry's motion model, learnt while walking, and a gyro that steadies its heading."""

import math

import numpy as np

from spot_fetch.geometry import Array, Pose, wrap

_FIRST_DOUBT = (0.08, 0.08)  # of position in metres and heading in radians, after a metre
_LEAST_DOUBT = (0.012, 0.01)
_MEMORY_M = 8.0
_FIRST_DOUBT_WORTH_M = 1.0  # it is a guess, so a short walk outweighs it
_SCALE_MEMORY_M, _SCALE_LIMITS = 20.0, (0.85, 1.15)
_METRES_PER_RAD = 0.5
_GYRO_DOUBT = 0.003  # radians after a second
_BIAS_MEMORY_S = 10.0
_MAX_GAP_S = 0.5


class MotionModel:
    """Errors grow with the root of the motion, at a rate that scan matching reveals.

    It also reveals the odometry's scale, which is all there is to go by in a bare corridor.
    """

    def __init__(self) -> None:
        self._variances = np.square(_FIRST_DOUBT)
        self._scale, self._checked_m = 1.0, 1.0
        self._learnt_m = _FIRST_DOUBT_WORTH_M

    def scaled(self, step: Pose) -> Pose:
        """An odometry step, corrected by the learnt scale."""
        return Pose.at(step.xy * self._scale, step.yaw_rad)

    def variances(self, step: Pose) -> Array:
        """Of x, y and yaw."""
        return self._variances[[0, 0, 1]] * (motion_m(step) + 0.002)

    def learn(self, step: Pose, error: Pose) -> None:
        """`error` is how far a firm match lay from where the step should have ended."""
        moved_m, walked_m = motion_m(step), math.hypot(*step.xy)
        if walked_m > moved_m / 2:
            self._checked_m = min(self._checked_m + walked_m, _SCALE_MEMORY_M)
            beyond_m = np.clip(error.xy @ step.xy / walked_m, -walked_m / 4, walked_m / 4)
            self._scale = float(np.clip(self._scale + beyond_m / self._checked_m, *_SCALE_LIMITS))
        if moved_m > 0.1:
            seen = np.array([(error.x_m**2 + error.y_m**2) / 2, error.yaw_rad**2]) / moved_m
            seen = np.minimum(seen, 16 * self._variances)  # one slip is not a habit
            self._learnt_m = min(self._learnt_m + moved_m, _MEMORY_M)
            self._variances += min(moved_m / self._learnt_m, 0.2) * (seen - self._variances)
            self._variances = np.maximum(self._variances, np.square(_LEAST_DOUBT))


def motion_m(step: Pose) -> float:
    """The size of a step as one length, in which turning counts too."""
    return math.hypot(step.x_m, step.y_m) + _METRES_PER_RAD * abs(step.yaw_rad)


class Gyro:
    """Sums an IMU's rate about the vertical. Its bias is measured while the robot stands."""

    def __init__(self) -> None:
        self._stamp_s = -math.inf
        self._turned_rad = self._span_s = self._bias_radps = self._rested_s = 0.0

    def add(self, stamp_s: float, rate_radps: float) -> None:
        """Take in one sample of the turn rate."""
        gap_s, self._stamp_s = stamp_s - self._stamp_s, stamp_s
        if 0 < gap_s < _MAX_GAP_S and math.isfinite(rate_radps):
            self._turned_rad += rate_radps * gap_s
            self._span_s += gap_s

    def fuse(self, step: Pose, variances: Array, elapsed_s: float) -> tuple[Pose, Array]:
        """An odometry step and its variances, bettered by the rates that came in meanwhile."""
        turned_rad, span_s, self._turned_rad, self._span_s = self._turned_rad, self._span_s, 0, 0
        if not 0 < 0.7 * elapsed_s < span_s < 1.3 * elapsed_s:
            return step, variances
        if motion_m(step) < 1e-3:
            self._rested_s = min(self._rested_s + span_s, _BIAS_MEMORY_S)
            self._bias_radps += (turned_rad - self._bias_radps * span_s) / max(
                self._rested_s, span_s
            )
            return step, variances
        turned_rad = (turned_rad / span_s - self._bias_radps) * elapsed_s
        # Samples and steps do not end at the same instant, which matters most in a fast turn.
        variance = _GYRO_DOUBT**2 * elapsed_s + (0.03 * turned_rad) ** 2
        share = variances[2] / (variances[2] + variance)
        change_rad = share * wrap(turned_rad - step.yaw_rad)
        fused = Pose.at(Pose(0, 0, change_rad / 2).to_world(step.xy), step.yaw_rad + change_rad)
        return fused, variances * (1, 1, 1 - share)
