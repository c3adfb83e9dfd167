"""Finds items and people in the camera images, locates them and remembers them."""

from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from typing import Any

import numpy as np
import rospy
from geometry_msgs.msg import Point
from sensor_msgs.msg import CameraInfo, Image
from std_msgs.msg import Header
from visualization_msgs.msg import Marker, MarkerArray

from spot_fetch.errors import InputError, TaskError
from spot_fetch.geometry import Array, apply, invert
from spot_fetch.interaction.settings import ConversationSettings
from spot_fetch.interaction.site_vocabulary import site_vocabulary
from spot_fetch.msg import CandidateArray, DetectionArray
from spot_fetch.perception.blank_frames import is_blank_image
from spot_fetch.perception.detection import Detection
from spot_fetch.perception.detector import Detector, annotate
from spot_fetch.perception.labels import PERSON
from spot_fetch.perception.object_memory import ObjectMemory
from spot_fetch.perception.pipeline import CameraFrame, DetectionPipeline, DetectionSettings
from spot_fetch.perception.schedule import Schedule
from spot_fetch.perception.tabletop import without_flying_pixels
from spot_fetch.perception.things.recogniser import ThingRecogniser
from spot_fetch.perception.things.store import ThingStore
from spot_fetch.perception.upright import quarter_turns
from spot_fetch.robot.profile import Camera, info_topic
from spot_fetch.ros import localization_topics, sensors, world_topics
from spot_fetch.ros.convert import header, xyz
from spot_fetch.ros.frames import Frames
from spot_fetch.ros.markers import marker
from spot_fetch.ros.node import Latest, Node, run
from spot_fetch.ros.robot_clients import latest_status
from spot_fetch.srv import Forget, JudgeItem, Recall

_DEPTH_SKEW_S = 0.35
_DEPTH_EDGE_PX = 2
_GREY = (0.5, 0.5, 0.5)
_TURN_S = 0.25  # of detecting, before the database and the heartbeat get theirs


def _subscribe(topic: str, receive: Any) -> None:
    rospy.Subscriber(topic, Image, receive, queue_size=1, buff_size=1 << 22, tcp_nodelay=True)


class _Stream:
    """One camera's lenses and its newest depth images."""

    def __init__(self, camera: Camera, frames: Frames) -> None:
        self.camera, self._frames = camera, frames
        self._lens, self._depth_lens = (
            Latest(info_topic(topic), CameraInfo, sensors.intrinsics_from_info)
            for topic in (camera.image_topic, camera.depth_topic)
        )
        self._depths: deque[Any] = deque(maxlen=3)
        _subscribe(camera.depth_topic, self._depths.append)

    def shot(self, image: Any, map_from_odom: Array) -> CameraFrame:
        camera, stamp = self.camera, image.header.stamp
        rgb, lens = sensors.rgb_from_image(image), self._lens.get()
        if rgb.shape[:2] != (lens.height_px, lens.width_px):
            raise InputError(f"the image of '{camera.name}' is not the size of its camera_info")
        depth = cache(partial(self._nearest_depth, stamp, list(self._depths)))
        return CameraFrame(
            camera.name,
            camera.on_hand,
            rgb,
            lens,
            map_from_odom @ self._place(image),
            stamp.to_sec(),
            partial(self._points_m, map_from_odom, depth),
            partial(self._in_depth_view, map_from_odom, depth),
        )

    def _nearest_depth(self, stamp: Any, earlier: list[Any]) -> Any:
        """In time. It may have come before the detector ran, or since. None if none is near."""

        def skew_s(depth: Any) -> float:
            return abs((depth.header.stamp - stamp).to_sec())

        depth = min(earlier + list(self._depths), key=skew_s, default=None)
        return None if depth is None or skew_s(depth) >= _DEPTH_SKEW_S else depth

    def _points_m(self, map_from_odom: Array, nearest: Callable[[], Any], stride: int) -> Array:
        if (depth := nearest()) is None:
            return np.empty((0, 3))
        depth_m = sensors.depth_m_from_image(depth)
        depth_m = without_flying_pixels(depth_m) if self.camera.on_hand else depth_m
        points_m = self._depth_lens.get().unproject(depth_m, stride)
        return apply(map_from_odom @ self._place(depth), points_m)

    def _in_depth_view(
        self, map_from_odom: Array, nearest: Callable[[], Any], points_m: Array
    ) -> Array:
        camera_from_map = invert(map_from_odom @ self._place(nearest()))
        return self._depth_lens.get().sees(apply(camera_from_map, points_m), _DEPTH_EDGE_PX)

    def _place(self, image: Any) -> Array:
        """In the odometry's frame, at the image's own time."""
        frames = self._frames
        return frames.lookup(frames.names.odom, image.header.frame_id, image.header.stamp)


