"""Bags of a walk through a bare room, for ROS 1 and ROS 2. Ranges are worked out exactly."""

import io

import numpy as np
from PIL import Image
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from scipy.spatial.transform import Rotation

ROOM_M = np.array([(-1.52, -1.27, 0), (2.52, 1.78, 2.5)])  # its lowest and highest corner
LEVEL, OPTICAL = (0, 0, 0), (-90, 0, -90)  # roll, pitch and yaw in degrees
_START_S, _STEP_S, STEPS = 1.7e9, 0.5, 12
_LENS = np.array([20.0, 0, 15.5, 0, 20, 11.5, 0, 0, 1])  # of 32 x 24 pixels
_STORES = {1: get_typestore(Stores.ROS1_NOETIC), 2: get_typestore(Stores.ROS2_HUMBLE)}
_TF = "tf2_msgs/msg/TFMessage"
_STORES[1].register(get_types_from_msg("geometry_msgs/TransformStamped[] transforms", _TF))


def _turn(degrees):
    return Rotation.from_euler("xyz", degrees, degrees=True)


def _robot(step):
    return np.array([0.08 * step, 0, 0]), _turn((0, 0, 30 * step))


def _ranges(step, height_m, mount, rays):
    at_m, turn = _robot(step)
    with np.errstate(divide="ignore"):
        to_planes = (ROOM_M - at_m - (0, 0, height_m))[:, None] / (turn * _turn(mount)).apply(rays)
    return to_planes.max(axis=0).min(axis=1).astype(np.float32)


def png(pixels):
    Image.fromarray(pixels.astype(np.uint16)).save(stream := io.BytesIO(), "PNG")
    return stream.getvalue()


class Walk:
    """Each method adds a topic, and returns the walk."""

    def __init__(self, ros=1):
        self._ros, self._store, self._rows = ros, _STORES[ros], []

    def odometry(self, odom="odom", base="base_link", topic="/tf", steps=STEPS):
        for step in range(steps):
            if topic.endswith("tf"):
                self._edge(topic, step, odom, base, *_robot(step))
                continue
            at_m, turn = _robot(step)
            still = self._make("Vector3", 0, 0, 0)
            pose = self._make("Pose", self._make("Point", *at_m), self._quaternion(turn))
            pose = self._make("PoseWithCovariance", pose, np.zeros(36))
            twist = self._make(
                "TwistWithCovariance", self._make("Twist", still, still), np.zeros(36)
            )
            self._add(topic, step, "Odometry", self._header(step, odom), base, pose, twist)
        return self

    def mount(self, frame="laser", base="base_link", height_m=0.3, turn=LEVEL, topic="/tf_static"):
        return self._edge(topic, 0, base, frame, (0, 0, height_m), _turn(turn))

    def laser(self, topic="/scan", frame="laser", height_m=0.3, turn=LEVEL, ahead_s=0):
        angles_rad = np.radians(np.arange(0.5, 360))
        rays = np.column_stack([np.cos(angles_rad), np.sin(angles_rad), np.zeros(360)])
        for step in range(STEPS):
            fan = angles_rad[0], angles_rad[-1], np.radians(1), 0, 0, 0.05, 30
            ranges = _ranges(step, height_m, turn, rays), np.empty(0, np.float32)
            self._add(topic, step, "LaserScan", self._header(step, frame, ahead_s), *fan, *ranges)
        return self

    def depth(self, compressed, info=True):
        """From a camera 0.5 m up that looks ahead."""
        rows, columns = np.mgrid[:24, :32].reshape(2, -1)
        rays = np.column_stack([(columns - 15.5) / 20, (rows - 11.5) / 20, np.ones(len(rows))])
        for step in range(STEPS):
            header = self._header(step, "camera")
            depth_mm = (1000 * _ranges(step, 0.5, OPTICAL, rays)).astype("<u2").reshape(24, 32)
            if compressed:
                data = np.frombuffer(bytes(12) + png(depth_mm), np.uint8)
                fields = "CompressedImage", header, "16UC1; compressedDepth png", data
            else:
                fields = "Image", header, 24, 32, "16UC1", 0, 64, depth_mm.view(np.uint8).ravel()
            self._add("/depth/image" + "/compressedDepth" * compressed, step, *fields)
        if info:
            lens = "plumb_bob", np.zeros(5), _LENS, np.zeros(9), np.zeros(12), 0, 0
            whole = self._make("RegionOfInterest", 0, 0, 0, 0, False)
            self._add("/depth/camera_info", 0, "CameraInfo", header, 24, 32, *lens, whole)
        return self

    def write(self, path, storage="SQLITE3", compression=None):
        if self._ros == 1:
            writer, encode = rosbag1.Writer(path), self._store.serialize_ros1
        else:
            writer = rosbag2.Writer(path, version=8, storage_plugin=rosbag2.StoragePlugin[storage])
            encode = self._store.serialize_cdr
        if compression:
            writer.set_compression(
                rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD
            )
        connections = {}
        with writer:
            for step, topic, message in sorted(self._rows, key=lambda row: row[0]):
                kind, time_ns = message.__msgtype__, round((_START_S + _STEP_S * step) * 1e9)
                if topic not in connections:
                    connections[topic] = writer.add_connection(topic, kind, typestore=self._store)
                writer.write(connections[topic], time_ns, encode(message, kind))
        return path

    def _make(self, name, *fields):
        kind = next(k for k in self._store.types if k.endswith(f"/msg/{name}"))
        return self._store.types[kind](*fields)

    def _add(self, topic, step, name, *fields):
        self._rows.append((step, topic, self._make(name, *fields)))
        return self

    def _header(self, step, frame, ahead_s=0):
        whole_s, part_s = divmod(_START_S + _STEP_S * step + ahead_s, 1)
        stamp = self._store.types["builtin_interfaces/msg/Time"](int(whole_s), round(part_s * 1e9))
        return self._make("Header", *[step] * (self._ros == 1), stamp, frame)

    def _quaternion(self, turn):
        return self._make("Quaternion", *turn.as_quat())

    def _edge(self, topic, step, parent, child, at_m, turn):
        moved = self._make("Transform", self._make("Vector3", *at_m), self._quaternion(turn))
        edge = self._make("TransformStamped", self._header(step, parent), child, moved)
        return self._add(topic, step, "TFMessage", [edge])
