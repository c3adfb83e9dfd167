"""spot_interface's camera and laser topics."""

import threading
from collections.abc import Callable
from functools import partial
from typing import Any

import rospy
from sensor_msgs.msg import CameraInfo, Image, LaserScan
from tf2_msgs.msg import TFMessage

from spot_fetch.geometry import Array
from spot_fetch.robot.profile import Camera, info_topic
from spot_fetch.robot.protocol import Robot, RobotState
from spot_fetch.ros.convert import header, transform_message
from spot_fetch.ros.driver.topics import TopicRobot
from spot_fetch.ros.loop import Loop
from spot_fetch.ros.node import Node
from spot_fetch.ros.sensors import SCAN_TOPIC, image_message, info_message


class CameraStreams:
    """On loops of their own, so that a slow image never delays a velocity command or a stop."""

    def __init__(self, node: Node, robot: Robot, state: Callable[[], RobotState | None]) -> None:
        profile = node.profile
        self._robot, self._state, self._frames = robot, state, profile.frames
        self._mounts: dict[str, Any] = {}
        self._mounting = threading.Lock()
        self._sent_s: dict[object, float] = {}
        self._tf_static = rospy.Publisher("tf_static", TFMessage, queue_size=20, latch=True)
        # A real robot takes a while over each image, so its cameras are asked side by side.
        count = len(profile.cameras) if profile.backend == "spot" else 1
        loops = [Loop(f"{node.name}/cameras{n}", 10, node.soft_stop) for n in range(count)]
        for index, camera in enumerate(profile.cameras):
            for topic, rate_hz, depth in (
                (camera.depth_topic, camera.depth_hz, True),
                (camera.image_topic, camera.image_hz, False),
            ):
                images = rospy.Publisher(topic, Image, queue_size=2)
                infos = rospy.Publisher(info_topic(topic), CameraInfo, queue_size=2, latch=True)
                send = partial(self._send, camera, depth, images, infos)
                # Staggered, so that the cameras' work does not all fall on one tick.
                loops[index % count].every(1 / rate_hz, send, index * 0.1)
        if isinstance(robot, TopicRobot) and robot.driver.scan:
            self._scans = rospy.Publisher(SCAN_TOPIC, LaserScan, queue_size=1)
            loops[0].subscribe(robot.driver.scan, LaserScan, partial(self._relay_scan, robot))
        for loop in loops:
            threading.Thread(target=loop.spin, daemon=True).start()

    def _send(self, camera: Camera, depth: bool, images: Any, infos: Any) -> None:
        state, stream = self._state(), (camera.name, depth)
        if state is None or (camera.on_hand and state.arm_stowed and stream in self._sent_s):
            return
        frame = self._robot.image(camera.name, depth)
        if frame.stamp_s == self._sent_s.get(stream):
            return
        self._sent_s[stream] = frame.stamp_s
        parent = self._frames.hand if frame.on_hand else self._frames.body
        self._mount(parent, frame.name, frame.mount_from_camera)
        stamp = header(frame.name, frame.stamp_s)
        infos.publish(info_message(stamp, frame.lens))
        images.publish(image_message(stamp, frame.pixels))

    def _relay_scan(self, robot: TopicRobot, scan: Any) -> None:
        name, stamp_s = scan.header.frame_id, scan.header.stamp.to_sec()
        if abs(stamp_s - self._sent_s.get(SCAN_TOPIC, 0.0)) > 0.19:
            self._sent_s[SCAN_TOPIC] = stamp_s
            self._mount(self._frames.body, name, robot.frames.find(self._frames.body, name)[0])
            self._scans.publish(scan)

    def _mount(self, parent: str, child: str, matrix: Array) -> None:
        with self._mounting:
            if child not in self._mounts:
                self._mounts[child] = transform_message(header(parent), child, matrix)
                self._tf_static.publish(list(self._mounts.values()))
