"""The only door to the robot."""

import math
from functools import partial
from typing import Any

import numpy as np
import rospy
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from pydantic import Field
from sensor_msgs.msg import BatteryState, JointState
from std_msgs.msg import String
from std_srvs.srv import SetBool, Trigger
from tf2_msgs.msg import TFMessage

from spot_fetch.errors import InputError
from spot_fetch.geometry import Pose, invert
from spot_fetch.manipulation import kinematics
from spot_fetch.msg import RobotStatus, SafetyStatus
from spot_fetch.nodes.camera_streams import CameraStreams
from spot_fetch.nodes.common.body import STATUS_TOPIC
from spot_fetch.nodes.common.convert import (
    header,
    matrix_from_pose,
    pose_message,
    transform_message,
    twist_from_message,
    twist_message,
)
from spot_fetch.nodes.common.node import Node, latest, run
from spot_fetch.robot.gate import Gate, Stop
from spot_fetch.robot.protocol import LinkError, Robot, RobotState
from spot_fetch.robot.twin_link import connect_to_twin
from spot_fetch.settings import Settings
from spot_fetch.srv import MoveHand, MoveJoints, SoftStop

_RATE_HZ = 20
_JOINTS = [f"arm_joint{number}" for number in range(1, 7)]


class InterfaceSettings(Settings):
    silence_s: float = Field(
        2.0, gt=0, description="Of the robot or the safety node, before a stop"
    )
    arm_slow_m: float = Field(1.0, ge=0, description="The arm slows within this of a person")
    arm_slowdown: float = Field(2.0, ge=1, description="How many times slower")


def _connect() -> Robot:
    return connect_to_twin(lambda: rospy.get_param("twin_socket", ""))


