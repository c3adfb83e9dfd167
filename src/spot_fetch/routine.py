"""Routines: poses that Spot walks to in turn, each with a height and a tilt of its body."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from spot_fetch.errors import InputError
from spot_fetch.geometry import Pose

MAX_STEPS = 50
MAX_HEIGHT_M, MAX_TILT_RAD = 0.08, 0.35  # the body stays inside its outline
MAX_HOLD_S = 10.0


class BodyPose(NamedTuple):
    """Relative to standing level. Positive roll raises the left side; positive pitch bows."""

    height_m: float = 0.0
    roll_rad: float = 0.0
    pitch_rad: float = 0.0

    def checked(self) -> "BodyPose":
        limits = (MAX_HEIGHT_M, MAX_TILT_RAD, MAX_TILT_RAD)
        for name, value, limit in zip(self._fields, self, limits, strict=True):
            if not abs(value) <= limit:
                raise InputError(f"{name} is {value:g}, but must be from {-limit} to {limit}")
        return self


LEVEL = BodyPose()


class RoutineStep(NamedTuple):
    x_m: float
    y_m: float
    yaw_rad: float
    height_m: float = 0.0
    roll_rad: float = 0.0
    pitch_rad: float = 0.0
    hold_s: float = 0.0

    @property
    def pose(self) -> Pose:
        return Pose(self.x_m, self.y_m, self.yaw_rad)

    @property
    def body(self) -> BodyPose:
        return BodyPose(self.height_m, self.roll_rad, self.pitch_rad)

    def starting_at(self, start: Pose) -> "RoutineStep":
        return RoutineStep(*start.then(self.pose), *self.body, self.hold_s)


def check_routine(steps: Sequence[RoutineStep]) -> None:
    if not 0 < len(steps) <= MAX_STEPS:
        raise InputError(f"a routine needs 1 to {MAX_STEPS} steps")
    for number, step in enumerate(steps, 1):
        try:
            if not all(map(math.isfinite, step.pose)):
                raise InputError("the pose is not finite")
            if not 0 <= step.hold_s <= MAX_HOLD_S:
                raise InputError(f"hold_s must be from 0 to {MAX_HOLD_S:g}")
            step.body.checked()
        except InputError as error:
            raise InputError(f"step {number} of the routine: {error}") from error
