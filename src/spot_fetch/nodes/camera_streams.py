"""spot_interface's camera topics."""

import threading
from collections.abc import Callable
from functools import partial
from typing import Any

import rospy
from sensor_msgs.msg import CameraInfo, Image
from tf2_msgs.msg import TFMessage

from spot_fetch.nodes.common.convert import header, transform_message
from spot_fetch.nodes.common.loop import Loop
from spot_fetch.nodes.common.node import Node
from spot_fetch.nodes.common.sensors import image_message, info_message
from spot_fetch.robot.profile import Camera, info_topic
from spot_fetch.robot.protocol import Robot, RobotError, RobotState


class CameraStreams:
    """On a loop of their own, so that a slow image never delays a velocity command or a stop."""

    def __init__(self, node: Node, robot: Robot, state: Callable[[], RobotState | None]) -> None:
        self._robot, self._state, self._frames = robot, state, node.profile.frames
        self._mounts: dict[tuple[str, bool], Any] = {}
        self._tf_static = rospy.Publisher("/tf_static", TFMessage, queue_size=20, latch=True)
        loop = Loop(f"{node.name}/cameras", 10, node.soft_stop)
        for index, camera in enumerate(node.profile.cameras):
            for topic, rate_hz, depth in (
                (camera.depth_topic, camera.depth_hz, True),
                (camera.image_topic, camera.image_hz, False),
            ):
                images = rospy.Publisher(topic, Image, queue_size=2)
                infos = rospy.Publisher(info_topic(topic), CameraInfo, queue_size=2, latch=True)
                # Staggered, so that the cameras' work does not all fall on one tick.
                loop.every(
                    1 / rate_hz, partial(self._send, camera, depth, images, infos), index * 0.1
                )
        threading.Thread(target=loop.spin, daemon=True).start()

    def _send(self, camera: Camera, depth: bool, images: Any, infos: Any) -> None:
        state = self._state()
        if state is None or (
            camera.on_hand and state.arm_stowed and (camera.name, depth) in self._mounts
        ):
            return
        try:
            frame = self._robot.image(camera.name, depth)
        except RobotError as error:
            rospy.logwarn_throttle(10, str(error))
            return
        if (camera.name, depth) not in self._mounts:
            parent = header(self._frames.hand if frame.on_hand else self._frames.body)
            self._mounts[camera.name, depth] = transform_message(
                parent, frame.name, frame.mount_from_camera
            )
            self._tf_static.publish(list(self._mounts.values()))
        stamp = header(frame.name, frame.stamp_s)
        infos.publish(info_message(stamp, frame.lens))
        images.publish(image_message(stamp, frame.pixels))
