"""Finds items and people in the camera images, locates them and remembers them."""

from collections import deque
from functools import partial
from typing import Any

import numpy as np
import rospy
from geometry_msgs.msg import Point
from pydantic import Field
from sensor_msgs.msg import CameraInfo, Image
from visualization_msgs.msg import Marker, MarkerArray

from spot_fetch.geometry import apply
from spot_fetch.msg import DetectionArray
from spot_fetch.nodes.common import sensors, world
from spot_fetch.nodes.common.body import latest_status
from spot_fetch.nodes.common.convert import header
from spot_fetch.nodes.common.frames import Frames
from spot_fetch.nodes.common.markers import marker
from spot_fetch.nodes.common.node import Latest, Node, run
from spot_fetch.perception.detector import MIN_SCORE, Detector, annotate
from spot_fetch.perception.locate import PERSON, Sighting, View
from spot_fetch.perception.memory import Memory, MemorySettings
from spot_fetch.perception.upright import quarter_turns
from spot_fetch.robot.profile import Camera, info_topic
from spot_fetch.srv import Forget

_DEPTH_SKEW_S = 0.35
_IN_HAND_M = 0.35


class DetectionSettings(MemorySettings):
    model: str = Field("yolo11n.pt", description="An ONNX file, or weights for Ultralytics")
    min_score: float = Field(MIN_SCORE, gt=0, lt=1, description="Weaker boxes are dropped")
    hand_input_px: int = Field(
        640, ge=64, le=1920, description="Longer side of hand images, as detected"
    )
    body_input_px: int = Field(
        320, ge=64, le=1920, description="Longer side of body images, as detected"
    )
    hand_range_m: float = Field(3.5, gt=0, description="Farthest item taken from the hand camera")
    body_range_m: float = Field(1.5, gt=0, description="Farthest item taken from a body camera")


class _Stream:
    def __init__(self, camera: Camera) -> None:
        self.camera = camera
        self.lens = Latest(info_topic(camera.image_topic), CameraInfo, sensors.intrinsics_from_info)
        self.depth_lens = Latest(
            info_topic(camera.depth_topic), CameraInfo, sensors.intrinsics_from_info
        )
        self.depths: deque[Any] = deque(maxlen=3)
        rospy.Subscriber(
            camera.depth_topic, Image, self.depths.append, buff_size=1 << 22, tcp_nodelay=True
        )


class YoloDetection:
    def __init__(self, node: Node) -> None:
        self._settings, self._frames = node.settings(DetectionSettings), Frames(node.profile.frames)
        self._detector = Detector(self._settings.model, self._settings.min_score)
        self._detector.check_fit(simulated=rospy.get_param("/use_sim_time", False))
        self._memory, self._status = Memory(self._settings), latest_status()
        self._database = rospy.Publisher(
            world.DATABASE_TOPIC, DetectionArray, queue_size=1, latch=True
        )
        self._sightings = rospy.Publisher(world.SIGHTINGS_TOPIC, DetectionArray, queue_size=10)
        self._markers = rospy.Publisher("spot/detections/markers", MarkerArray, queue_size=1)
        self._annotated = rospy.Publisher("spot/detections/image", Image, queue_size=1)
        for camera in node.profile.cameras:
            node.subscribe(camera.image_topic, Image, partial(self._on_image, _Stream(camera)))
        node.service("spot/database/forget", Forget, self._forget)
        node.every(0.2, self._publish)

    def _forget(self, request: Any) -> None:
        self._memory.forget(request.id)
        self._publish()

    def _on_image(self, stream: _Stream, image: Any) -> None:
        settings, names, on_hand = self._settings, self._frames.names, stream.camera.on_hand
        holding = self._status.get().holding
        if on_hand and holding:
            return  # the item fills the view
        rgb = sensors.rgb_from_image(image)
        map_from_camera = self._frames.lookup(names.map, image.header.frame_id, image.header.stamp)
        turns = quarter_turns(map_from_camera)
        boxes = self._detector.detect(
            rgb, settings.hand_input_px if on_hand else settings.body_input_px, turns
        )
        if self._annotated.get_num_connections() and (on_hand or boxes):
            self._annotated.publish(
                sensors.image_message(image.header, annotate(rgb, boxes, turns))
            )

        sightings: list[Sighting] = []
        depth = min(
            list(stream.depths),
            key=lambda d: abs(d.header.stamp - image.header.stamp),
            default=None,
        )
        if (
            (boxes or on_hand)
            and depth
            and abs(depth.header.stamp - image.header.stamp).to_sec() < _DEPTH_SKEW_S
        ):
            points_m = stream.depth_lens.get().unproject(
                sensors.depth_m_from_image(depth), 1 if on_hand else 2
            )
            points_m = apply(
                self._frames.lookup(names.map, depth.header.frame_id, depth.header.stamp), points_m
            )
            view = View(
                rgb, stream.lens.get(), map_from_camera, points_m, image.header.stamp.to_sec()
            )
            range_m = settings.hand_range_m if on_hand else settings.body_range_m
            hand_m = self._frames.lookup(names.map, names.hand)[:3, 3]
            for seen in filter(None, map(view.locate, boxes)):
                in_hand = holding and np.linalg.norm(seen.position_m - hand_m) < _IN_HAND_M
                if seen.label == PERSON or (seen.range_m < range_m and not in_hand):
                    sightings.append(seen)
            matched = self._memory.add(sightings)
            if on_hand:
                self._memory.note_absences(view, matched)
        stamp = header(names.map, image.header.stamp.to_sec())
        self._sightings.publish(
            stamp, stream.camera.name, list(map(world.detection_message, sightings))
        )

    def _publish(self) -> None:
        frame, known = self._frames.names.map, self._memory.known(rospy.get_time())
        self._database.publish(header(frame), "", list(map(world.detection_message, known)))
        if self._markers.get_num_connections():
            markers = [Marker(action=Marker.DELETEALL)]
            for seen in known:
                colour = (0.1, 0.7, 0.3) if seen.label == PERSON else (0.9, 0.2, 0.2)
                for name, kind, rise_m in (
                    ("dot", Marker.SPHERE, 0),
                    ("label", Marker.TEXT_VIEW_FACING, 0.25),
                ):
                    markers.append(made := marker(frame, name, kind, 0.2, colour))
                    made.id, made.text = seen.id, seen.label if rise_m else ""
                    made.pose.position = Point(*(seen.position_m + np.array([0, 0, rise_m])))
            self._markers.publish(markers)


def main() -> int:
    return run("yolo_detection", 10, YoloDetection)
