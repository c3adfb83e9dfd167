"""Follows a path, by velocity commands to the safety node."""

import math
from typing import Any

import rospy
from geometry_msgs.msg import Twist

from spot_fetch.control.follower import Follower, FollowerSettings
from spot_fetch.errors import InputError
from spot_fetch.geometry import Array
from spot_fetch.msg import FollowPathAction, FollowPathFeedback, FollowPathResult
from spot_fetch.nodes.common.actions import ActionServer, Feedback
from spot_fetch.nodes.common.convert import poses_from_path, twist_message
from spot_fetch.nodes.common.frames import Frames
from spot_fetch.nodes.common.node import Node, run
from spot_fetch.tasks import Task, throttled

_HAND_OFF_S = 0.4  # a path that follows this soon on another starts at its speed


class MotionControl:
    def __init__(self, node: Node) -> None:
        self._settings, self._frames = node.settings(FollowerSettings), Frames(node.profile.frames)
        self._commands = rospy.Publisher("cmd_vel", Twist, queue_size=1)
        self._last: tuple[Array | None, float] = None, -math.inf
        self._server = ActionServer(node, "motion_control", FollowPathAction, self._follow)

    def _follow(self, goal: Any, feedback: Feedback) -> Task[Any]:
        if goal.path.header.frame_id != self._frames.names.map:
            raise InputError(f"the path must be in the frame '{self._frames.names.map}'")
        twist, sent_s = self._last
        follower = Follower(
            poses_from_path(goal.path),
            self._settings,
            twist if rospy.get_time() - sent_s < _HAND_OFF_S else None,
        )
        feedback_due = throttled(rospy.get_time, lambda: True)
        try:
            while (
                twist := follower.command(self._frames.robot_pose(), rospy.get_time())
            ) is not None:
                self._commands.publish(twist_message(twist))
                self._last = twist, rospy.get_time()
                if feedback_due():
                    feedback(FollowPathFeedback(follower.remaining_m))
                yield
        finally:
            self._commands.publish(Twist())
        return FollowPathResult()


def main() -> int:
    return run("motion_control", 10, MotionControl)