class YoloDetection:
    def __init__(self, node: Node) -> None:
        settings, cameras = node.settings(DetectionSettings), node.profile.cameras
        site, talk = (
            localization_topics.running_site(),
            node.settings(ConversationSettings, of="conversation_server"),
        )
        prompts = site_vocabulary(talk.vocabulary, site).get().items
        detector = Detector(
            settings.model, settings.min_score, settings.threads, settings.device, prompts
        )
        detector.check_fit(simulated=rospy.get_param("/use_sim_time", False))
        self._node, self._frames, self._status = node, Frames(node.profile.frames), latest_status()
        self._things, self._memory = ThingRecogniser(ThingStore(site)), ObjectMemory(settings)
        self._observer = DetectionPipeline(detector, settings, self._things)
        self._memory.know_things(self._things.matcher)
        self._restored = False
        self._where, self._map_from_odom = localization_topics.LocalizationState(), np.eye(4)
        self._database = rospy.Publisher(
            world_topics.DATABASE_TOPIC, DetectionArray, queue_size=1, latch=True
        )
        self._sightings = rospy.Publisher(
            world_topics.SIGHTINGS_TOPIC, DetectionArray, queue_size=10
        )
        self._unnamed = rospy.Publisher(world_topics.UNNAMED_TOPIC, DetectionArray, queue_size=10)
        self._candidates = rospy.Publisher(
            world_topics.CANDIDATES_TOPIC, CandidateArray, queue_size=1, latch=True
        )
        self._blank = rospy.Publisher(world_topics.BLANK_TOPIC, Header, queue_size=10)
        self._markers = rospy.Publisher("spot/detections/markers", MarkerArray, queue_size=1)
        self._annotated = rospy.Publisher("spot/detections/image", Image, queue_size=1)
        self._streams = {camera.name: _Stream(camera, self._frames) for camera in cameras}
        self._schedule = Schedule[Any](
            {camera.name: camera.image_hz for camera in cameras},
            first=[camera.name for camera in node.profile.body_cameras],
        )
        for camera in cameras:
            _subscribe(camera.image_topic, partial(self._offer, camera.name))
        localization_topics.subscribe_corrections(node, lambda moves: self._memory.move(moves.at))
        node.subscribe(world_topics.SITE_ITEMS_TOPIC, DetectionArray, self._restore)
        node.service("spot/database/forget", Forget, self._forget)
        node.service("spot/database/recall", Recall, lambda r: self._memory.recall(r.label))
        node.service("spot/database/judge", JudgeItem, self._judge)
        node.every(2.0, self._follow_things)
        node.every(0.2, self._publish)
        node.every(0.6, self._publish_candidates)

    def _restore(self, saved: Any) -> None:
        """Once only: later saves hold what this node has said, or less."""
        if saved.detections and not self._restored:
            self._memory.restore(world_topics.sightings_from_message(saved))
            self._publish()
            self._publish_candidates()
        self._restored = True

    def _forget(self, request: Any) -> None:
        self._memory.forget(request.id)
        self._publish()

    def _follow_things(self) -> None:
        if self._things.refresh():
            self._memory.know_things(self._things.matcher)

    def _judge(self, request: Any) -> None:
        if looks := self._memory.looks_at(xyz(request.position)):
            self._things.learn(request.label, *looks, request.right)
            self._memory.know_things(self._things.matcher)

    def _offer(self, camera: str, image: Any) -> None:
        self._schedule.offer(camera, image)
        self._node.post(self._work, self._schedule, keep=1)

    def _work(self) -> None:
        started_s = rospy.get_time()
        try:
            while abs(rospy.get_time() - started_s) < _TURN_S and self._schedule:
                camera, image = self._schedule.take(rospy.get_time())
                self._look(self._streams[camera], image)
        finally:  # one camera's bad image must not hold up the others
            if self._schedule:
                self._node.post(self._work, self._schedule, keep=1)

    def _look(self, stream: _Stream, image: Any) -> None:
        names, holding = self._frames.names, self._status.get().holding
        on_map = self._where.tracking
        if stream.camera.on_hand and holding:
            return  # the item fills the view
        shot = stream.shot(image, self._follow_map())
        if not shot.on_hand and is_blank_image(shot.image):
            self._blank.publish(stamp=image.header.stamp, frame_id=shot.camera)
        boxes = self._observer.detect(shot)
        if self._annotated.get_num_connections() and (shot.on_hand or boxes):
            picture = annotate(shot.image, boxes, quarter_turns(shot.map_from_camera))
            self._annotated.publish(sensors.image_message(image.header, picture))
        held_m = self._frames.lookup(names.map, names.hand)[:3, 3] if holding else None
        on_map = on_map and self._where.tracking  # both before the detector ran, and after
        sightings = self._observer.observe(self._memory, shot, boxes, held_m, on_map)
        about = header(names.map, shot.stamp_s), shot.camera
        if unnamed := [
            world_topics.detection_message(seen) for seen in sightings if not seen.label
        ]:
            self._unnamed.publish(*about, unnamed)
        self._sightings.publish(
            *about, [world_topics.detection_message(s) for s in sightings if s.label]
        )

    def _publish_candidates(self) -> None:
        frame = self._frames.names.map
        self._candidates.publish(world_topics.candidates_message(frame, self._memory.candidates()))

    def _follow_map(self) -> Array:
        """`map_from_odom`. When it changes, the people around have not moved."""
        before, names = self._map_from_odom, self._frames.names
        self._map_from_odom = self._frames.lookup(names.map, names.odom)
        self._memory.move_people(self._map_from_odom @ invert(before))
        return self._map_from_odom

    def _publish(self) -> None:
        with suppress(TaskError):  # a saved site's items are known before Spot's own place is
            self._follow_map()
        frame, known = self._frames.names.map, self._memory.known(rospy.get_time())
        self._database.publish(header(frame), "", list(map(world_topics.detection_message, known)))
        if self._markers.get_num_connections():
            shown = [made for seen in known for made in _markers(frame, seen)]
            places_m = np.reshape(
                [seen.position_m[:2] for seen in self._memory.candidates()], (-1, 2)
            )
            shown.append(marker(frame, "candidates", Marker.SPHERE_LIST, 0.1, _GREY, places_m))
            self._markers.publish([Marker(action=Marker.DELETEALL), *shown])


def _markers(frame: str, seen: Detection) -> list[Any]:
    colour = (0.1, 0.7, 0.3) if seen.label == PERSON else (0.9, 0.2, 0.2)
    dot = marker(frame, "dot", Marker.SPHERE, 0.2, colour)
    label = marker(frame, "label", Marker.TEXT_VIEW_FACING, 0.2, colour)
    dot.id = label.id = seen.id
    dot.pose.position = Point(*seen.position_m)
    label.pose.position = Point(*seen.position_m[:2], seen.position_m[2] + 0.25)
    label.text = seen.name
    return [dot, label]


def main() -> int:
    return run("yolo_detection", 10, YoloDetection)
