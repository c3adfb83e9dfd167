"""People on the floor. Depth shows a low heap, and the detector says whether it is a person.

COCO models know people upright, and mostly miss those who lie. So a heap is cut out of the image,
turned on end both ways, and detected again.
"""

import math
from collections import deque
from dataclasses import replace

import cv2
import numpy as np

from spot_fetch.geometry import Array, bearing, direction
from spot_fetch.perception.box_to_3d import View
from spot_fetch.perception.detection import Detection
from spot_fetch.perception.detector import Box, Detector, as_rgb
from spot_fetch.perception.footprints import outlined
from spot_fetch.perception.labels import PERSON

_CELL_M, _CLOSE_M, _RANGE_M = 0.15, 1.5, 3.8
_FLOOR_M, _TALLEST_M, _OVERHEAD_M = 0.05, 0.62, 0.72  # an adult's shoulders are 0.5 m wide
_CELL_POINTS, _HEAP_POINTS = 3, 20  # a false match of stereo gives fewer
_LENGTHS_M = (0.25, 2.4)
_TILE_PX, _PX_PER_M = (160, 320), 145  # so it is 2.2 m long
_MOST_LOOKS, _SHARP_M, _SAME_HEAP_M, _REFUSED_S = 4, 2.2, 0.4, 20.0
_LEAST_SHARE = 0.5  # of a heap's points, inside a box
_STRIDE_M = 0.7
_GREY = (114, 114, 114)


def find_heaps(points_m: Array, eye_m: Array) -> list[Array]:
    """The points of each thing on the floor that is low and as long as a limb, largest first."""
    side = 2 * math.ceil(_RANGE_M / _CELL_M)
    offsets_m = points_m[:, :2] - eye_m[:2]
    kept = (np.hypot(*offsets_m.T) < _RANGE_M) & (points_m[:, 2] > _FLOOR_M)
    points_m, (columns, rows) = points_m[kept], (offsets_m[kept] / _CELL_M + side / 2).astype(int).T
    cells, low = rows * side + columns, points_m[:, 2] < _TALLEST_M
    # A point close to the camera stands for little surface, and false matches crowd there.
    weights = np.minimum(np.square(offsets_m[kept]).sum(axis=1) / _CLOSE_M**2, 1)

    def filled(some: Array) -> Array:
        counts = np.bincount(cells[some], weights[some], side * side).reshape(side, side)
        return (counts >= _CELL_POINTS).astype(np.uint8)

    around = np.ones((3, 3), np.uint8)
    free_standing = filled(low) > cv2.dilate(filled(~low), around)
    count, groups = cv2.connectedComponents(cv2.dilate(free_standing.view(np.uint8), around))
    group_of = (groups * free_standing).ravel()[cells] * low
    heaps_m = (points_m[group_of == group] for group in range(1, count))
    return sorted(filter(_may_be_a_body, heaps_m), key=len, reverse=True)


def _may_be_a_body(heap_m: Array) -> bool:
    if len(heap_m) < _HEAP_POINTS:
        return False
    return bool(_LENGTHS_M[0] < math.hypot(*np.ptp(heap_m[:, :2], axis=0)) < _LENGTHS_M[1])


