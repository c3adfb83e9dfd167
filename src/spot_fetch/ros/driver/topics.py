"""The `topics` back end: a robot that offers tf, images and cmd_vel, and nothing more."""

import math
from typing import Any, NoReturn

import numpy as np
import rospy
from geometry_msgs.msg import Pose as PoseMsg
from geometry_msgs.msg import Twist
from sensor_msgs.msg import CameraInfo, Image

from spot_fetch.errors import TaskError
from spot_fetch.geometry import Array, Pose, invert, rotation, transform
from spot_fetch.robot import jpeg
from spot_fetch.robot.profile import Profile, info_topic
from spot_fetch.robot.protocol import (
    COMMAND_S,
    EstopLevel,
    Frame,
    LinkError,
    RobotError,
    RobotState,
)
from spot_fetch.ros import sensors
from spot_fetch.ros.convert import pose_message, twist_message
from spot_fetch.ros.frames import TfTree
from spot_fetch.ros.node import Latest, latest

_STALE_POSE_S = 0.5


class TopicRobot:
    """It cannot sit or lose power, so sitting and e-stops mean that it is held at zero velocity."""

    def __init__(self, profile: Profile) -> None:
        assert profile.driver is not None
        self._names, self.driver, self.frames = profile.frames, profile.driver, TfTree("/tf")
        self._commands = rospy.Publisher(self.driver.cmd_vel, Twist, queue_size=1)
        self._body_poses = rospy.Publisher(self.driver.body_pose, PoseMsg, queue_size=1)
        self._posed = False
        self._streams: dict[tuple[str, bool], tuple[Latest[Any], Latest[Any]]] = {}
        for camera in profile.cameras:
            topics = camera.topics
            assert topics is not None
            for depth, images, infos in (
                (False, topics.image, info_topic(topics.image)),
                (True, topics.depth, topics.depth_info or info_topic(topics.depth)),
            ):
                lens = Latest(infos, CameraInfo, sensors.intrinsics_from_info)
                self._streams[camera.name, depth] = latest(images, Image), lens
        self._parked, self._estopped, self._walked_s = True, False, -math.inf
        self._last: RobotState | None = None

    def state(self) -> RobotState:
        if not 0 <= rospy.get_time() - self._walked_s < COMMAND_S:
            self.stop()  # the robot has no command timeout of its own
        return self._locate()

    def image(self, camera: str, depth: bool) -> Frame:
        images, lens = self._streams[camera, depth]
        message = images.get()
        if depth:
            depth_m = sensors.depth_m_from_image(message)
            pixels = (depth_m * (depth_m < 65) * 1000 + 0.5).astype(np.uint16)
        elif (
            message.data.startswith(jpeg.MAGIC)
            and len(message.data) < message.height * message.width
        ):
            pixels = jpeg.decode_jpeg(message.data, camera)  # spot_ros labels these rgb8
        else:
            pixels = sensors.rgb_from_image(message)
        name = message.header.frame_id.lstrip("/")
        mount = self.frames.find(self._names.body, name)[0]
        return Frame(message.header.stamp.to_sec(), pixels, lens.get(), name, False, mount)

    def walk(self, twist: Array) -> None:
        if self._parked:
            raise RobotError("the robot is parked")
        self._level()
        self._send(twist)

    def stop(self) -> None:
        self._commands.publish(Twist())

    def stand(self) -> None:
        if self._estopped:
            raise RobotError("the robot is e-stopped")
        self._parked = False
        self._level()

    def posed_stand(self, height_m: float, roll_rad: float, pitch_rad: float) -> None:
        pose = transform((0, 0, height_m), rotation(roll_rad, pitch_rad))
        self._body_poses.publish(pose_message(pose))
        self._posed = any((height_m, roll_rad, pitch_rad))

    def sit(self) -> None:
        self._parked = True
        self.stop()
        self._level()

    def estop(self, level: EstopLevel) -> None:
        self._estopped = level != "clear"
        if self._estopped:
            self.sit()

    def set_control(self, ours: bool) -> None:
        if not ours:
            raise RobotError("this driver cannot lend the robot to an operator")

    def close(self) -> None:
        self.sit()

    def dock(self) -> None:
        raise RobotError("this driver has no dock")

    def move_joints(self, *_arguments: Any) -> NoReturn:
        raise RobotError("this robot has no arm")

    move_hand = stow_arm = set_gripper = open_gripper = grasp = let_go = move_joints

    def _level(self) -> None:
        """CHAMP would keep its tilt for ever."""
        if self._posed:
            self.posed_stand(0.0, 0.0, 0.0)

    def _send(self, twist: Array) -> None:
        self._walked_s = rospy.get_time()
        self._commands.publish(twist_message(twist))

    def _locate(self) -> RobotState:
        """From tf alone, since drivers disagree on the frame of their odometry's twist."""
        names, last = self._names, self._last
        try:
            odom_from_body, stamp_s = self.frames.find(names.odom, names.body)
            height_m = self.frames.find(self.driver.ground_frame, names.body)[0][2, 3]
        except TaskError as error:
            raise LinkError(f"the robot's driver gives {error}; is it running?") from error
        if abs(rospy.get_time() - stamp_s) > _STALE_POSE_S:
            raise LinkError("the link to the robot is down: the driver's tf has stopped")
        twist = np.zeros(3) if last is None else last.twist
        if last is not None and stamp_s > last.stamp_s:
            step = Pose.of(invert(last.odom_from_body) @ odom_from_body)
            twist = np.array(step) / (stamp_s - last.stamp_s)
        self._last = RobotState(
            stamp_s=stamp_s,
            odom_from_body=odom_from_body,
            twist=twist,
            body_height_m=height_m,
            posture="sitting" if self._parked else "standing",
            motors_on=not self._estopped,
            estopped=self._estopped,
            has_control=True,
            docked=False,
            battery_percent=math.nan,
        )
        return self._last
