"""Boxes around objects, in images that may lie on their side."""

from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from spot_fetch.errors import InputError
from spot_fetch.geometry import Array
from spot_fetch.perception.networks import Network, OnnxNetwork, UltralyticsNetwork
from spot_fetch.perception.upright import box_before_turning
from spot_fetch.resources import package_file

MIN_SCORE = 0.4
_SAME_OBJECT_IOU = 0.5
_ROTATIONS = {1: cv2.ROTATE_90_COUNTERCLOCKWISE, 2: cv2.ROTATE_180, 3: cv2.ROTATE_90_CLOCKWISE}


@dataclass(frozen=True)
class Box:
    label: str
    score: float
    corners_px: Array  # x0, y0, x1, y1


class Detector:
    def __init__(self, model: Path | str, min_score: float = MIN_SCORE) -> None:
        """A relative path is tried in the package too."""
        path = Path(model)
        path = (
            package_file(str(model))
            if not path.exists() and package_file(str(model)).is_file()
            else path
        )
        kind = OnnxNetwork if path.suffix.lower() == ".onnx" else UltralyticsNetwork
        self._network: Network = kind(path)
        self.labels, self._min_score = self._network.labels, min_score

    def check_fit(self, simulated: bool) -> None:
        """Spot keeps its distance only from the people whom it detects."""
        if "person" not in self.labels:
            raise InputError("the model has no class 'person'; give a COCO model")
        if self._network.twin_only and not simulated:
            raise InputError("the twin's weights are blind to real people; give a COCO model")

    def detect(self, rgb: Array, longest_side_px: int, turns: int = 0) -> list[Box]:
        """Boxes in the pixels of `rgb`, which `turns` quarter turns stand upright."""
        height_px, width_px = rgb.shape[:2]
        upright = cv2.rotate(rgb, _ROTATIONS[turns % 4]) if turns % 4 else rgb
        rows = self._network.run(upright, longest_side_px, self._min_score)
        sizes_px = np.hstack([rows[:, :2], rows[:, 2:4] - rows[:, :2]]).tolist()
        scores, classes = rows[:, 4].tolist(), rows[:, 5].astype(int).tolist()
        boxes = []
        for index in cv2.dnn.NMSBoxesBatched(sizes_px, scores, classes, 0, _SAME_OBJECT_IOU):
            corners_px = box_before_turning(rows[index, :4], turns, width_px, height_px)
            corners_px = corners_px.clip(0, [width_px, height_px] * 2)
            boxes.append(Box(self.labels[classes[index]], scores[index], corners_px))
        return boxes


def annotate(rgb: Array, boxes: list[Box], turns: int = 0) -> Array:
    """An upright copy with the boxes drawn on it."""
    picture = np.rot90(rgb, turns).copy()
    for box in boxes:
        corners_px = box_before_turning(box.corners_px, -turns, *picture.shape[1::-1])
        x0, y0, x1, y1 = corners_px.round().astype(int).tolist()
        cv2.rectangle(picture, (x0, y0), (x1, y1), (0, 220, 60), 2)
        caption, font = f"{box.label} {box.score:.2f}", cv2.FONT_HERSHEY_SIMPLEX
        cv2.putText(picture, caption, (x0, max(y0 - 5, 14)), font, 0.6, (0, 220, 60), 2)
    return picture
