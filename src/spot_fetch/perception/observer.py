"""The whole way from one camera image to the memory of items and people."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import cv2
import scipy.optimize  # noqa: F401  now, or pair_up would stall on it with a person in view
from pydantic import Field

from spot_fetch.camera import Intrinsics
from spot_fetch.geometry import Array, apply, invert
from spot_fetch.perception.detector import MIN_SCORE, Box, Detector
from spot_fetch.perception.locate import PERSON, Sighting, View
from spot_fetch.perception.memory import Memory, MemorySettings
from spot_fetch.perception.upright import quarter_turns

_IN_HAND_M = 0.35
_WORN_M = 0.27  # this near to a person, a thing is the person, a shoe, or in their hand
_THUMBNAIL_PX = (80, 60)
_UNCHANGED = 6  # of 255, in every cell of the thumbnail
_REUSE_S = 3.0


class DetectionSettings(MemorySettings):
    model: str = Field("yolo11n.pt", description="An ONNX file, or weights for Ultralytics")
    device: str = Field("", description="Of Ultralytics, such as cpu or cuda:0; empty takes a GPU")
    threads: int = Field(1, ge=1, le=64, description="Of ONNX Runtime")
    min_score: float = Field(MIN_SCORE, gt=0, lt=1, description="Weaker boxes are dropped")
    hand_input_px: int = Field(
        640, ge=64, le=1920, description="Longer side of hand images, as detected"
    )
    body_input_px: int = Field(
        320, ge=64, le=1920, description="Longer side of body images, as detected"
    )
    second_look: bool = Field(
        False, description="Judge small things in hand images again, from magnified cut-outs"
    )
    hand_range_m: float = Field(3.5, gt=0, description="Farthest item taken from the hand camera")
    body_range_m: float = Field(1.5, gt=0, description="Farthest item taken from a body camera")


@dataclass(frozen=True)
class Shot:
    """One image, and where it was taken from."""

    camera: str
    on_hand: bool
    image: Array
    lens: Intrinsics
    map_from_camera: Array
    stamp_s: float
    points_m: Callable[[int], Array]  # in the map, from every n-th pixel of depth; maybe none


class Observer:
    def __init__(self, detector: Detector, settings: DetectionSettings) -> None:
        self._detector, self._settings = detector, settings
        self._detected: dict[str, tuple[Array, float, list[Box]]] = {}  # thumbnail, when, boxes

    def detect(self, shot: Shot) -> list[Box]:
        """An image in which nothing has changed keeps the boxes of the last one."""
        thumbnail = cv2.resize(shot.image, _THUMBNAIL_PX, interpolation=cv2.INTER_AREA)
        if shot.camera in self._detected:
            before, when_s, boxes = self._detected[shot.camera]
            recent = 0 <= shot.stamp_s - when_s < _REUSE_S and before.shape == thumbnail.shape
            if recent and cv2.norm(before, thumbnail, cv2.NORM_INF) <= _UNCHANGED:
                return boxes
        side_px = self._settings.hand_input_px if shot.on_hand else self._settings.body_input_px
        closely = shot.on_hand and self._settings.second_look
        find = self._detector.detect_closely if closely else self._detector.detect
        boxes = find(shot.image, side_px, quarter_turns(shot.map_from_camera))
        self._detected[shot.camera] = thumbnail, shot.stamp_s, boxes
        return boxes

    def remember(
        self,
        memory: Memory,
        shot: Shot,
        boxes: list[Box],
        held_m: Array | None = None,
        on_map: bool = True,
    ) -> list[Sighting]:
        """Place the boxes and tell the memory. `held_m` is where Spot holds something.

        Unless Spot is surely `on_map`, the memory hears only of people.
        """
        camera_from_map = invert(shot.map_from_camera)
        if not boxes and not any(
            shot.lens.sees(apply(camera_from_map, item.position_m))
            for item in memory.near(shot.map_from_camera[:3, 3])
        ):
            return []  # most images, so their depth is never unpacked
        points_m = shot.points_m(1 if shot.on_hand else 2)
        view = View(shot.image, shot.lens, shot.map_from_camera, points_m, shot.stamp_s)
        range_m = self._settings.hand_range_m if shot.on_hand else self._settings.body_range_m
        found = list(filter(None, map(view.locate, boxes)))
        people = [seen for seen in found if seen.label == PERSON]
        items = [
            seen
            for seen in found
            if seen.range_m < range_m
            and (held_m is None or math.dist(seen.position_m, held_m) > _IN_HAND_M)
            and all(math.dist(seen.position_m[:2], p.position_m[:2]) > _WORN_M for p in people)
        ]
        matched = memory.add(people + items if on_map else people, view)
        if on_map:
            memory.note_absences(view, matched, boxes, sharp=shot.on_hand)
        return people + items