class SpotInterface:
    def __init__(self, node: Node) -> None:
        self._settings, self._frames = node.settings(InterfaceSettings), node.profile.frames
        self._robot = _connect()
        self._gate = gate = Gate(self._robot, node.state_dir / "stop.json", rospy.logerr)
        if node.profile.start_stopped:
            gate.stop(Stop.SOFT, "Spot has just started; release it when the area is clear")
        self._state: RobotState | None = None
        self._announced = ""
        self._safety = latest("spot/safety/status", SafetyStatus)
        self._tf = rospy.Publisher("/tf", TFMessage, queue_size=20)
        self._odometry = rospy.Publisher("spot/odometry", Odometry, queue_size=5)
        self._joints = rospy.Publisher("joint_states", JointState, queue_size=1)
        self._status = rospy.Publisher(STATUS_TOPIC, RobotStatus, queue_size=5, latch=True)
        self._battery = rospy.Publisher("spot/battery", BatteryState, queue_size=1, latch=True)
        self._say = rospy.Publisher("spot/conversation/say", String, queue_size=5)

        node.subscribe("spot/cmd_vel", Twist, lambda m: gate.walk(twist_from_message(m)))
        for name, act in {
            "stand": self._stand,
            "sit": lambda: gate.robot.sit(),
            "dock": lambda: gate.robot.dock(),
            "stop": self._robot.stop,
            "arm_stow": lambda: gate.robot.move_joints(kinematics.STOWED_RAD, self._slowed_s(1.0)),
            "gripper_open": lambda: gate.robot.set_gripper(True),
            "gripper_close": lambda: gate.robot.set_gripper(False),
            "estop/gentle": partial(gate.stop, Stop.GENTLE, "the e-stop was pressed"),
            "estop/hard": partial(gate.stop, Stop.HARD, "the hard e-stop was pressed"),
            "estop/release": gate.release,
        }.items():
            node.service(f"spot/{name}", Trigger, partial(lambda act, _request: act(), act))
        node.service(
            "spot/soft_stop",
            SoftStop,
            lambda r: gate.stop(Stop.SOFT, r.reason or "a soft stop was asked for"),
        )
        node.service("spot/yield_control", SetBool, lambda r: gate.robot.set_control(not r.data))
        node.service("spot/arm/joints", MoveJoints, self._move_joints)
        node.service("spot/arm/pose", MoveHand, self._move_hand)
        node.every(1 / _RATE_HZ, self._poll)
        node.every(0.1, self._report)
        self._cameras = CameraStreams(node, _connect(), lambda: self._state)

    def _stand(self) -> None:
        robot = self._gate.robot
        robot.set_control(True)
        robot.power_on()
        robot.stand()

    def _slowed_s(self, duration_s: float) -> float:
        if not 0 <= duration_s <= 60:
            raise InputError("the duration must be 0 to 60 s")
        clear = (
            self._safety.age_s() < 1
            and self._safety.get().nearest_person_m > self._settings.arm_slow_m
        )
        return duration_s if clear else max(duration_s, 0.3) * self._settings.arm_slowdown

    def _move_joints(self, request: Any) -> None:
        self._gate.robot.move_joints(
            np.array(request.joints_rad), self._slowed_s(request.duration_s)
        )

    def _move_hand(self, request: Any) -> None:
        frame, names = request.target.header.frame_id, self._frames
        if frame not in (names.body, names.odom):
            raise InputError(f"the frame must be '{names.body}' or '{names.odom}'")
        target = matrix_from_pose(request.target.pose)
        self._gate.robot.move_hand(target, frame == names.odom, self._slowed_s(request.duration_s))

    def _poll(self) -> None:
        silence_s = self._settings.silence_s
        if silence_s < self._safety.age_s() < math.inf:
            self._gate.stop(Stop.SOFT, "the safety node is not responding")
        try:
            self._state = state = self._robot.state()
        except LinkError as error:
            if self._state is not None and rospy.get_time() - self._state.stamp_s > silence_s / 2:
                self._gate.stop(Stop.SOFT, str(error))
            return
        names, body = self._frames, state.odom_from_body
        footprint = Pose.of(body).matrix(body[2, 3] - state.body_height_m)
        in_odom, in_body = header(names.odom, state.stamp_s), header(names.body, state.stamp_s)
        transforms = [
            transform_message(in_odom, names.body, body),
            transform_message(in_body, names.footprint, invert(body) @ footprint),
            transform_message(in_body, names.hand, kinematics.forward(state.arm_joints_rad)),
        ]
        self._tf.publish(transforms)
        if self._odometry.get_num_connections():
            odometry = Odometry(header=in_odom, child_frame_id=names.body)
            odometry.pose.pose = pose_message(body)
            odometry.twist.twist = twist_message(state.twist)
            self._odometry.publish(odometry)
        self._gate.enforce(state)

    def _report(self) -> None:
        state, latch = self._state, self._gate.latch
        if latch.reason != self._announced and self._say.get_num_connections():
            self._say.publish(
                f"I have stopped: {latch.reason}." if latch.stop else "I am back at work."
            )
            self._announced = latch.reason
        if state is None:
            return
        stamp = header(self._frames.body, state.stamp_s)
        shared = (
            "posture",
            "motors_on",
            "docked",
            "has_control",
            "arm_moving",
            "arm_stowed",
            "holding",
            "gripper_open",
            "hand_force_n",
        )
        stop = min(latch.stop, RobotStatus.ESTOP)
        self._status.publish(
            header=stamp,
            stop=stop,
            stop_reason=latch.reason,
            **{k: getattr(state, k) for k in shared},
        )
        self._joints.publish(
            header=stamp,
            name=[*_JOINTS, "arm_gripper"],
            position=[*state.arm_joints_rad, -state.gripper_open * math.pi / 2],
        )
        supply = (
            BatteryState.POWER_SUPPLY_STATUS_CHARGING
            if state.docked
            else BatteryState.POWER_SUPPLY_STATUS_DISCHARGING
        )
        self._battery.publish(
            header=stamp,
            percentage=state.battery_percent / 100,
            power_supply_status=supply,
            present=True,
        )


def main() -> int:
    return run("spot_interface", _RATE_HZ, SpotInterface)
