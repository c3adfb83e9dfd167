"""A rosbag as a recording: lasers, clouds or depth images, with tf or odometry, and an IMU."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import rosbag
import rospy
import tf2_ros
from geometry_msgs.msg import Transform, TransformStamped

from spot_fetch import dimensions
from spot_fetch.camera import Intrinsics
from spot_fetch.errors import InputError
from spot_fetch.geometry import Array, Pose, apply, invert
from spot_fetch.localization.localizer import LocalizerSettings
from spot_fetch.perception.floor import FloorSettings, depth_points, split_floor
from spot_fetch.perception.voxels import thin
from spot_fetch.recordings.build_map import LASER_RANGE_M, Reading, Recording, Sweep
from spot_fetch.robot.profile import info_topic
from spot_fetch.ros import sensors
from spot_fetch.ros.convert import matrix_from, xyz

_ODOMETRY_FRAMES = ("odom", "odom_combined", "vision")
_BASE_FRAMES = ("base_footprint", "base_link", "body")
_DEPTH_PERIOD_S = 0.4  # images from all cameras within it make one reading
_FLOOR = FloorSettings()
_LASER_HEIGHT_M = 0.3


def read_bag(path: Path) -> Recording:
    try:
        bag = _Bag(path)
    except (rosbag.ROSBagException, OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {error}; try 'rosbag reindex'") from error
    return Recording(bag.readings, bag.range_m)


class _Bag:
    """Uses the lasers if there are any; or else the depth images; or else the clouds."""

    def __init__(self, path: Path) -> None:
        self._path, self._bag = path, rosbag.Bag(path)
        self._kinds = {t: i.msg_type for t, i in self._bag.get_type_and_topic_info().topics.items()}
        self._lenses: dict[str, Intrinsics] = {}
        self._tf = tf2_ros.BufferCore(rospy.Duration(10**8))
        frames = self._load_frames()
        self._odom, self._base = (
            next((name for name in names if name in frames), "")
            for names in (_ODOMETRY_FRAMES, _BASE_FRAMES)
        )
        if not (self._odom and self._base):
            wanted = f"{' or '.join(_ODOMETRY_FRAMES)} to {' or '.join(_BASE_FRAMES)}"
            raise InputError(f"{path} has no tf or Odometry from {wanted}; record it too")
        lasers, clouds = self._topics("LaserScan"), self._topics("PointCloud2")
        depths = [t for t in self._topics("Image") if self._is_depth(t)]
        self._sources = lasers or depths or clouds
        if not self._sources:
            raise InputError(f"{path} has no LaserScan, PointCloud2, or depth with CameraInfo")
        by_depth = self._sources is depths
        self.range_m = LocalizerSettings().range_m if by_depth else LASER_RANGE_M
        self._period_s = _DEPTH_PERIOD_S if by_depth else (0.1 if len(self._sources) > 1 else 0.0)

    def readings(self) -> Iterator[Reading]:
        sweeps: list[tuple[float, Array, Sweep]] = []  # stamp, odom_from_feet, and what was seen
        rates: list[tuple[float, float]] = []
        placed = False
        for _, message, _ in self._bag.read_messages(self._sources + self._topics("Imu")[:1]):
            stamp_s = message.header.stamp.to_sec()
            try:
                feet, feet_from_sensor = self._locate(message.header)
            except tf2_ros.TransformException:
                continue
            if message._type.endswith("Imu"):
                rate_radps = feet_from_sensor[2, :3] @ xyz(message.angular_velocity)
                rates.append((stamp_s, float(rate_radps)))
                continue
            sweeps.append((stamp_s, feet, self._sweep(message, feet_from_sensor)))
            if abs(stamp_s - sweeps[0][0]) >= self._period_s:
                moved = [_moved(sweep, invert(feet) @ then) for _, then, sweep in sweeps]
                yield Reading(stamp_s, Pose.of(feet), moved, rates)
                sweeps, rates, placed = [], [], True
        if not placed:
            raise InputError(f"{self._path}: tf does not lead from {self._odom} to the sensors")

    def _topics(self, *kinds: str) -> list[str]:
        return [topic for topic, kind in self._kinds.items() if kind.partition("/")[2] in kinds]

    def _load_frames(self) -> set[str]:
        """Odometry messages count only if tf does not name their frame."""
        frames: set[str] = set()

        def add(edge: Any, static: bool) -> None:
            parent, child = edge.header.frame_id.lstrip("/"), edge.child_frame_id.lstrip("/")
            fresh = TransformStamped(child_frame_id=child, transform=edge.transform)
            fresh.header.frame_id, fresh.header.stamp = parent, edge.header.stamp
            (self._tf.set_transform_static if static else self._tf.set_transform)(fresh, "bag")
            frames.update((parent, child))

        for topic, message, _ in self._read(self._topics("TFMessage", "tfMessage")):
            for edge in message.transforms:
                add(edge, topic.endswith("static"))
        if frames.isdisjoint(_ODOMETRY_FRAMES):
            for _, message, _ in self._read(self._topics("Odometry")[:1]):
                pose, child = message.pose.pose, message.child_frame_id or _BASE_FRAMES[1]
                moved = Transform(pose.position, pose.orientation)
                add(TransformStamped(message.header, child, moved), False)
        return frames

    def _read(self, topics: list[str]) -> Any:
        return self._bag.read_messages(topics) if topics else ()  # none would mean all

    def _is_depth(self, topic: str) -> bool:
        image = next(self._bag.read_messages([topic]))[1]
        info = next(self._bag.read_messages([info_topic(topic)]), None)
        if info is None or image.encoding not in ("16UC1", "32FC1"):
            return False
        self._lenses[image.header.frame_id] = sensors.intrinsics_from_info(info[1])
        return True

    def _locate(self, header: Any) -> tuple[Array, Array]:
        """(odom_from_feet, feet_from_sensor). The feet's frame is level and on the floor."""

        def find(frame: str) -> Array:
            moved = self._tf.lookup_transform_core(self._odom, frame, header.stamp).transform
            return matrix_from(moved.translation, moved.rotation)

        base = find(self._base)
        feet = Pose.of(base).matrix(
            base[2, 3] - (dimensions.BODY_HEIGHT_M if self._base == "body" else 0.0)
        )
        return feet, invert(feet) @ find(header.frame_id.lstrip("/"))

    def _sweep(self, message: Any, feet_from_sensor: Array) -> Sweep:
        eye_m = feet_from_sensor[:3, 3]
        if message._type.endswith("LaserScan"):
            flat_m = apply(feet_from_sensor, sensors.points_from_scan(message))
            flat_m[:, 2] = _LASER_HEIGHT_M
            return Sweep(np.array([*eye_m[:2], _LASER_HEIGHT_M]), np.empty((0, 3)), flat_m)
        if message._type.endswith("Image"):
            lens = self._lenses[message.header.frame_id]
            points_m = depth_points(sensors.depth_m_from_image(message), lens, _FLOOR)
        else:
            points_m = thin(sensors.points_from_cloud(message), _FLOOR.voxel_m)
        parts_m = split_floor(points_m, feet_from_sensor, _FLOOR)
        return _moved(Sweep(np.zeros(3), *parts_m), feet_from_sensor)


def _moved(sweep: Sweep, matrix: Array) -> Sweep:
    return Sweep(*(apply(matrix, m) for m in (sweep.sensor_m, sweep.floor_m, sweep.obstacles_m)))
