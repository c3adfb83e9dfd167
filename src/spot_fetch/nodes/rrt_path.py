"""Plans a path to a goal, has it followed, and plans again when it closes."""

import math
from functools import partial
from typing import Any

import rospy
from geometry_msgs.msg import Quaternion
from move_base_msgs.msg import MoveBaseAction, MoveBaseResult
from nav_msgs.msg import Path
from visualization_msgs.msg import Marker

from spot_fetch.errors import Reason, TaskError
from spot_fetch.geometry import Pose, apply
from spot_fetch.mapping.grid import Grid
from spot_fetch.msg import FollowPathAction, FollowPathGoal
from spot_fetch.navigation.navigator import NavigationSettings, Navigator
from spot_fetch.perception.detection import Detection
from spot_fetch.planning.planner import Plan
from spot_fetch.ros import world_topics
from spot_fetch.ros.actions import ActionClient, ActionServer, Feedback
from spot_fetch.ros.convert import matrix_from_pose, path_message, xyz
from spot_fetch.ros.frames import Frames
from spot_fetch.ros.loop import Running
from spot_fetch.ros.markers import marker
from spot_fetch.ros.node import Node, run
from spot_fetch.ros.robot_clients import OpenGrid
from spot_fetch.safety.zone_limits import title
from spot_fetch.tasks import Pending, Task


class RrtPath:
    """Implements the navigator's Surroundings."""

    def __init__(self, node: Node) -> None:
        settings = node.settings(NavigationSettings)
        self._node, self._navigator = node, Navigator(self, settings)
        self._frames, self._grid = Frames(node.profile.frames), OpenGrid()
        self._database = world_topics.latest_database()
        self._motion = ActionClient("motion_control", FollowPathAction)
        self._path = rospy.Publisher("spot/planning/path", Path, queue_size=1, latch=True)
        self._tree = rospy.Publisher("spot/planning/tree", Marker, queue_size=1)
        goals: dict[str, Running] = {}
        self._servers = [
            ActionServer(node, name, MoveBaseAction, partial(self._navigate, m), exclusive=goals)
            for name, m in (
                ("rrt_path", settings.goal_slack_m),
                ("rrt_path_nearest", settings.nearest_m),
            )
        ]

    now_s = staticmethod(rospy.get_time)

    def pose(self) -> Pose:
        return self._frames.robot_pose()

    def grid(self) -> Grid:
        return self._grid.get(self.pose())

    def known(self) -> list[Detection]:
        return self._database.get()

    def follow(self, plan: Plan) -> Pending[object]:
        frame = self._frames.names.map
        path = path_message(frame, plan.path)
        self._path.publish(path)
        if self._tree.get_num_connections():
            ends_m = plan.tree[..., :2].reshape(-1, 2)
            self._tree.publish(
                marker(frame, "tree", Marker.LINE_LIST, 0.01, (0.6, 0.6, 0.2), ends_m)
            )
        return self._node.start(self._motion.call(FollowPathGoal(path=path)))

    def _navigate(self, slack_m: float, goal: Any, _feedback: Feedback) -> Task[Any]:
        target = goal.target_pose
        map_from_frame = self._frames.lookup(self._frames.names.map, target.header.frame_id)
        if target.pose.orientation == Quaternion():
            pose = Pose.at(apply(map_from_frame, xyz(target.pose.position))[:2], math.nan)
        else:
            pose = Pose.of(map_from_frame @ matrix_from_pose(target.pose))
        for zone in self._grid.zones():
            if zone.kind == "keep-out" and zone.distance_m(pose.xy) < -slack_m:
                raise TaskError(f"the goal is in {title(zone)}", code=Reason.KEEP_OUT)
        yield from self._navigator.go_to(pose, slack_m)
        return MoveBaseResult()


def main() -> int:
    return run("rrt_path", 10, RrtPath)
