"""The ONNX Runtime back end."""

import ast
import math
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import onnx
import onnxruntime

from spot_fetch.errors import InputError
from spot_fetch.geometry import Array
from spot_fetch.perception.labels import COCO_LABELS
from spot_fetch.perception.lazy_head import LazyHead
from spot_fetch.perception.rows import scored_rows

TWIN_MARK = "Trained on spot_fetch's twin; not for real images"
MAX_MODEL_BYTES = 1_000_000_000
_STRIDES_PX = (8, 16, 32)
_PADDING = 114
_TRIAL_PX, _TRIAL_SCORE, _TRIAL_BOXES = 96, 1e-9, 5


class OnnxNetwork:
    """An Ultralytics export, with or without NMS, or YOLOX trained on COCO."""

    def __init__(self, model: Path, threads: int) -> None:
        if not model.is_file():
            raise InputError(f"the model {model} does not exist; give the path of an ONNX file")
        if model.stat().st_size > MAX_MODEL_BYTES:
            raise InputError(f"{model} is larger than the limit of {MAX_MODEL_BYTES} bytes")
        self._threads = threads
        self.head: LazyHead | None = None
        trial = np.random.default_rng(0).integers(256, size=(_TRIAL_PX,) * 2 + (3,), dtype=np.uint8)
        try:
            graph = onnx.load(model, "protobuf")
            self._session = self._start(graph)
            self._read_description(model)
            expected = self.run(trial, _TRIAL_PX, _TRIAL_SCORE)
        except InputError:
            raise
        except Exception as error:  # ONNX Runtime's errors share no base class
            raise InputError(
                f"{model} is not an Ultralytics or YOLOX ONNX export for one colour image; "
                "export it again"
            ) from error
        self._try_lazy_head(graph, trial, expected)

    def run(self, rgb: Array, longest_side_px: int, min_score: float) -> Array:
        return self._rows(rgb, longest_side_px, min_score, False)

    def run_all_classes(self, rgb: Array, longest_side_px: int, min_score: float) -> Array:
        return self._rows(rgb, longest_side_px, min_score, True)

    def _rows(self, rgb: Array, longest_side_px: int, min_score: float, all_classes: bool) -> Array:
        blob, scale = self._prepare(rgb, longest_side_px)
        outputs = self._session.run(None, {self._input.name: blob})
        if self.head:
            rows = self.head.rows(outputs, blob.shape[2], min_score, all_classes)
        elif self._ranked:
            rows = outputs[0][0, outputs[0][0, :, 4] >= min_score]
        else:
            output = _decode_yolox(outputs[0][0], blob.shape[2:]) if self._yolox else outputs[0][0]
            kept = output[:, output[4:].max(axis=0) >= min_score].T.reshape(
                -1, 4 + len(self.labels)
            )
            middle_px, half_px, scores = kept[:, :2], kept[:, 2:4] / 2, kept[:, 4:]
            rows = scored_rows(
                np.hstack([middle_px - half_px, middle_px + half_px]),
                scores,
                min_score,
                all_classes,
            )
        return rows / [scale, scale, scale, scale, 1, 1]

    def _start(self, graph: Any) -> Any:
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads, options.log_severity_level = self._threads, 4
        options.add_session_config_entry("session.intra_op.allow_spinning", "0")
        source = graph.SerializeToString()
        return onnxruntime.InferenceSession(source, options, ["CPUExecutionProvider"])

    def _read_description(self, model: Path) -> None:
        about = self._session.get_modelmeta().custom_metadata_map
        if about.get("task", "detect") != "detect":
            raise InputError(f"{model} is a model for '{about['task']}'; give a detection model")
        if "RTDETR" in about.get("head", ""):
            raise InputError(f"{model} is an export of RT-DETR; give its .pt weights instead")
        self._yolox = "names" not in about and self._session.get_outputs()[0].shape[-1] == 85
        self.labels = list(
            COCO_LABELS if self._yolox else ast.literal_eval(about["names"]).values()
        )
        self.twin_only = about.get("description") == TWIN_MARK
        self._ranked = about.get("end2end") == "True" or "'nms': True" in about.get("args", "")
        self._input = self._session.get_inputs()[0]

    def _try_lazy_head(self, graph: Any, trial: Array, expected: Array) -> None:
        """It is kept only if it gives the trial image the surest boxes of the whole graph."""
        whole = self._session
        try:
            self.head, self._session = LazyHead(graph), self._start(graph)
            rows = self.run(trial, _TRIAL_PX, _TRIAL_SCORE)
            surest = expected[np.argsort(-expected[:, 4])[:_TRIAL_BOXES]]
            if (
                np.abs(surest[:, None, :5] - rows[:, :5]).max(axis=2).min(axis=1).max(initial=0)
                < 0.05
            ):
                return
        except (LookupError, ValueError):
            pass
        self.head, self._session = None, whole

    def _prepare(self, rgb: Array, longest_side_px: int) -> tuple[Array, float]:
        """A model with a fixed input size ignores `longest_side_px`."""
        size_px, canvas_px = np.array(rgb.shape[:2]), self._input.shape[2:]
        if all(isinstance(side, int) for side in canvas_px):
            scale = float(min(canvas_px / size_px))
        else:
            scale, stride_px = float(longest_side_px / size_px.max()), _STRIDES_PX[-1]
            canvas_px = [math.ceil(side * scale / stride_px - 1e-6) * stride_px for side in size_px]
        width_px, height_px = (max(1, round(side * scale)) for side in size_px[::-1])
        planes = cv2.split(cv2.resize(rgb, (width_px, height_px)))
        gain = np.float32(1 if self._yolox else 1 / 255)
        blob = np.empty((1, 3, *canvas_px), np.float32)
        blob[0, :, height_px:] = blob[0, :, :, width_px:] = _PADDING * gain
        for plane, channel in zip(planes[::-1] if self._yolox else planes, blob[0], strict=True):
            np.multiply(plane, gain, out=channel[:height_px, :width_px])
        return blob.astype(np.float16) if "float16" in self._input.type else blob, scale


def _decode_yolox(rows: Array, canvas_px: tuple[int, ...]) -> Array:
    """As Ultralytics lays it out: a column a box, of centre, size and class scores."""
    grids = [np.indices([side // stride for side in canvas_px]) for stride in _STRIDES_PX]
    cells = np.hstack([grid[::-1].reshape(2, -1) for grid in grids])
    strides_px = np.repeat(_STRIDES_PX, [grid[0].size for grid in grids])
    raw = rows.T
    boxes_px = np.vstack([raw[:2] + cells, np.exp(raw[2:4])]) * strides_px
    return np.vstack([boxes_px, raw[4] * raw[5:]])
