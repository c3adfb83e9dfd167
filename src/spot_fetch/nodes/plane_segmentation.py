"""Depth images or clouds to floor and obstacle points, which stay in the sensor's frame."""

import math
from functools import partial
from typing import Any

import numpy as np
import rospy
from pydantic import Field
from sensor_msgs.msg import CameraInfo, Image, LaserScan, PointCloud2
from std_msgs.msg import Header

from spot_fetch.camera import Intrinsics
from spot_fetch.geometry import Array
from spot_fetch.perception.blank_frames import is_blank_depth
from spot_fetch.perception.floor import FloorSettings, depth_points, split_floor
from spot_fetch.perception.self_filter import MARGIN_M
from spot_fetch.perception.tabletop import without_flying_pixels
from spot_fetch.perception.voxels import thin
from spot_fetch.robot.profile import Camera, info_topic
from spot_fetch.ros.frames import Frames
from spot_fetch.ros.node import Latest, Node, run
from spot_fetch.ros.own_arm import OwnArm
from spot_fetch.ros.robot_clients import latest_status
from spot_fetch.ros.sensors import (
    SCAN_TOPIC,
    cloud_message,
    depth_m_from_image,
    intrinsics_from_info,
    points_from_cloud,
    points_from_scan,
)
from spot_fetch.ros.world_topics import BLANK_TOPIC, CLOUD_BACKLOG, GROUND_TOPIC, OBSTACLES_TOPIC


class SegmentationSettings(FloorSettings):
    cloud_topics: list[str] = Field([], description="PointCloud2 inputs besides the cameras")
    cargo_m: float = Field(0.25, ge=0, description="Points this near the hand are what it holds")
    arm_margin_m: float = Field(
        MARGIN_M, ge=0, le=0.2, description="Points this near the arm are the arm itself"
    )


class PlaneSegmentation:
    def __init__(self, node: Node) -> None:
        self._settings = node.settings(SegmentationSettings)
        self._frames = Frames(node.profile.frames)
        self._arm = OwnArm(self._frames) if node.profile.has_arm else None
        self._status = latest_status()
        self._ground = rospy.Publisher(GROUND_TOPIC, PointCloud2, queue_size=CLOUD_BACKLOG)
        self._obstacles = rospy.Publisher(OBSTACLES_TOPIC, PointCloud2, queue_size=CLOUD_BACKLOG)
        self._blank = rospy.Publisher(BLANK_TOPIC, Header, queue_size=CLOUD_BACKLOG)
        for camera in node.profile.cameras:
            lens = Latest(info_topic(camera.depth_topic), CameraInfo, intrinsics_from_info)
            node.subscribe(camera.depth_topic, Image, partial(self._on_depth, lens, camera))
        node.subscribe(SCAN_TOPIC, LaserScan, self._on_scan)
        for topic in self._settings.cloud_topics:
            node.subscribe(
                topic,
                PointCloud2,
                lambda cloud: self._split(
                    cloud.header, thin(points_from_cloud(cloud), self._settings.voxel_m)
                ),
            )

    def _on_scan(self, scan: Any) -> None:
        """With no ground it is not mapped, for a laser passes over beds and would clear them."""
        self._obstacles.publish(cloud_message(scan.header, points_from_scan(scan)))

    def _on_depth(self, lens: Latest[Intrinsics], camera: Camera, image: Any) -> None:
        depth_m = depth_m_from_image(image)
        if camera.on_hand:
            depth_m = without_flying_pixels(depth_m)
        elif is_blank_depth(depth_m):
            self._blank.publish(stamp=image.header.stamp, frame_id=camera.name)
        self._split(image.header, depth_points(depth_m, lens.get(), self._settings))

    def _split(self, header: Any, points_m: Array) -> None:
        frames, names = self._frames, self._frames.names
        level = frames.lookup(names.footprint, header.frame_id, header.stamp)
        if self._arm:
            margin_m = self._settings.arm_margin_m
            points_m = points_m[
                ~self._arm.covers(points_m, header.frame_id, header.stamp, margin_m)
            ]
        ground_m, obstacles_m = split_floor(points_m, level, self._settings)
        if self._status.age_s() < math.inf and self._status.get().holding:
            hand_m = frames.lookup(header.frame_id, names.hand, header.stamp)[:3, 3]
            obstacles_m = obstacles_m[
                np.linalg.norm(obstacles_m - hand_m, axis=1) > self._settings.cargo_m
            ]
        self._obstacles.publish(cloud_message(header, obstacles_m))
        self._ground.publish(cloud_message(header, ground_m))


def main() -> int:
    return run("plane_segmentation", 10, PlaneSegmentation)
