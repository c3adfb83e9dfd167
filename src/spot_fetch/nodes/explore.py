"""Maps the ward, or searches it for an item."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np
import rospy
from move_base_msgs.msg import MoveBaseAction
from sensor_msgs.msg import CameraInfo
from std_srvs.srv import Trigger
from visualization_msgs.msg import Marker

from spot_fetch.exploration.explorer import Explorer, ExploreSettings
from spot_fetch.exploration.information_gain import frontier
from spot_fetch.exploration.inspection import Inspection
from spot_fetch.exploration.search_coverage import Search, SearchCoverage, blurred_plan
from spot_fetch.geometry import Array, Pose, apply
from spot_fetch.manipulation.poses import lookout_joints, watching_joints
from spot_fetch.mapping.grid import Grid
from spot_fetch.mapping.zones import Zone
from spot_fetch.msg import ExploreAction, ExploreFeedback, ExploreResult, FollowPathAction
from spot_fetch.perception.detection import Detection
from spot_fetch.perception.labels import is_item
from spot_fetch.perception.object_memory import matching
from spot_fetch.robot.profile import info_topic
from spot_fetch.ros import world_topics
from spot_fetch.ros.actions import ActionClient, ActionServer, Feedback
from spot_fetch.ros.convert import xyz
from spot_fetch.ros.frames import Frames
from spot_fetch.ros.localization_topics import LocalizationState, open_site
from spot_fetch.ros.markers import marker
from spot_fetch.ros.node import Node, latest, run
from spot_fetch.ros.robot_clients import OpenGrid, latest_status, move_base_goal, turning_goal
from spot_fetch.ros.services import ServiceClient
from spot_fetch.srv import MoveJoints
from spot_fetch.tasks import Pending, Task

_RESUME_SEARCH_S = 600.0  # a search that was broken off longer ago than this starts afresh


class ExploreNode:
    """Implements the explorer's Scout and the inspection's Inspector."""

    def __init__(self, node: Node) -> None:
        self._node, self._settings = node, node.settings(ExploreSettings)
        self._frames, self._grid = Frames(node.profile.frames), OpenGrid()
        self._database = world_topics.latest_database()
        self.candidates = world_topics.latest_candidates()
        self._inspected = defaultdict[str, Counter[int]](Counter)  # by the label that was sought
        self._status, self.has_hand = latest_status(), False
        self._whereabouts, self._began_lost = LocalizationState(), False
        self._cameras = [
            (camera.on_hand, latest(info_topic(camera.depth_topic), CameraInfo))
            for camera in node.profile.cameras
        ]
        self._navigation = ActionClient("rrt_path", MoveBaseAction)
        self._motion = ActionClient("motion_control", FollowPathAction)
        self._arm = ServiceClient("spot/arm/joints", MoveJoints)
        self._frontier = rospy.Publisher("spot/explore/frontier", Marker, queue_size=1)
        self._looks, self._opened = SearchCoverage(self.now_s), False
        self._plan = blurred_plan(plan) if (plan := open_site().plan()) else None
        self._active: tuple[Explorer, Feedback] | None = None
        # What was sought and since when, so that a stop does not start it all again.
        self._unfinished: tuple[object, float] = (None, 0.0)
        self._paused_s = 0.0
        self._server = ActionServer(node, "explore", ExploreAction, self._explore)
        world_topics.subscribe_obstacles(node, self._on_cloud)
        node.every(2.0, self._report)

    now_s = staticmethod(rospy.get_time)

    def pose(self) -> Pose:
        return self._frames.robot_pose()

    def grid(self) -> Grid:
        return self._grid.get(self.pose())

    def zones(self) -> list[Zone]:
        return self._grid.zones()

    def known(self) -> list[Detection]:
        return self._database.get()

    def go_to(self, goal: Pose) -> Pending[object]:
        return self._node.start(self._navigation.call(move_base_goal(self._frames.names.map, goal)))

    def turn(self, angle_rad: float) -> Pending[object]:
        return self._node.start(
            self._motion.call(turning_goal(self._frames.names.map, self.pose(), angle_rad))
        )

    def pan_hand(self, pan_rad: float) -> Task[None]:
        yield from self._move_hand(lookout_joints(pan_rad))

    def aim_hand(self, point_m: Array, view: int) -> Task[None]:
        body_from_map = self._frames.lookup(self._frames.names.body, self._frames.names.map)
        yield from self._move_hand(watching_joints(apply(body_from_map, point_m), view))

    def _move_hand(self, joints_rad: Array) -> Task[None]:
        yield from self._arm.call(joints_rad, 0.4)
        if not (self._opened or self._status.get().holding):  # a closed finger covers the cameras
            self._opened = True
            yield from ServiceClient("spot/gripper_open", Trigger).call()

    def _explore(self, goal: Any, feedback: Feedback) -> Task[Any]:
        self.has_hand = self._node.profile.has_arm and not self._status.get().holding
        ignore_m = [xyz(point) for point in goal.ignore]
        self._began_lost = bool(self._whereabouts.lost)
        # Looks on a temporary map must not count on the real one.
        looks = SearchCoverage(self.now_s) if self._began_lost else self._looks
        search, inspection = self._search(goal), None
        if search is not None and self.has_hand:
            inspection = Inspection(self, goal.item, ignore_m, self._inspected[goal.item])
        settings = self._settings
        if self._began_lost:  # only walls help, and no item would be remembered
            settings = settings.model_copy(update={"look_at_furniture": False})
        explorer = Explorer(self, settings, looks, search, inspection=inspection)
        self._active, self._opened = (explorer, feedback), False
        try:
            if self._began_lost and self.has_hand:  # it alone shows the floor
                yield from self.pan_hand(0.0)
            found = yield from explorer.run(
                lambda: bool(matching(self.known(), goal.item, goal.colour, ignore_m))
            )
        finally:
            self._active, self._paused_s = None, self.now_s()
        self._unfinished = None, 0.0
        if not found:  # the next search tries them all again
            self._inspected.pop(goal.item, None)
        return ExploreResult(found)

    def _search(self, goal: Any) -> Search | None:
        if not goal.item:
            return None
        wanted, (sought, since_s) = (goal.item, goal.colour, self.has_hand), self._unfinished
        if sought != wanted or not 0 <= self.now_s() - self._paused_s < _RESUME_SEARCH_S:
            since_s = self.now_s()
        self._unfinished = wanted, since_s
        hints_m = [seen.position_m for seen in self.known() if is_item(seen.label)]
        return Search(since_s, hints_m, self._plan)

    def _on_cloud(self, cloud: Any) -> None:
        if self._active is not None and bool(self._whereabouts.lost) == self._began_lost:
            sources = [
                info.get().header.frame_id
                for on_hand, info in self._cameras
                if on_hand == self.has_hand
            ]
            placed = world_topics.place_cloud(self._frames, self._frames.names.map, cloud)
            self._active[0].see(*placed, cloud.header.frame_id in sources)

    def _report(self) -> None:
        if self._active is not None:
            grid = self.grid()
            self._active[1](ExploreFeedback(grid.free.sum() * grid.resolution_m**2))
            if self._frontier.get_num_connections():
                colour, frame = (0.2, 0.5, 1.0), self._frames.names.map
                edge_m = grid.centres_m(*np.nonzero(frontier(grid)))
                self._frontier.publish(
                    marker(frame, "frontier", Marker.POINTS, 0.05, colour, edge_m)
                )


def main() -> int:
    return run("explore", 5, ExploreNode)
