"""Follows a path, by velocity commands to the safety node."""

from typing import Any

import numpy as np
import rospy
from geometry_msgs.msg import Twist

from spot_fetch.control.controller import SIGHT_M, Controller
from spot_fetch.control.follower import FollowerSettings
from spot_fetch.control.scene import Scene
from spot_fetch.errors import InputError
from spot_fetch.geometry import Array, Pose
from spot_fetch.manipulation.poses import reaches_out
from spot_fetch.msg import FollowPathAction, FollowPathFeedback, FollowPathResult
from spot_fetch.navigation.traffic import outline_points_m
from spot_fetch.nodes.safety import SafetySettings
from spot_fetch.ros import world_topics
from spot_fetch.ros.actions import ActionServer, Feedback
from spot_fetch.ros.convert import poses_from_path, twist_from_message, twist_message
from spot_fetch.ros.frames import Frames
from spot_fetch.ros.node import Latest, Node, run
from spot_fetch.ros.robot_clients import OpenGrid, add_cloud
from spot_fetch.safety.obstacle_buffer import ObstacleBuffer
from spot_fetch.tasks import Task, throttled

_PASSED_S = 0.5  # an older command from safety has run out


class MotionControl:
    """Implements the pilot's Body."""

    def __init__(self, node: Node) -> None:
        safety = node.settings(SafetySettings, of="safety")
        self._frames = Frames(node.profile.frames)
        self._pilot = Controller(self, node.settings(FollowerSettings), safety)
        self._nearby = ObstacleBuffer(safety.ceiling_m, SIGHT_M)
        self._map, self._database = OpenGrid(), world_topics.latest_database()
        self._passed = Latest("spot/cmd_vel", Twist, twist_from_message)
        self._commands = rospy.Publisher("cmd_vel", Twist, queue_size=1)
        self._server = ActionServer(node, "motion_control", FollowPathAction, self._follow)
        world_topics.subscribe_obstacles(node, self._on_cloud)
        world_topics.subscribe_local_grid(node, self._on_cloud)
        node.every(node.period_s, lambda: self._pilot.brake(node.period_s))

    now_s = staticmethod(rospy.get_time)

    def pose(self) -> Pose:
        return self._frames.robot_pose()

    def scene(self) -> Scene:
        pose, names = self.pose(), self._frames.names
        map_frame = Pose.of(self._frames.lookup(names.map, names.odom)).inverse()
        robots_m = outline_points_m(self._map.others.peers())
        points_m = (
            np.vstack([self._nearby.around(map_frame), robots_m]),
            self._nearby.legs(map_frame),
        )
        return Scene(self._map.get(pose), *points_m, self._database.get(), self._map.zones())

    def reaching(self) -> bool:
        return reaches_out(self._frames.lookup(self._frames.names.body, self._frames.names.hand))

    def passed(self) -> Array:
        return self._passed.get() if self._passed.age_s() < _PASSED_S else np.zeros(3)

    def send(self, twist: Array) -> None:
        self._commands.publish(twist_message(twist))

    def _on_cloud(self, cloud: Any) -> None:
        if self._pilot.following:
            add_cloud(self._nearby, self._frames, cloud)

    def _follow(self, goal: Any, feedback: Feedback) -> Task[Any]:
        if goal.path.header.frame_id != self._frames.names.map:
            raise InputError(f"the path must be in the frame '{self._frames.names.map}'")
        feedback_due = throttled(rospy.get_time, lambda: True)

        def report(remaining_m: float) -> None:
            if feedback_due():
                feedback(FollowPathFeedback(remaining_m))

        yield from self._pilot.follow(poses_from_path(goal.path), goal.keep_to_path, report)
        return FollowPathResult()


def main() -> int:
    return run("motion_control", 10, MotionControl)
