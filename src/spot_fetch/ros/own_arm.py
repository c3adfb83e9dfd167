"""Where the robot's own arm was when an image was taken."""

from collections import deque
from typing import Any

import numpy as np
import rospy
from sensor_msgs.msg import JointState

from spot_fetch.geometry import Array
from spot_fetch.manipulation import kinematics
from spot_fetch.perception.self_filter import MARGIN_M, on_arm
from spot_fetch.ros.frames import Frames

JOINTS_TOPIC = "joint_states"
_KEPT_MESSAGES = 100  # messages, which is five seconds


class OwnArm:
    def __init__(self, frames: Frames) -> None:
        self._frames = frames
        self._history: deque[tuple[float, ...]] = deque(
            maxlen=_KEPT_MESSAGES
        )  # the stamp, then the angles
        rospy.Subscriber(JOINTS_TOPIC, JointState, self._on_joints, tcp_nodelay=True)

    def covers(self, points_m: Array, frame: str, stamp: Any, margin_m: float = MARGIN_M) -> Array:
        """For each point in a frame, whether it was on the arm. None is, until joints are heard."""
        history = np.array(self._history.copy())
        if not len(history):
            return np.zeros(len(points_m), bool)
        *joints_rad, finger_rad = (
            np.interp(stamp.to_sec(), history[:, 0], angles_rad) for angles_rad in history.T[1:]
        )
        frame_from_body = self._frames.lookup(frame, self._frames.names.body, stamp)
        links = [frame_from_body @ link for link in kinematics.link_frames(joints_rad)]
        return on_arm(points_m, links, -finger_rad / (np.pi / 2), margin_m)

    def _on_joints(self, message: Any) -> None:
        if len(message.position) != len(kinematics.STOWED_RAD) + 1:
            return  # another publisher's joints
        stamp_s = message.header.stamp.to_sec()
        if self._history and stamp_s < self._history[-1][0]:  # the clock has jumped back
            self._history.clear()
        self._history.append((stamp_s, *message.position))
