"""The twin behind the topics and frames of CHAMP in Gazebo."""

import threading
from typing import Any

import numpy as np
import rospy
from geometry_msgs.msg import Pose as PoseMsg
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from sensor_msgs.msg import CameraInfo, Image, LaserScan, PointCloud2
from tf2_msgs.msg import TFMessage

from spot_fetch.geometry import Pose, invert
from spot_fetch.robot.profile import info_topic
from spot_fetch.ros import convert, sensors
from spot_fetch_sim.robot import champ
from spot_fetch_sim.twin import STEP_S, Twin

_LASER_FRAME = "hokuyo_frame"


class ChampTopics:
    def __init__(self, twin: Twin, model: champ.ChampModel) -> None:
        self._robot, self._champ, self._model = twin.robot, champ.Champ(twin), model
        self._woken, self._link_up = threading.Event(), True
        kinds = {"/tf": TFMessage, "/odom": Odometry} | (
            {"/scan": LaserScan} if model.has_laser else {}
        )
        mounts = {"base_link": np.eye(4)} | (
            {_LASER_FRAME: champ.LASER_MOUNT} if model.has_laser else {}
        )
        for camera in model.cameras:
            mounts[camera.sensor.frame] = camera.sensor.mount_from_camera
            kinds[camera.cloud_topic] = PointCloud2
            for topic in (camera.image_topic, camera.depth_topic):
                kinds |= {topic: Image, info_topic(topic): CameraInfo}
        self._out = {
            topic: rospy.Publisher(topic, kind, queue_size=4) for topic, kind in kinds.items()
        }
        self._static = rospy.Publisher("/tf_static", TFMessage, queue_size=1, latch=True)
        body = convert.header("body")
        self._static.publish([convert.transform_message(body, *mount) for mount in mounts.items()])
        rospy.Subscriber("/cmd_vel", Twist, self._on_command, tcp_nodelay=True)
        rospy.Subscriber("/body_pose", PoseMsg, self._on_body_pose)

    def step(self) -> None:
        self._champ.step()
        if not self._link_up:
            return
        self._send_pose()
        if self._robot.cameras_dark:
            return
        if self._model.has_laser and self._out["/scan"].get_num_connections():
            self._send_scan()
        for index, camera in enumerate(self._model.cameras):
            if (round(self._robot.now_s / STEP_S) + index) % round(
                1 / STEP_S / self._model.camera_hz
            ) == 0:
                self._send_images(camera)

    def serve(self, timeout_s: float, link_up: bool = True) -> None:
        self._link_up = link_up
        self._woken.wait(timeout_s)
        self._woken.clear()

    def wake(self) -> None:
        self._woken.set()

    def close(self) -> None:
        self._link_up = False

    def _on_command(self, message: Any) -> None:
        self._champ.command = convert.twist_from_message(message)

    def _on_body_pose(self, message: Any) -> None:
        pose = convert.matrix_from_pose(message)
        roll_rad, pitch_rad = np.arctan2(pose[2, 1], pose[2, 2]), -np.arcsin(pose[2, 0])
        self._champ.base.wanted_body_pose = np.array([pose[2, 3], roll_rad, pitch_rad])

    def _header(self, frame: str) -> Any:
        return convert.header(frame, self._robot.now_s)

    def _send_pose(self) -> None:
        base, in_odom = self._champ.base, self._header("odom")
        body = base.odom_from_body()
        feet = Pose.of(body).matrix(body[2, 3] - base.height_m - base.body_pose[0])
        planar = Pose.of(body).matrix()
        self._out["/tf"].publish(
            [
                convert.transform_message(in_odom, "base_footprint", planar),
                convert.transform_message(
                    self._header("base_footprint"), "body", invert(feet) @ body
                ),
            ]
        )
        odometry = Odometry(header=in_odom, child_frame_id="base_footprint")
        odometry.pose.pose = convert.pose_message(planar)
        odometry.twist.twist = convert.twist_message(base.twist)
        self._out["/odom"].publish(odometry)

    def _send_scan(self) -> None:
        angles_rad = champ.LASER_ANGLES_RAD
        sweep = angles_rad[0], angles_rad[-1], angles_rad[1] - angles_rad[0], 0.0, STEP_S
        ranges_m = self._champ.ranges_m().tolist()
        self._out["/scan"].publish(
            self._header(_LASER_FRAME), *sweep, *champ.LASER_RANGE_M, ranges_m, []
        )

    def _send_images(self, camera: champ.ChampCamera) -> None:
        stamp = self._header(camera.sensor.frame)
        lens = camera.sensor.lens
        depth_m = self._champ.depth_m(camera)
        for topic, pixels in (
            (camera.depth_topic, depth_m),
            (camera.image_topic, self._champ.colour(camera)),
        ):
            self._out[info_topic(topic)].publish(sensors.info_message(stamp, lens))
            self._out[topic].publish(sensors.image_message(stamp, pixels))
        if self._out[camera.cloud_topic].get_num_connections():
            self._out[camera.cloud_topic].publish(
                sensors.cloud_message(stamp, lens.unproject(depth_m))
            )