class LyingPeople:
    def __init__(self, detector: Detector) -> None:
        self._detector = detector
        self._refusals: deque[tuple[float, Array]] = deque(maxlen=50)  # when, and where

    def find(
        self, image: Array, view: View, points_m: Array, boxes: list[Box], may_look: bool
    ) -> tuple[list[Detection], list[Box]]:
        """Those who lie in an image, and the rest of its boxes.

        If it `may_look`, the detector gets one more pass, for one heap that no box explains.
        """
        found, unexplained_m = [], []
        for heap_m in find_heaps(points_m, view.eye_m):
            if not view.faces(overhead_m := _overhead_m(heap_m)):
                continue  # the image cannot show that they are not standing
            heap_px, overhead_px = view.pixel(heap_m), view.pixel(overhead_m)
            around = [box for box in boxes if _holds_a_person(box, heap_px)]
            if not around:
                unexplained_m.append(heap_m)
            elif not any(box.holds(overhead_px) for box in around):
                found.append(_sighting(heap_m, view, max(box.score for box in around)))
                boxes = [box for box in boxes if not any(box is one for one in around)]
        due_m = (heap_m for heap_m in unexplained_m if not self._is_refused(heap_m, view.stamp_s))
        if may_look and (next_m := next(due_m, None)) is not None:
            if score := self._score_on_end(image, view, next_m):
                found.append(_sighting(next_m, view, score))
            elif math.dist(_middle_m(next_m), view.eye_m) < _SHARP_M:
                self._refusals.append((view.stamp_s, _middle_m(next_m)))
        return found, boxes

    def _is_refused(self, heap_m: Array, now_s: float) -> bool:
        """A bin or a stool must not cost a pass in every image."""
        middle_m = _middle_m(heap_m)
        recent_m = (at_m for at_s, at_m in self._refusals if abs(now_s - at_s) < _REFUSED_S)
        return sum(math.dist(at_m, middle_m) < _SAME_HEAP_M for at_m in recent_m) >= _MOST_LOOKS

    def _score_on_end(self, image: Array, view: View, heap_m: Array) -> float:
        """How sure the detector is that a heap is a person; 0 if it finds none."""
        middle_m = _middle_m(heap_m)
        step_m = np.append(direction(bearing(view.eye_m, middle_m) + math.pi / 2), 0) / _PX_PER_M
        middle_px = view.pixel(middle_m)
        along_px, warps = view.pixel(middle_m + step_m) - middle_px, []
        for down_px in (along_px, -along_px):
            turn = np.column_stack([(down_px[1], -down_px[0]), down_px])
            from_tile = np.column_stack([turn, middle_px - turn @ _TILE_PX / 2])
            warps.append(cv2.invertAffineTransform(from_tile))
        tiles = [cv2.warpAffine(as_rgb(image), w, _TILE_PX, borderValue=_GREY) for w in warps]
        boxes, scores = self._detector.detect(np.hstack(tiles), _TILE_PX[1]), [0.0]
        pixels = view.pixel(np.vstack([heap_m, _overhead_m(heap_m)]))
        for index, warp in enumerate(warps):
            placed_px = pixels @ warp[:, :2].T + warp[:, 2] + (index * _TILE_PX[0], 0)
            around = [box for box in boxes if _holds_a_person(box, placed_px[:-1])]
            if any(box.holds(placed_px[-1]) for box in around):
                return 0.0  # the legs of someone who stands or sits
            scores += [box.score for box in around]
        return max(scores)


def is_legs(seen: Detection, known: list[Detection]) -> bool:
    """Whether a sighting on the floor is short, and just where someone is known to be upright."""
    upright = (one for one in known if one.label == PERSON and not one.has_footprint)
    gaps_m = (math.dist(one.position_m[:2], seen.position_m[:2]) for one in upright)
    return seen.lies and max(seen.size_m[0], min(gaps_m, default=math.inf)) < _STRIDE_M


def _middle_m(heap_m: Array) -> Array:
    return np.asarray(heap_m.min(axis=0) + heap_m.max(axis=0)) / 2


def _overhead_m(heap_m: Array) -> Array:
    return np.array([*np.median(heap_m[:, :2], axis=0), _OVERHEAD_M])


def _holds_a_person(box: Box, pixels: Array) -> bool:
    inside = np.all(np.abs(pixels - box.middle_px) < 0.55 * box.size_px, axis=1)
    return box.label == PERSON and bool(inside.mean() >= _LEAST_SHARE)


def _sighting(heap_m: Array, view: View, score: float) -> Detection:
    seen = outlined(heap_m, lies=True)
    return replace(seen, seen_from_m=view.eye_m, stamp_s=view.stamp_s, score=score)
