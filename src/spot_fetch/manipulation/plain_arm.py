"""An Arm that was written for release 0.1.0, with plain stand-ins for the calls that it lacks."""

from typing import Any, cast

import numpy as np

from spot_fetch.errors import Reason, TaskError
from spot_fetch.geometry import Array
from spot_fetch.manipulation.arm import Arm
from spot_fetch.tasks import Task


def completed(arm: Arm) -> Arm:
    return arm if hasattr(arm, "grip") else cast(Arm, _PlainArm(arm))


class _PlainArm:
    def __init__(self, arm: Arm) -> None:
        self._arm = arm

    def __getattr__(self, name: str) -> Any:
        return getattr(self._arm, name)

    def hand_force_n(self) -> Array:
        return np.asarray(self._arm.pull_n() * self._arm.odom_from_body()[:3, 0])

    def hand_points_m(self) -> tuple[Array, Array]:
        return np.zeros(3), np.empty((0, 3))

    def open_gripper(self, _opening: float) -> Task[None]:
        return self._arm.set_gripper(True)

    def grip(self, _force_n: float) -> Task[None]:
        return self._arm.set_gripper(False)

    def grasp(self, *_ray: object) -> Task[None]:
        raise TaskError("this arm has no grasp service", code=Reason.UNAVAILABLE)
