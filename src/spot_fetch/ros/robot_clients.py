"""Clients of the robot's status, its arm and its legs."""

import math
from typing import Any

import numpy as np
import rospy
from geometry_msgs.msg import Point, PoseStamped
from geometry_msgs.msg import Pose as PoseMsg
from move_base_msgs.msg import MoveBaseGoal

from spot_fetch.errors import Reason
from spot_fetch.geometry import Pose
from spot_fetch.mapping.grid import Grid
from spot_fetch.mapping.zones import Zone, with_keep_out
from spot_fetch.msg import FollowPathGoal, RobotStatus
from spot_fetch.navigation.traffic import with_peers
from spot_fetch.ros import world_topics
from spot_fetch.ros.convert import header, path_message, pose_message
from spot_fetch.ros.fleet_topics import Others
from spot_fetch.ros.frames import Frames
from spot_fetch.ros.grids import LatestGrid
from spot_fetch.ros.node import Latest, latest
from spot_fetch.safety.obstacle_buffer import ObstacleBuffer
from spot_fetch.safety.zone_limits import binding
from spot_fetch.tasks import Task, require

STATUS_TOPIC = "spot/status"
WILL_RESUME_TOPIC = "spot/will_resume"
WRENCH_TOPIC = "spot/arm/wrench"


def latest_status() -> Latest[Any]:
    return latest(STATUS_TOPIC, RobotStatus)


def await_arm(status: Latest[Any], timeout_s: float) -> Task[None]:
    """Wait for a status newer than the command just sent in which the arm is at rest."""
    sent = rospy.Time.now()

    def at_rest() -> bool:
        return bool(status.get().header.stamp > sent and not status.get().arm_moving)

    yield from require(
        rospy.get_time, at_rest, timeout_s, "the arm did not finish its move", code=Reason.ARM_FAULT
    )


class OpenGrid:
    """The map with other robots and keep-out zones, except a zone that Spot must leave."""

    def __init__(self) -> None:
        self._grid, self.others = LatestGrid(), Others()
        self.age_s, self.zones = self._grid.age_s, world_topics.latest_zones().get
        self._drawn: tuple[tuple[Grid, list[Zone], list[Pose]], Grid] | None = None

    def get(self, robot: Pose) -> Grid:
        peers = self.others.peers()
        parts = self._grid.get(), binding(self.zones(), robot), [peer.pose for peer in peers]
        if self._drawn is None or self._drawn[0] != parts:
            self._drawn = parts, with_keep_out(with_peers(parts[0], peers), parts[1])
        return self._drawn[1]


def add_cloud(nearby: ObstacleBuffer, frames: Frames, cloud: Any) -> None:
    names, stamp_s = frames.names, cloud.header.stamp.to_sec()
    points_m = world_topics.place_cloud(frames, names.odom, cloud)[1]
    footprint = frames.lookup(names.odom, names.footprint)
    nearby.add(cloud.header.frame_id, stamp_s, Pose.of(footprint), footprint[2, 3], points_m)


def turning_goal(frame: str, pose: Pose, angle_rad: float) -> Any:
    poses = np.linspace(pose, pose._replace(yaw_rad=pose.yaw_rad + angle_rad), 5)
    return FollowPathGoal(path=path_message(frame, poses), keep_to_path=True)


def move_base_goal(frame: str, goal: Pose) -> Any:
    """A yaw of NaN, for any heading, travels as an all-zero quaternion."""
    pose = (
        PoseMsg(position=Point(goal.x_m, goal.y_m, 0))
        if math.isnan(goal.yaw_rad)
        else pose_message(goal.matrix())
    )
    return MoveBaseGoal(PoseStamped(header(frame), pose))
