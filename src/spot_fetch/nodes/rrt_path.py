"""Plans a path to a goal, has it followed, and plans again when it closes."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import rospy
from geometry_msgs.msg import Quaternion
from move_base_msgs.msg import MoveBaseAction, MoveBaseResult
from nav_msgs.msg import Path
from std_msgs.msg import String
from visualization_msgs.msg import Marker

from spot_fetch import dimensions
from spot_fetch.errors import Reason, TaskError
from spot_fetch.geometry import Array, Pose, apply
from spot_fetch.mapping.doors import Door
from spot_fetch.mapping.grid import Grid
from spot_fetch.msg import Alert, FollowPathAction, FollowPathGoal, Intent
from spot_fetch.navigation.journey import Journey
from spot_fetch.navigation.navigator import NavigationSettings
from spot_fetch.perception.detection import Detection
from spot_fetch.planning.planner import Plan
from spot_fetch.ros import fleet_topics, world_topics
from spot_fetch.ros.actions import ActionClient, ActionServer, Feedback
from spot_fetch.ros.alerts import AlertClient
from spot_fetch.ros.convert import matrix_from_pose, path_message, xyz
from spot_fetch.ros.frames import Frames
from spot_fetch.ros.localization_topics import LocalizationState, open_site
from spot_fetch.ros.loop import Running
from spot_fetch.ros.markers import marker
from spot_fetch.ros.node import Node, run
from spot_fetch.ros.robot_clients import OpenGrid, add_cloud
from spot_fetch.safety.obstacle_buffer import ObstacleBuffer
from spot_fetch.safety.zone_limits import title
from spot_fetch.tasks import Pending, Task

_DOORS_SEEN_M = 2.8


class RrtPath:
    """Implements the journey's Ways."""

    def __init__(self, node: Node) -> None:
        settings = node.settings(NavigationSettings)
        self._node, self._journey = node, Journey(self, settings)
        self._frames, self._grid = Frames(node.profile.frames), OpenGrid()
        self.peers, self.is_reported_open = (
            self._grid.others.peers,
            self._grid.others.is_reported_open,
        )
        self._site, self._where = open_site(), LocalizationState()
        self._nearby: ObstacleBuffer | None = None  # only a site with doors needs depth here
        self._alerts = AlertClient(node)
        self._say = rospy.Publisher("spot/conversation/say", String, queue_size=2)
        self._intent = rospy.Publisher(fleet_topics.INTENT_TOPIC, Intent, queue_size=1)
        node.every(0.2, self._tell_intent)
        node.every(1.0, self._follow_site)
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

    def doors(self) -> Mapping[str, Door]:
        return {} if self._where.lost else self._site.about.doors

    def obstacles_m(self) -> Array:
        names = self._frames.names
        map_frame = Pose.of(self._frames.lookup(names.odom, names.map))
        return self._nearby.around(map_frame) if self._nearby else np.empty((0, 2))

    def ask_for_door(self, name: str) -> None:
        self._say.publish(f"Would someone please open the door '{name}' for me, and stand clear?")
        at_m = self._site.about.doors[name].pose.xy.tolist()
        self._alerts.raise_alert(Alert.DOOR, f"Please open the door '{name}' for Spot.", at_m)

    def stop_asking(self) -> None:
        self._alerts.withdraw(Alert.DOOR)

    def _follow_site(self) -> None:
        self._site.follow_layout()
        if self._site.about.doors and self._nearby is None:
            self._nearby = ObstacleBuffer(dimensions.RAISED_ARM_M, _DOORS_SEEN_M)
            world_topics.subscribe_obstacles(
                self._node, partial(add_cloud, self._nearby, self._frames)
            )

    def _tell_intent(self) -> None:
        if self._intent.get_num_connections():
            intent = self._journey.intent()
            route = fleet_topics.points(intent.route_m)
            self._intent.publish(route, intent.waits, intent.cannot_yield, list(intent.doors))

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
        yield from self._journey.go_to(pose, slack_m)
        return MoveBaseResult()


def main() -> int:
    return run("rrt_path", 10, RrtPath)
