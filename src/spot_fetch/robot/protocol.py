"""The Robot protocol: all that the stack may know of a robot or ask of it."""

from dataclasses import dataclass
from typing import Literal, Protocol

from spot_fetch.camera import Intrinsics
from spot_fetch.errors import TaskError
from spot_fetch.geometry import Array

Posture = Literal["sitting", "standing", "changing"]
EstopLevel = Literal["clear", "settle", "cut"]


class RobotError(TaskError):
    """The robot refused a command."""


class LinkError(RobotError):
    """The robot did not answer."""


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
    arm_joints_rad: Array
    arm_moving: bool  # the gripper counts
    arm_stowed: bool
    gripper_open: float  # 0 to 1
    holding: bool
    hand_force_n: float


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
        """Lasts 0.125 s."""

    def stop(self) -> None:
        """Base and arm. Does not latch."""

    def power_on(self) -> None: ...

    def stand(self) -> None: ...

    def sit(self) -> None: ...

    def dock(self) -> None: ...

    def estop(self, level: EstopLevel) -> None: ...

    def set_control(self, ours: bool) -> None:
        """Take the lease, or leave it to an operator."""

    def move_joints(self, joints_rad: Array, duration_s: float) -> None: ...

    def move_hand(self, target: Array, in_odom: bool, duration_s: float) -> None:
        """In a straight line, to a pose that is then held in the odometry or the body frame."""

    def set_gripper(self, opened: bool) -> None: ...
