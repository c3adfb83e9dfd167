"""The detection pipeline: from one camera frame to the memory of items and people."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import cv2
import numpy as np
import scipy.optimize  # noqa: F401  now, or pair_up would stall on it with a person in view
from pydantic import Field

from spot_fetch import priors
from spot_fetch.camera import Intrinsics
from spot_fetch.geometry import Array, apply, invert
from spot_fetch.perception.box_to_3d import View
from spot_fetch.perception.detection import Detection
from spot_fetch.perception.detector import (
    CUT_OUTS_A_PASS,
    MIN_SCORE,
    TIGHT_MARGIN,
    WIDE_MARGIN,
    Box,
    Detector,
    overlaps,
)
from spot_fetch.perception.labels import PERSON, fitting_label, is_item, may_be, outline_fit
from spot_fetch.perception.lying_people import LyingPeople, is_legs
from spot_fetch.perception.object_memory import MemorySettings, ObjectMemory
from spot_fetch.perception.tabletop import find_clusters
from spot_fetch.perception.things.recogniser import ThingRecogniser
from spot_fetch.perception.upright import quarter_turns

_IN_HAND_M = 0.35
_THUMBNAIL_PX = (80, 60)
_UNCHANGED = 6  # of 255, in every cell of the thumbnail
_REUSE_S = 3.0
_SAME_BOX_IOU = 0.35
_LEAST_CUT_OUT_PX = 24
_CANDIDATES_AN_IMAGE = 20  # of one image, the nearest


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
    lying_people: bool = Field(
        True, description="Look for people on the floor in the body cameras. It needs a COCO model"
    )
    hand_range_m: float = Field(3.5, gt=0, description="Farthest item taken from the hand camera")
    body_range_m: float = Field(1.5, gt=0, description="Farthest item taken from a body camera")
    candidate_range_m: float = Field(
        2.8, ge=0, le=6, description="Farthest thing that the hand's depth finds; 0 finds none"
    )
    naming_range_m: float = Field(2.0, gt=0, description="Farthest candidate that gets a vote")


@dataclass(frozen=True)
class CameraFrame:
    """One image, and where it was taken from."""

    camera: str
    on_hand: bool
    image: Array
    lens: Intrinsics
    map_from_camera: Array
    stamp_s: float
    points_m: Callable[[int], Array]  # in the map, from every n-th pixel of depth; maybe none
    in_depth_view: Callable[[Array], Array] | None = None  # which points are well inside it


class DetectionPipeline:
    def __init__(
        self, detector: Detector, settings: DetectionSettings, things: ThingRecogniser | None = None
    ) -> None:
        self._detector, self._settings, self._things = detector, settings, things
        self._detected: dict[str, tuple[Array, float, list[Box]]] = {}  # thumbnail, when, boxes
        self._lying = LyingPeople(detector)

    def detect(self, shot: CameraFrame) -> list[Box]:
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
        memory: ObjectMemory,
        shot: CameraFrame,
        boxes: list[Box],
        held_m: Array | None = None,
        on_map: bool = True,
    ) -> list[Detection]:
        """Place the boxes and tell the memory. `held_m` is where Spot holds something.

        Unless Spot is surely `on_map`, the memory hears only of people.
        """
        return [seen for seen in self.observe(memory, shot, boxes, held_m, on_map) if seen.label]

    def observe(
        self,
        memory: ObjectMemory,
        shot: CameraFrame,
        boxes: list[Box],
        held_m: Array | None = None,
        on_map: bool = True,
    ) -> list[Detection]:
        """As `remember`, but the candidates that have no name yet are returned too."""
        camera_from_map = invert(shot.map_from_camera)
        by_shape = shot.on_hand and on_map and self._settings.candidate_range_m > 0
        eye_m = shot.map_from_camera[:3, 3]
        places_m = [item.position_m for item in memory.near(eye_m)]
        places_m += [p.position_m * (1, 1, 0.5) for p in memory.people_near(eye_m, shot.stamp_s)]
        expected = shot.lens.sees(apply(camera_from_map, np.reshape(places_m, (-1, 3)))).any()
        on_floor = self._settings.lying_people and not shot.on_hand
        on_floor = on_floor and not self._detector.network.twin_only  # it knows only who stands
        # An image in which nothing has changed gets no second pass either.
        is_new = shot.camera not in self._detected or self._detected[shot.camera][1] == shot.stamp_s
        if not (boxes or by_shape or expected or (on_floor and is_new)):
            return []  # so that their depth is never unpacked
        points_m = shot.points_m(1 if shot.on_hand else 2)
        view = View(shot.image, shot.lens, shot.map_from_camera, points_m, shot.stamp_s)
        range_m = self._settings.hand_range_m if shot.on_hand else self._settings.body_range_m
        outlined = self._outlined(memory, shot, view, points_m) if by_shape else []
        outlines_px = np.reshape([corners_px for _, corners_px in outlined], (-1, 4))
        lying: list[Detection] = []
        if on_floor:
            lying, boxes = self._lying.find(shot.image, view, points_m, boxes, is_new)
        # A box with no cluster in it may hold glass, or stand on a surface that is out of view.
        others = [box for box in boxes if not _is_of_a_candidate(box, outlines_px)]
        found = [*lying, *filter(None, map(view.locate, others))]
        found += self._with_votes(memory, shot, outlined, boxes)
        people = [seen for seen in found if seen.label == PERSON]
        if lying:
            about = people + memory.known(shot.stamp_s)
            people = [seen for seen in people if not is_legs(seen, about)]
        items = [
            seen
            for seen in found
            if seen.label != PERSON
            and seen.range_m < range_m
            and (held_m is None or math.dist(seen.position_m, held_m) > _IN_HAND_M)
            and not _is_worn(seen, people)
        ]
        matched, candidates = memory.identify(people + items if on_map else people, view)
        if on_map:
            memory.note_absences(view, matched, boxes, sharp=shot.on_hand)
        return people + [seen for seen in items if not seen.by_shape] + candidates

    def _outlined(
        self, memory: ObjectMemory, shot: CameraFrame, view: View, points_m: Array
    ) -> list[tuple[Detection, Array]]:
        """The things on surfaces that are wholly in view, each with the corners of its box."""
        clusters = find_clusters(points_m, view.eye_m, self._settings.candidate_range_m)
        clusters.sort(key=lambda cluster: math.dist(cluster.points_m[0], view.eye_m))
        sees = shot.in_depth_view or view.amid_depth
        whole = [c for c in clusters[:_CANDIDATES_AN_IMAGE] if sees(c.points_m).all()]
        found = [(made, cluster) for cluster in whole if (made := view.candidate(cluster))]
        if self._things and self._things.is_active:
            order = memory.look_order([seen for (seen, _), _ in found])
            due = [
                (seen, view.pixel(cluster.points_m))
                for (seen, corners_px), cluster in (found[index] for index in order)
                if self._can_be_named(seen, corners_px)
            ]
            self._things.look(shot.image, quarter_turns(shot.map_from_camera), due)
        return [made for made, _ in found]

    def _can_be_named(self, seen: Detection, corners_px: Array) -> bool:
        is_large = max(corners_px[2:] - corners_px[:2]) >= _LEAST_CUT_OUT_PX
        return bool(is_large and seen.range_m < self._settings.naming_range_m)

    def _with_votes(
        self,
        memory: ObjectMemory,
        shot: CameraFrame,
        outlined: list[tuple[Detection, Array]],
        boxes: list[Box],
    ) -> list[Detection]:
        """One pass of the detector goes to the near candidates that have had the fewest votes."""
        found = [_as_boxed(seen, corners_px, boxes) for seen, corners_px in outlined]
        had = memory.votes_had(found)
        due = [
            index
            for index, (seen, corners_px) in enumerate(outlined)
            if had[index] < math.inf and self._can_be_named(seen, corners_px)
        ]
        due = sorted(due, key=had.__getitem__)[:CUT_OUTS_A_PASS]
        outlines_px, turns = [outlined[i][1] for i in due], quarter_turns(shot.map_from_camera)
        margins = [_margin(found[index], had[index]) for index in due]
        all_votes = self._detector.classify(shot.image, outlines_px, turns, margins) if due else []
        for index, votes in zip(due, all_votes, strict=True):
            if (seen := found[index]).label:  # the whole image gives context that a cut-out lacks
                votes[seen.label] = max(votes.get(seen.label, 0.0), seen.score)
            seen.votes = {k: score * outline_fit(k, seen.squareness) for k, score in votes.items()}
        return found


def _margin(candidate: Detection, votes_had: float) -> float:
    """Every other vote on an upright thing has more context, so that the votes err differently."""
    upright = candidate.size_m[2] > candidate.size_m[0] / 2
    return WIDE_MARGIN if upright and votes_had % 2 else TIGHT_MARGIN


def _is_worn(seen: Detection, people: list[Detection]) -> bool:
    """Whether it is a person, a shoe or in their hand. What stands on furniture is not."""
    if seen.by_shape and not seen.is_on_floor:
        return False
    gaps_m = [math.dist(seen.position_m[:2], person.position_m[:2]) for person in people]
    return min(gaps_m, default=math.inf) <= priors.people.worn_m


def _as_boxed(candidate: Detection, outline_px: Array, boxes: list[Box]) -> Detection:
    """With the label of the surest box around it that its size allows, if there is one."""
    for box in sorted(boxes, key=lambda box: -box.score):
        if _is_of_a_candidate(box, outline_px[None]):
            label = fitting_label(box.label, box.other_labels, candidate.size_m)
            fits = (
                may_be(label, candidate.size_m) and outline_fit(label, candidate.squareness) > 0.3
            )
            if is_item(label) and fits:
                return replace(candidate, label=label, score=box.score)
    return candidate


def _is_of_a_candidate(box: Box, outlines_px: Array) -> bool:
    """A box of a person never is: a doubt counts as a person."""
    same = overlaps(outlines_px, box.corners_px) > _SAME_BOX_IOU
    return box.label != PERSON and bool(same.any())
