"""Boxes around objects, in images that may lie on their side."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import cv2
import numpy as np

from spot_fetch.errors import InputError
from spot_fetch.geometry import Array
from spot_fetch.perception.labels import PERSON, is_item
from spot_fetch.perception.upright import box_before_turning
from spot_fetch.resources import package_file

MIN_SCORE = 0.4
_CLOSE_PX, _CLOSE_MARGIN = 96, 2.0  # a cut-out's side as detected, and as a multiple of its box's
_HINT_SCORE, _SAME_HINT_IOU = 0.1, 0.3
_SMALL = 0.3  # of the image's longer side
_MAX_CLOSE_LOOKS = 8
_SAME_OBJECT_IOU = 0.5
_MOSAIC_PX, _MOSAIC_TILES = 320, 2  # along a side
CUT_OUTS_A_PASS = _MOSAIC_TILES**2
# Of a cut-out, as a multiple of its box. Flat things need the first; cups gain from more context.
TIGHT_MARGIN, WIDE_MARGIN = 1.35, 2.1
_VOTE_SCORE, _VOTE_IOU = 0.01, 0.4
_ROTATIONS = {1: cv2.ROTATE_90_COUNTERCLOCKWISE, 2: cv2.ROTATE_180, 3: cv2.ROTATE_90_CLOCKWISE}


@dataclass(frozen=True)
class Box:
    """A bounding box in an image."""

    label: str
    score: float
    corners_px: Array  # x0, y0, x1, y1
    other_labels: tuple[str, ...] = ()  # what else it may be, the likeliest first

    @property
    def middle_px(self) -> Array:
        return (self.corners_px[:2] + self.corners_px[2:]) / 2

    @property
    def size_px(self) -> Array:
        return self.corners_px[2:] - self.corners_px[:2]

    def holds(self, pixel: Array) -> bool:
        return all(np.abs(pixel - self.middle_px) < self.size_px / 2)


class Network(Protocol):
    """A back end."""

    labels: list[str]
    twin_only: bool

    def run(self, rgb: Array, longest_side_px: int, min_score: float) -> Array:
        """Rows of x0, y0, x1, y1, score and class, for an upright image. They may overlap."""

    def run_all_classes(self, rgb: Array, longest_side_px: int, min_score: float) -> Array:
        """As `run`, with a row for each class of a box, as far as the back end tells them."""


def _open(model: Path, threads: int, device: str, prompts: Sequence[str]) -> Network:
    """Imported late, since every node needs this module and only one needs a back end."""
    if model.suffix.lower() == ".onnx":
        from spot_fetch.perception.onnx_network import OnnxNetwork

        return OnnxNetwork(model, threads)
    from spot_fetch.perception.ultralytics_network import UltralyticsNetwork

    return UltralyticsNetwork(model, device, prompts)


class Detector:
    """Runs a YOLO network, and applies non-maximum suppression."""

    def __init__(
        self,
        model: Path | str,
        min_score: float = MIN_SCORE,
        threads: int = 1,
        device: str = "",
        prompts: Sequence[str] = (),
    ) -> None:
        """A relative path is tried in the package too.

        `threads` are ONNX Runtime's, and `device` is Ultralytics', such as 'cpu' or 'cuda:0'.
        Open-vocabulary weights take `prompts` for their classes, after 'person'.
        """
        path = Path(model)
        if not path.exists() and package_file(str(model)).is_file():
            path = package_file(str(model))
        self.network = _open(path, threads, device, prompts)
        self.labels, self._min_score = self.network.labels, min_score

    def check_fit(self, simulated: bool) -> None:
        """Spot keeps its distance only from the people whom it detects."""
        if PERSON not in self.labels:
            raise InputError("the model has no class 'person'; give a COCO model")
        if self.network.twin_only and not simulated:
            raise InputError("the twin's weights are blind to real people; give a COCO model")

    def detect(self, image: Array, longest_side_px: int, turns: int = 0) -> list[Box]:
        """Boxes in the pixels of an RGB or grey image that `turns` quarter turns stand upright."""
        rows = self.network.run(_turned(image, turns), longest_side_px, self._min_score)
        return self._boxes(_distinct(rows), rows, image, turns)

    def detect_closely(self, image: Array, longest_side_px: int, turns: int = 0) -> list[Box]:
        """As `detect`, but whatever might be a small item is judged from a magnified cut-out.

        So the whole image can be searched at a low resolution, which costs less than one sharp
        pass. People are never put to this second test.
        """
        upright, hint_score = _turned(image, turns), min(_HINT_SCORE, self._min_score)
        rows = self.network.run(upright, longest_side_px, hint_score)
        people = self._are_people(rows)
        hints = _distinct(rows[~people], across_classes=True)
        small = (hints[:, 2:4] - hints[:, :2]).max(axis=1) < _SMALL * max(image.shape[:2])
        doubtful = np.flatnonzero(small)[:_MAX_CLOSE_LOOKS]
        looks = [self._look_closer(upright, hint, hint_score) for hint in hints[doubtful]]
        best = np.vstack([rows[people], np.delete(hints, doubtful, 0), *(r[:1] for r in looks)])
        best = _distinct(best[best[:, 4] >= self._min_score])
        return self._boxes(best, np.vstack([rows, *looks]), image, turns)

    def classify(
        self,
        image: Array,
        corners_px: Sequence[Array],
        turns: int = 0,
        margins: Sequence[float] = (),
    ) -> list[dict[str, float]]:
        """The scores, however weak, of the item labels for what fills each box.

        The boxes are magnified and tiled, so that one pass of the network serves several.
        """
        upright, tile_px = _turned(image, turns), _MOSAIC_PX // _MOSAIC_TILES
        boxes_px = [box_before_turning(box, -turns, *upright.shape[1::-1]) for box in corners_px]
        margins, scores = margins or [TIGHT_MARGIN] * len(boxes_px), []
        for first in range(0, len(boxes_px), CUT_OUTS_A_PASS):
            mosaic, placed_px = np.full((_MOSAIC_PX, _MOSAIC_PX, 3), 114, np.uint8), []
            for index, box_px in enumerate(boxes_px[first : first + CUT_OUTS_A_PASS]):
                top, left = np.multiply(divmod(index, _MOSAIC_TILES), tile_px)
                tile, inside_px = _cut_out(upright, box_px, tile_px, margins[first + index])
                mosaic[top : top + tile_px, left : left + tile_px] = tile
                placed_px.append(np.add(inside_px, (left, top, left, top)))
            rows = self.network.run_all_classes(mosaic, _MOSAIC_PX, _VOTE_SCORE)
            for box_px in placed_px:
                own = rows[overlaps(rows[:, :4], box_px) > _VOTE_IOU]
                best = {self.labels[int(r[5])]: float(r[4]) for r in own[np.argsort(own[:, 4])]}
                scores.append({label: best[label] for label in best if is_item(label)})
        return scores

    def _look_closer(self, rgb: Array, hint: Array, min_score: float) -> Array:
        """The rows of the items that the hint overlaps, the surest first."""
        half_px = max((hint[2:4] - hint[:2]).max() * _CLOSE_MARGIN / 2, 16)
        middle_px = ((hint[:2] + hint[2:4]) / 2).clip(0, rgb.shape[1::-1])
        left, top = np.maximum(middle_px - half_px, 0).astype(int)
        right, bottom = (middle_px + half_px).astype(int)
        rows = self.network.run(rgb[top:bottom, left:right], _CLOSE_PX, min_score)
        rows[:, :4] += (left, top, left, top)
        rows = rows[~self._are_people(rows) & (overlaps(rows[:, :4], hint[:4]) > _SAME_HINT_IOU)]
        return rows[np.argsort(-rows[:, 4])]

    def _are_people(self, rows: Array) -> Array:
        return np.array([self.labels[int(kind)] == PERSON for kind in rows[:, 5]], bool)

    def _boxes(self, rows: Array, guesses: Array, image: Array, turns: int) -> list[Box]:
        (height_px, width_px), boxes = image.shape[:2], []
        guesses = guesses[np.argsort(-guesses[:, 4])]
        for row in rows:
            corners_px = box_before_turning(row[:4], turns, width_px, height_px)
            corners_px = corners_px.clip(0, [width_px, height_px] * 2)
            if all(corners_px[2:] > corners_px[:2]):  # or it lay in the padding
                kinds = guesses[overlaps(guesses[:, :4], row[:4]) > _SAME_OBJECT_IOU, 5]
                label, *others = (self.labels[int(k)] for k in dict.fromkeys([row[5], *kinds]))
                boxes.append(Box(label, float(row[4]), corners_px, tuple(others)))
        return boxes


def _cut_out(rgb: Array, box_px: Array, side_px: int, margin: float) -> tuple[Array, Array]:
    """A square around a box, scaled to a side, and the box within it."""
    middle_px = (box_px[:2] + box_px[2:]) / 2
    span_px = max(round(margin * (box_px[2:] - box_px[:2]).max()), 8)
    square = cv2.getRectSubPix(rgb, (span_px, span_px), tuple(middle_px.tolist()))
    method = cv2.INTER_AREA if span_px > side_px else cv2.INTER_LINEAR
    inside_px = (box_px - np.tile(middle_px, 2)) * side_px / span_px + side_px / 2
    return cv2.resize(square, (side_px, side_px), interpolation=method), inside_px


def _turned(image: Array, turns: int) -> Array:
    return as_rgb(cv2.rotate(image, _ROTATIONS[turns % 4]) if turns % 4 else image)


def _distinct(rows: Array, across_classes: bool = False) -> Array:
    """The surest of each group of overlapping boxes, in order of score."""
    sizes_px = np.hstack([rows[:, :2], rows[:, 2:4] - rows[:, :2]]).tolist()
    classes = (rows[:, 5].astype(int) * (not across_classes)).tolist()
    kept = cv2.dnn.NMSBoxesBatched(sizes_px, rows[:, 4].tolist(), classes, 0, _SAME_OBJECT_IOU)
    return rows[np.array(kept, int)]


def overlaps(corners_px: Array, other_px: Array) -> Array:
    """The intersection over union of each of N x 4 boxes with another."""
    low, high = corners_px[:, :2], corners_px[:, 2:]
    shared = (np.minimum(high, other_px[2:]) - np.maximum(low, other_px[:2])).clip(0).prod(axis=1)
    both = (high - low).prod(axis=1) + (other_px[2:] - other_px[:2]).prod()
    return np.asarray(shared / np.maximum(both - shared, 1e-9))


def as_rgb(image: Array) -> Array:
    return cv2.cvtColor(image, cv2.COLOR_GRAY2RGB) if image.shape[2:] in ((), (1,)) else image


def annotate(image: Array, boxes: list[Box], turns: int = 0) -> Array:
    """An upright copy with the boxes drawn on it."""
    picture = np.rot90(as_rgb(image), turns).copy()
    for box in boxes:
        corners_px = box_before_turning(box.corners_px, -turns, *picture.shape[1::-1])
        x0, y0, x1, y1 = corners_px.round().astype(int).tolist()
        cv2.rectangle(picture, (x0, y0), (x1, y1), (0, 220, 60), 2)
        caption, font = f"{box.label} {box.score:.2f}", cv2.FONT_HERSHEY_SIMPLEX
        cv2.putText(picture, caption, (x0, max(y0 - 5, 14)), font, 0.6, (0, 220, 60), 2)
    return picture
