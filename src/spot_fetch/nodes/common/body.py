"""Clients of the robot's status, its arm and its legs."""

import math
from typing import Any

import numpy as np
import rospy
from geometry_msgs.msg import Point, PoseStamped
from geometry_msgs.msg import Pose as PoseMsg
from move_base_msgs.msg import MoveBaseGoal

from spot_fetch.geometry import Pose
from spot_fetch.msg import FollowPathGoal, RobotStatus
from spot_fetch.nodes.common.convert import header, path_message, pose_message
from spot_fetch.nodes.common.node import Latest, latest
from spot_fetch.tasks import Task, require

STATUS_TOPIC = "spot/status"


def latest_status() -> Latest[Any]:
    return latest(STATUS_TOPIC, RobotStatus)


def await_arm(status: Latest[Any], timeout_s: float) -> Task[None]:
    """Wait for a status newer than the command just sent in which the arm is at rest."""
    sent = rospy.Time.now()

    def at_rest() -> bool:
        return bool(status.get().header.stamp > sent and not status.get().arm_moving)

    yield from require(rospy.get_time, at_rest, timeout_s, "the arm did not finish its move")


def turning_goal(frame: str, pose: Pose, angle_rad: float) -> Any:
    poses = np.linspace(pose, pose._replace(yaw_rad=pose.yaw_rad + angle_rad), 5)
    return FollowPathGoal(path_message(frame, poses))


def move_base_goal(frame: str, goal: Pose) -> Any:
    """A yaw of NaN, for any heading, travels as an all-zero quaternion."""
    pose = (
        PoseMsg(position=Point(goal.x_m, goal.y_m, 0))
        if math.isnan(goal.yaw_rad)
        else pose_message(goal.matrix())
    )
    return MoveBaseGoal(PoseStamped(header(frame), pose))
