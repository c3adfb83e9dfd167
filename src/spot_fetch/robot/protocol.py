"""The Robot protocol: all that the stack may know of a robot or ask of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, Protocol

import numpy as np

from spot_fetch import dimensions, priors
from spot_fetch.camera import Intrinsics
from spot_fetch.errors import Reason, TaskError
from spot_fetch.geometry import Array
from spot_fetch.manipulation.kinematics import STOWED_RAD

COMMAND_S = 0.125  # how long a velocity command lasts, unless the back end has a setting for it
_WIDE_OPEN = 0.97
Posture = Literal["sitting", "standing", "changing"]
EstopLevel = Literal["clear", "settle", "cut"]
TrajectorySegment = tuple[Array, float]  # a target, and the seconds that the move to it takes


class RobotError(TaskError):
    """The robot refused a command."""

    code = Reason.ROBOT_REFUSED


class LinkError(RobotError):
    """The robot did not answer."""

    code = Reason.LINK_DOWN


@dataclass(frozen=True)
class RobotState:
    stamp_s: float
    odom_from_body: Array  # drifts; z = 0 is not the floor
    twist: Array  # vx_mps, vy_mps and turn_radps in the body frame
    body_height_m: float  # above the feet
    posture: Posture
    motors_on: bool
    estopped: bool
    has_control: bool
    docked: bool
    battery_percent: float
    arm_joints_rad: Array = field(default_factory=STOWED_RAD.copy)
    arm_moving: bool = False  # the gripper counts
    gripper_moving: bool = False
    arm_stowed: bool = True
    gripper_open: float = 0.0  # 0 to 1
    holding: bool = False  # the robot's own flag; see `holds_item`
    hand_force_n: float = 0.0
    has_dock: bool = False  # near the place where it starts
    fault: str = ""  # why the robot cannot go on without a person
    gripper_closed: bool = False  # its last command was to close
    hand_force_in_odom_n: Array = field(default_factory=lambda: np.zeros(3))  # biased and noisy


def holds_item(state: RobotState) -> bool:
    """Spot's flag is a guess: it misses thin things, and may stay up after a slip.

    So something must keep the jaws apart. Then two signs of three will do: the flag, a command to
    close, and a finger at rest.
    """
    thinnest = priors.gripper.thinnest_m / dimensions.FINGER_M / (math.pi / 2)
    signs = (state.holding, state.gripper_closed, not state.gripper_moving)
    return thinnest < state.gripper_open < _WIDE_OPEN and sum(signs) >= 2


def posture_at(body_height_m: float) -> Posture:
    """For robots that do not say."""
    return "sitting" if body_height_m < 0.25 else "changing" if body_height_m < 0.4 else "standing"


@dataclass(frozen=True)
class Frame:
    stamp_s: float
    pixels: Array  # RGB, grey, or uint16 millimetres
    lens: Intrinsics
    name: str  # of the optical frame
    on_hand: bool
    mount_from_camera: Array  # the mount is the hand or the body


class Robot(Protocol):
    """Commands return on acceptance, and raise RobotError otherwise."""

    def state(self) -> RobotState: ...

    def image(self, camera: str, depth: bool) -> Frame: ...

    def walk(self, twist: Array) -> None:
        """Lasts COMMAND_S."""

    def stop(self) -> None:
        """Base and arm. Does not latch."""

    def stand(self) -> None:
        """Powers on and leaves the dock first, if need be."""

    def posed_stand(self, height_m: float, roll_rad: float, pitch_rad: float) -> None:
        """Relative to standing level, until the next command to walk, stand or sit."""

    def sit(self) -> None: ...

    def dock(self) -> None: ...

    def estop(self, level: EstopLevel) -> None: ...

    def set_control(self, ours: bool) -> None:
        """Take the lease, or leave it to an operator."""

    def move_joints(
        self, joints_rad: Array, duration_s: float, then: Sequence[TrajectorySegment] = ()
    ) -> None:
        """The robot goes on through `then` by itself, also with the link down."""

    def move_hand(
        self,
        target: Array,
        in_odom: bool,
        duration_s: float,
        then: Sequence[TrajectorySegment] = (),
    ) -> None:
        """In straight lines, to a pose that is then held in the odometry or the body frame."""

    def stow_arm(self, duration_s: float) -> None:
        """A real arm keeps its own pace."""

    def set_gripper(self, opened: bool, force_n: float | None = None) -> None:
        """By default it closes with the setting gripper.force_n."""

    def open_gripper(self, opening: float) -> None:
        """Part of the way, from 0 to 1."""

    def grasp(self, from_m: Array, at_m: Array, upright: bool) -> None:
        """By the robot's own planner, of what is seen along a ray in the odometry frame."""

    def let_go(self) -> None:
        """Ask the gripper to open, without waiting for an answer."""

    def close(self) -> None:
        """Give the robot up for good."""
