"""YOLO on ONNX Runtime, for models exported by Ultralytics."""

import ast
import math
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
import onnxruntime

from spot_fetch.errors import InputError
from spot_fetch.geometry import Array
from spot_fetch.perception.upright import box_before_turning

_STRIDE_PX = 32
_PADDING = 114
_SAME_OBJECT_IOU = 0.5


@dataclass(frozen=True)
class Box:
    label: str
    score: float
    corners_px: Array  # x0, y0, x1, y1


class Detector:
    def __init__(self, model: Path, min_score: float) -> None:
        if not model.is_file():
            raise InputError(f"the model {model} does not exist; give the path of an ONNX file")
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1  # the other cores belong to the rest of the stack
        try:
            self._session = onnxruntime.InferenceSession(model, options, ["CPUExecutionProvider"])
            names = self._session.get_modelmeta().custom_metadata_map["names"]
            self.labels: list[str] = list(ast.literal_eval(names).values())
        except Exception as error:  # ONNX Runtime's errors share no base class
            raise InputError(
                f"{model} is not an Ultralytics ONNX export; export it again"
            ) from error
        self._input = self._session.get_inputs()[0]
        self._min_score = min_score

    def detect(self, rgb: Array, longest_side_px: int, turns: int = 0) -> list[Box]:
        """Boxes in the pixels of `rgb`, which `turns` quarter turns stand upright.

        A model with a fixed input size ignores `longest_side_px`.
        """
        height_px, width_px = rgb.shape[:2]
        blob, scale = self._prepare(rgb, longest_side_px, turns)
        rows = self._session.run(None, {self._input.name: blob})[0][0]
        scores = rows[4:].max(axis=0)
        rows, scores = rows[:, scores >= self._min_score], scores[scores >= self._min_score]
        corner_px, size_px = (rows[:2] - rows[2:4] / 2).T / scale, rows[2:4].T / scale
        classes = rows[4:].argmax(axis=0)
        kept = cv2.dnn.NMSBoxesBatched(
            np.hstack([corner_px, size_px]).tolist(),
            scores.tolist(),
            classes.tolist(),
            0,
            _SAME_OBJECT_IOU,
        )
        boxes = []
        for index in kept:
            upright_px = np.concatenate([corner_px[index], corner_px[index] + size_px[index]])
            corners_px = box_before_turning(upright_px, turns, width_px, height_px)
            corners_px = corners_px.clip(0, [width_px, height_px] * 2)
            boxes.append(Box(self.labels[classes[index]], float(scores[index]), corners_px))
        return boxes

    def _prepare(self, rgb: Array, longest_side_px: int, turns: int) -> tuple[Array, float]:
        upright_px = np.array(rgb.shape[1::-1] if turns % 2 else rgb.shape[:2])
        canvas_px = self._input.shape[2:]
        if all(isinstance(side, int) for side in canvas_px):
            scale = float(min(canvas_px / upright_px))
        else:
            scale = float(longest_side_px / upright_px.max())
            canvas_px = [math.ceil(s * scale / _STRIDE_PX - 1e-6) * _STRIDE_PX for s in upright_px]
        size_px = [max(1, round(side * scale)) for side in rgb.shape[1::-1]]
        small = np.rot90(cv2.resize(rgb, size_px, interpolation=cv2.INTER_LINEAR), turns)
        blob = np.full((1, 3, *canvas_px), _PADDING, np.float32)
        blob[0, :, : small.shape[0], : small.shape[1]] = small.transpose(2, 0, 1)
        blob *= np.float32(1 / 255)
        return blob, scale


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
