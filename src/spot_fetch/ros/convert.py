"""Between ROS messages and the project's own types."""

from typing import Any

import numpy as np
import rospy
from geometry_msgs.msg import (
    Point,
    PoseStamped,
    Quaternion,
    Transform,
    TransformStamped,
    Twist,
    Vector3,
)
from geometry_msgs.msg import Pose as PoseMsg
from nav_msgs.msg import Path
from std_msgs.msg import Header

from spot_fetch.errors import InputError
from spot_fetch.geometry import Array, Pose, from_quaternion, to_quaternion, transform


def header(frame: str, stamp_s: float | None = None) -> Any:
    if stamp_s is None:
        return Header(frame_id=frame, stamp=rospy.Time.now())
    # Whole microseconds, so that equal times give equal stamps whatever the rounding.
    return Header(frame_id=frame, stamp=rospy.Time(0, round(stamp_s * 1e6) * 1000))


def xyz(message: Any) -> Array:
    values = np.array([message.x, message.y, message.z])
    if not np.all(np.abs(values) < 1e7):
        raise InputError(f"the position {values.tolist()} is not finite")
    return values


def matrix_from(position: Any, orientation: Any) -> Array:
    try:
        turn = from_quaternion((orientation.x, orientation.y, orientation.z, orientation.w))
    except ValueError as error:
        raise InputError(str(error)) from error
    return transform(xyz(position), turn)


def matrix_from_pose(message: Any) -> Array:
    return matrix_from(message.position, message.orientation)


def pose_message(matrix: Array) -> Any:
    return PoseMsg(Point(*matrix[:3, 3]), Quaternion(*to_quaternion(matrix)))


def transform_message(parent: Any, child: str, matrix: Array) -> Any:
    """`parent` is the header."""
    moved = Transform(Vector3(*matrix[:3, 3].tolist()), Quaternion(*to_quaternion(matrix)))
    return TransformStamped(parent, child, moved)


def path_message(frame: str, poses: Array) -> Any:
    stamp = header(frame)
    return Path(stamp, [PoseStamped(stamp, pose_message(Pose(*row).matrix())) for row in poses])


def poses_from_path(message: Any) -> Array:
    return np.array([Pose.of(matrix_from_pose(step.pose)) for step in message.poses]).reshape(-1, 3)


def twist_message(twist: Array) -> Any:
    return Twist(Vector3(twist[0], twist[1], 0), Vector3(0, 0, twist[2]))


def twist_from_message(message: Any) -> Array:
    return np.array([message.linear.x, message.linear.y, message.angular.z])
