"""Corrects odometry drift: publishes the transform from the map to the odometry frame."""

from typing import Any

import numpy as np
import rospy
from geometry_msgs.msg import PoseWithCovarianceStamped
from std_msgs.msg import Bool
from tf2_msgs.msg import TFMessage

from spot_fetch.errors import InputError
from spot_fetch.geometry import Array, Pose, apply, invert, transform
from spot_fetch.mapping.scan_matcher import MatcherSettings, ScanMatcher
from spot_fetch.nodes.common.convert import header, matrix_from_pose, transform_message
from spot_fetch.nodes.common.frames import Frames
from spot_fetch.nodes.common.node import Node, run
from spot_fetch.nodes.common.world import place_cloud, subscribe_obstacles

_PERIOD_S = 0.4
_CHECKPOINT = (
    "checkpoints/map_from_odom"  # a parameter, so that it lasts exactly as long as the run
)


class Localization:
    def __init__(self, node: Node) -> None:
        self._matcher = ScanMatcher(node.settings(MatcherSettings))
        self._matcher.map_from_odom = Pose(*rospy.get_param(_CHECKPOINT, (0, 0, 0))).matrix()
        self._frames = Frames(node.profile.frames)
        self._updated_s = 0.0
        self._clouds: dict[str, Any] = {}
        self._tf = rospy.Publisher("tf", TFMessage, queue_size=5)
        self._tracking = rospy.Publisher(
            "spot/localization/tracking", Bool, queue_size=1, latch=True
        )
        subscribe_obstacles(node, lambda cloud: self._clouds.update({cloud.header.frame_id: cloud}))
        node.subscribe("initialpose", PoseWithCovarianceStamped, self._on_estimate)
        node.every(_PERIOD_S, self._update)
        node.every(
            5.0, lambda: rospy.set_param(_CHECKPOINT, list(Pose.of(self._matcher.map_from_odom)))
        )

    def _on_estimate(self, estimate: Any) -> None:
        names = self._frames.names
        if estimate.header.frame_id != names.map:
            raise InputError(f"a pose estimate must be in the frame '{names.map}'")
        self._matcher.reset(
            Pose.of(matrix_from_pose(estimate.pose.pose)), self._frames.robot_pose(names.odom)
        )

    def _update(self) -> None:
        names, clouds, self._clouds = self._frames.names, self._clouds, {}
        footprint, stamp_s = self._frames.tree.find(names.odom, names.footprint)
        elapsed_s, self._updated_s = abs(stamp_s - self._updated_s), stamp_s
        placed: list[Array] = [np.empty((0, 3))]
        try:
            placed += [place_cloud(self._frames, names.odom, cloud)[1] for cloud in clouds.values()]
        finally:  # a bad cloud must not hold back the transform
            points_m = apply(invert(footprint), np.vstack(placed))
            self._matcher.update(Pose.of(footprint), points_m, elapsed_s)
            # The map's z = 0 is the floor, wherever the odometry's is.
            correction = transform((0, 0, -footprint[2, 3])) @ self._matcher.map_from_odom
            valid_until = header(names.map, rospy.get_time() + 2 * _PERIOD_S)
            self._tf.publish([transform_message(valid_until, names.odom, correction)])
            self._tracking.publish(self._matcher.tracking)


def main() -> int:
    return run("localization", 5, Localization)
