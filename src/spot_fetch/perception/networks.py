"""The YOLO networks that a Detector can run. Each takes an upright RGB image."""

import ast
import math
from pathlib import Path
from typing import Protocol

import cv2
import numpy as np
import onnxruntime

from spot_fetch.errors import InputError
from spot_fetch.geometry import Array
from spot_fetch.perception.coco import COCO_LABELS

TWIN_MARK = "Trained on spot_fetch's twin; not for real images"
_STRIDES_PX = (8, 16, 32)
_PADDING = 114


class Network(Protocol):
    labels: list[str]
    twin_only: bool

    def run(self, rgb: Array, longest_side_px: int, min_score: float) -> Array:
        """Rows of x0, y0, x1, y1, score and class. They may overlap."""


class OnnxNetwork:
    """An Ultralytics export, with or without NMS, or YOLOX trained on COCO."""

    def __init__(self, model: Path) -> None:
        if not model.is_file():
            raise InputError(f"the model {model} does not exist; give the path of an ONNX file")
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1  # the other cores belong to the rest of the stack
        try:
            self._session = onnxruntime.InferenceSession(model, options, ["CPUExecutionProvider"])
            about = self._session.get_modelmeta().custom_metadata_map
            self._yolox = "names" not in about and self._session.get_outputs()[0].shape[-1] == 85
            names = COCO_LABELS if self._yolox else ast.literal_eval(about["names"]).values()
        except Exception as error:  # ONNX Runtime's errors share no base class
            raise InputError(
                f"{model} is not an Ultralytics or YOLOX ONNX export; export it again"
            ) from error
        if about.get("task", "detect") != "detect":
            raise InputError(f"{model} is a model for '{about['task']}'; give a detection model")
        self.labels, self.twin_only = list(names), about.get("description") == TWIN_MARK
        self._ranked = about.get("end2end") == "True" or "'nms': True" in about.get("args", "")
        self._input = self._session.get_inputs()[0]

    def run(self, rgb: Array, longest_side_px: int, min_score: float) -> Array:
        blob, scale = self._prepare(rgb, longest_side_px)
        output = self._session.run(None, {self._input.name: blob})[0][0]
        if self._ranked:
            rows = output[output[:, 4] >= min_score]
        else:
            output = _decode_yolox(output, blob.shape[2:]) if self._yolox else output
            kept = output[:, output[4:].max(axis=0) >= min_score].T
            middle_px, half_px, scores = kept[:, :2], kept[:, 2:4] / 2, kept[:, 4:]
            parts = [middle_px - half_px, middle_px + half_px, scores.max(1), scores.argmax(1)]
            rows = np.column_stack(parts)
        return rows / [scale, scale, scale, scale, 1, 1]

    def _prepare(self, rgb: Array, longest_side_px: int) -> tuple[Array, float]:
        """A model with a fixed input size ignores `longest_side_px`."""
        size_px, canvas_px, stride_px = (
            np.array(rgb.shape[:2]),
            self._input.shape[2:],
            _STRIDES_PX[-1],
        )
        if all(isinstance(side, int) for side in canvas_px):
            scale = float(min(canvas_px / size_px))
        else:
            scale = float(longest_side_px / size_px.max())
            canvas_px = [math.ceil(side * scale / stride_px - 1e-6) * stride_px for side in size_px]
        small = cv2.resize(rgb, [max(1, round(side * scale)) for side in size_px[::-1]])
        blob = np.full((1, 3, *canvas_px), _PADDING, np.float32)
        planes = small.transpose(2, 0, 1)
        blob[0, :, : small.shape[0], : small.shape[1]] = planes[::-1] if self._yolox else planes
        blob *= np.float32(1 if self._yolox else 1 / 255)
        return blob, scale


def _decode_yolox(rows: Array, canvas_px: tuple[int, ...]) -> Array:
    """As Ultralytics lays it out: a column a box, of centre, size and class scores."""
    grids = [np.indices([side // stride for side in canvas_px]) for stride in _STRIDES_PX]
    cells = np.hstack([grid[::-1].reshape(2, -1) for grid in grids])
    strides_px = np.repeat(_STRIDES_PX, [grid[0].size for grid in grids])
    raw = rows.T
    boxes_px = np.vstack([raw[:2] + cells, np.exp(raw[2:4])]) * strides_px
    return np.vstack([boxes_px, raw[4] * raw[5:]])


class UltralyticsNetwork:
    """Any detection weights of theirs, on a GPU if there is one. It fetches its own by name."""

    twin_only = False

    def __init__(self, model: Path) -> None:
        try:
            import ultralytics
        except ImportError as error:
            raise InputError(
                f"{model} needs Ultralytics; run scripts/setup --with train, or give an ONNX file"
            ) from error
        try:
            self._model = ultralytics.YOLO(str(model), task="detect")
            self.labels = list(self._model.names.values())
        except Exception as error:  # torch's errors share no base class
            raise InputError(f"Ultralytics cannot load {model}: {error}") from error

    def run(self, rgb: Array, longest_side_px: int, min_score: float) -> Array:
        bgr = np.ascontiguousarray(rgb[..., ::-1])
        (found,) = self._model.predict(bgr, imgsz=longest_side_px, conf=min_score, verbose=False)
        return np.array(found.boxes.data.cpu().numpy(), float)
