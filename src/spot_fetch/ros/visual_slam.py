"""The localization node's other source: an external visual SLAM's pose, state and features."""

from collections.abc import Callable
from typing import Any

import rospy
from geometry_msgs.msg import PoseStamped
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import Int32

from spot_fetch.errors import InputError
from spot_fetch.geometry import Pose, apply, transform
from spot_fetch.localization.external_slam import ExternalPose
from spot_fetch.mapping.sparse import MAX_POINTS
from spot_fetch.ros.convert import header, matrix_from_pose
from spot_fetch.ros.frames import Frames
from spot_fetch.ros.localization_topics import FEATURES_TOPIC
from spot_fetch.ros.node import Node
from spot_fetch.ros.sensors import cloud_message, points_from_cloud


class VisualSlam:
    def __init__(
        self,
        node: Node,
        frames: Frames,
        camera: str,
        patience_s: float,
        tell: Callable[[Pose, str, str], None],
    ) -> None:
        self._frames, self._camera, self._tell = frames, camera, tell
        self._pose = ExternalPose(patience_s)
        self._features = rospy.Publisher(FEATURES_TOPIC, PointCloud2, queue_size=1)
        node.subscribe("spot/vslam/state", Int32, lambda state: self._pose.set_state(state.data))
        node.subscribe("spot/vslam/pose", PoseStamped, self._on_pose)
        node.subscribe("spot/vslam/points", PointCloud2, self._on_points)
        node.every(0.2, self._report)

    def _on_pose(self, message: Any) -> None:
        names, stamp = self._frames.names, message.header.stamp
        floor_m = self._frames.lookup(names.odom, names.footprint)[2, 3]
        camera = transform((0, 0, -floor_m)) @ self._frames.lookup(names.odom, self._camera, stamp)
        self._pose.add(matrix_from_pose(message.pose), camera, stamp.to_sec())

    def _on_points(self, cloud: Any) -> None:
        if cloud.width * cloud.height > MAX_POINTS:
            raise InputError(f"the visual SLAM's cloud has more than {MAX_POINTS} points")
        if self._pose.map_from_world is not None and not self._pose.trouble(rospy.get_time()):
            points_m = apply(self._pose.map_from_world, points_from_cloud(cloud))
            self._features.publish(cloud_message(header(self._frames.names.map), points_m))

    def _report(self) -> None:
        trouble = self._pose.trouble(rospy.get_time())
        self._tell(self._pose.map_from_odom, "lost" if trouble else "tracking", trouble)
