"""spot_interface's camera and laser topics."""

import threading
from collections.abc import Callable
from functools import partial
from typing import Any, cast

import rospy
from sensor_msgs.msg import CameraInfo, Image, LaserScan
from tf2_msgs.msg import TFMessage

from spot_fetch.geometry import Array
from spot_fetch.robot.profile import info_topic
from spot_fetch.robot.protocol import Frame, Robot, RobotState
from spot_fetch.ros.convert import header, transform_message
from spot_fetch.ros.driver.topics import TopicRobot
from spot_fetch.ros.loop import Loop
from spot_fetch.ros.node import Node
from spot_fetch.ros.sensors import SCAN_TOPIC, image_message, info_message

_Stream = tuple[str, bool]  # a camera, and whether its depth is meant


class CameraStreams:
    """On loops of their own, so that a slow image never delays a velocity command or a stop."""

    def __init__(self, node: Node, robot: Robot, state: Callable[[], RobotState | None]) -> None:
        profile = node.profile
        self._robot, self._state, self._frames = robot, state, profile.frames
        self._mounts: dict[str, Any] = {}
        self._mounting = threading.Lock()
        self._sent_s: dict[object, float] = {}
        self._tf_static = rospy.Publisher("tf_static", TFMessage, queue_size=20, latch=True)
        self._publishers: dict[_Stream, tuple[Any, Any]] = {}
        # Each call to a real robot costs a round trip, so all that is due goes into one. Depth has
        # a loop of its own there, so that it never waits for a JPEG.
        batched = profile.backend == "spot"
        loops = [Loop(f"{node.name}/cameras{n}", 10, node.soft_stop) for n in range(1 + batched)]
        due: list[list[_Stream]] = [[] for _ in loops]
        for index, camera in enumerate(profile.cameras):
            for topic, rate_hz, depth in (
                (camera.depth_topic, camera.depth_hz, True),
                (camera.image_topic, camera.image_hz, False),
            ):
                images = rospy.Publisher(topic, Image, queue_size=2)
                infos = rospy.Publisher(info_topic(topic), CameraInfo, queue_size=2, latch=True)
                self._publishers[stream := (camera.name, depth)] = images, infos
                which = int(batched and depth)
                work = partial(due[which].append if batched else self._send, stream)
                # Staggered, so that the cameras' work does not all fall on one tick.
                loops[which].every(1 / rate_hz, work, index * 0.1)
        for loop, streams in zip(loops, due, strict=True) if batched else ():
            loop.every(loop.period_s, partial(self._send_together, streams))
        if isinstance(robot, TopicRobot) and robot.driver.scan:
            self._scans = rospy.Publisher(SCAN_TOPIC, LaserScan, queue_size=1)
            loops[0].subscribe(robot.driver.scan, LaserScan, partial(self._relay_scan, robot))
        for loop in loops:
            threading.Thread(target=loop.spin, daemon=True).start()

    def _is_wanted(self, stream: _Stream) -> bool:
        state = self._state()
        idle = stream[0] == "hand" and state and state.arm_stowed and stream in self._sent_s
        return state is not None and not idle

    def _send(self, stream: _Stream) -> None:
        if self._is_wanted(stream):
            self._publish(stream, self._robot.image(*stream))

    def _send_together(self, due: list[_Stream]) -> None:
        streams, due[:] = list(filter(self._is_wanted, due)), []
        frames = cast(Any, self._robot).images(streams) if streams else []
        for stream, frame in zip(streams, frames, strict=True):
            if isinstance(frame, Frame):
                self._publish(stream, frame)
            else:
                rospy.logwarn_throttle_identical(5, str(frame))

    def _publish(self, stream: _Stream, frame: Frame) -> None:
        images, infos = self._publishers[stream]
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
