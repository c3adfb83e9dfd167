"""spot_interface's topics about the robot's state."""

import math
from typing import Any

import numpy as np
import rospy
from geometry_msgs.msg import Vector3, Wrench, WrenchStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import BatteryState, JointState
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import Marker, MarkerArray

from spot_fetch import dimensions
from spot_fetch.geometry import Array, Pose, invert, transform
from spot_fetch.manipulation import kinematics
from spot_fetch.msg import RobotStatus
from spot_fetch.robot.profile import Profile
from spot_fetch.robot.protocol import RobotState
from spot_fetch.ros.convert import header, pose_message, transform_message, twist_message
from spot_fetch.ros.markers import marker
from spot_fetch.ros.robot_clients import STATUS_TOPIC, WRENCH_TOPIC
from spot_fetch.safety.stop_latch import Latch

_JOINTS = [*(f"arm_joint{number}" for number in range(1, 7)), "arm_gripper"]
_LINKS_M = (dimensions.UPPER_ARM_M, dimensions.FOREARM_M, dimensions.WRIST_TO_HAND_M)
_YELLOW, _DARK = (0.95, 0.75, 0.1), (0.15, 0.15, 0.15)


class RobotReports:
    def __init__(self, profile: Profile) -> None:
        self._frames, self._has_arm, self._moved_s = profile.frames, profile.has_arm, math.nan
        self._tf = rospy.Publisher("tf", TFMessage, queue_size=20)
        self._own_tf = rospy.Publisher("spot/robot_tf", TFMessage, queue_size=20)
        self._odometry = rospy.Publisher("spot/odometry", Odometry, queue_size=5)
        self._joints = rospy.Publisher("joint_states", JointState, queue_size=5)
        self._wrench = rospy.Publisher(WRENCH_TOPIC, WrenchStamped, queue_size=1)
        self._status = rospy.Publisher(STATUS_TOPIC, RobotStatus, queue_size=5, latch=True)
        self._battery = rospy.Publisher("spot/battery", BatteryState, queue_size=1, latch=True)
        self._shapes = rospy.Publisher("spot/robot_markers", MarkerArray, queue_size=1)

    def motion(self, state: RobotState) -> None:
        if state.stamp_s == self._moved_s:
            return
        names, body, self._moved_s = self._frames, state.odom_from_body, state.stamp_s
        footprint = Pose.of(body).matrix(body[2, 3] - state.body_height_m)
        in_odom, in_body = header(names.odom, state.stamp_s), header(names.body, state.stamp_s)
        transforms = [
            transform_message(in_odom, names.body, body),
            transform_message(in_body, names.footprint, invert(body) @ footprint),
            transform_message(in_body, names.hand, kinematics.forward(state.arm_joints_rad)),
        ]
        if self._has_arm:  # as often as tf, for the filter that takes the arm out of depth
            angles_rad = [*state.arm_joints_rad, -state.gripper_open * math.pi / 2]
            self._joints.publish(header=in_body, name=_JOINTS, position=angles_rad)
            force = Vector3(*state.hand_force_in_odom_n)
            self._wrench.publish(in_odom, Wrench(force=force))
        self._tf.publish(transforms)
        if self._own_tf.get_num_connections():  # a recording must not hold the map's correction
            self._own_tf.publish(transforms)
        if self._odometry.get_num_connections():
            odometry = Odometry(header=in_odom, child_frame_id=names.body)
            odometry.pose.pose = pose_message(body)
            odometry.twist.twist = twist_message(state.twist)
            self._odometry.publish(odometry)

    def absence(self, latch: Latch) -> None:
        """In place of a status, for a robot that has never answered."""
        self._status.publish(header=header(""), stop=latch.stop, stop_reason=latch.reason)

    def status(self, state: RobotState, latch: Latch) -> None:
        stamp = header(self._frames.body, state.stamp_s)
        self._status.publish(
            header=stamp,
            stop=min(latch.stop, RobotStatus.ESTOP),
            stop_reason=latch.reason,
            **{key: value for key, value in vars(state).items() if key in RobotStatus.__slots__},
        )
        supply = "CHARGING" if state.docked else "DISCHARGING"
        self._battery.publish(
            header=stamp,
            percentage=state.battery_percent / 100,
            power_supply_status=getattr(BatteryState, f"POWER_SUPPLY_STATUS_{supply}"),
            present=True,
        )
        if self._shapes.get_num_connections():
            self._shapes.publish(self._draw(state))

    def _draw(self, state: RobotState) -> list[Any]:
        leg_m = max(state.body_height_m, 0.05)
        boxes: list[tuple[Array, Any, Any]] = [(np.eye(4), (0.88, 0.26, 0.2), _YELLOW)]
        for x_m, y_m in ((0.3, 0.18), (0.3, -0.18), (-0.3, 0.18), (-0.3, -0.18)):
            boxes.append((transform((x_m, y_m, -leg_m / 2)), (0.07, 0.07, leg_m), _DARK))
        if self._has_arm:
            for link, m in zip(kinematics.link_frames(state.arm_joints_rad), _LINKS_M, strict=True):
                boxes.append((link @ transform((m / 2, 0, 0)), (m, 0.07, 0.07), _YELLOW))
        shapes = []
        for index, (pose, size_m, colour) in enumerate(boxes):
            shapes.append(shape := marker(self._frames.body, "robot", Marker.CUBE, 1.0, colour))
            shape.id, shape.pose, shape.scale = index, pose_message(pose), Vector3(*size_m)
            shape.frame_locked = True
        return shapes
