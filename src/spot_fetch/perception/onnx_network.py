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
from spot_fetch.perception.output_layouts import BOX_TASKS, STRIDES_PX, Layout, decode, layout_of

TWIN_MARK = "Trained on spot_fetch's twin; not for real images"
MAX_MODEL_BYTES = 1_000_000_000
_PADDING = 114
_TRIAL_PX, _TRIAL_SCORE, _TRIAL_BOXES = 96, 1e-9, 5


class OnnxNetwork:
    """An Ultralytics export, with or without NMS; or YOLOv5, or YOLOX."""

    def __init__(self, model: Path, threads: int) -> None:
        if not model.is_file():
            raise InputError(f"the model {model} does not exist; give the path of an ONNX file")
        if model.stat().st_size > MAX_MODEL_BYTES:
            raise InputError(f"{model} is larger than the limit of {MAX_MODEL_BYTES} bytes")
        self._model, self._threads, self._layout = model, threads, Layout.COLUMNS
        self.head: LazyHead | None = None
        trial = np.random.default_rng(0).integers(256, size=(_TRIAL_PX,) * 2 + (3,), dtype=np.uint8)
        try:
            graph = onnx.load(model, "protobuf")
            self._session = self._start(graph)
            self._read_description(model, trial)
            expected = self.run(trial, _TRIAL_PX, _TRIAL_SCORE)
        except InputError:
            raise
        except Exception as error:  # ONNX Runtime's errors share no base class
            raise InputError(
                f"{model} is not an Ultralytics, YOLOv5 or YOLOX ONNX export for one colour image; "
                "export it again"
            ) from error
        if not self._has_masks:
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
        else:
            rows = decode(
                self._layout, self._boxes_of(outputs)[0], blob.shape[2:], min_score, all_classes
            )
            if (last := rows[:, 5].max(initial=0)) >= len(self.labels):  # NMS hides their number
                raise InputError(
                    f"{self._model} gives class {last:.0f} but has {len(self.labels)} names;"
                    " export it again"
                )
        return rows / [scale, scale, scale, scale, 1, 1]

    def _boxes_of(self, outputs: list[Array]) -> Array:
        """A segmentation model appends a weight for each of its prototype masks."""
        if not self._has_masks:
            return outputs[0]
        masks = outputs[1].shape[1]
        return outputs[0][..., :-masks] if self._ranked else outputs[0][:, :-masks]

    def _start(self, graph: Any) -> Any:
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads, options.log_severity_level = self._threads, 4
        options.add_session_config_entry("session.intra_op.allow_spinning", "0")
        source = graph.SerializeToString()
        return onnxruntime.InferenceSession(source, options, ["CPUExecutionProvider"])

    def _read_description(self, model: Path, trial: Array) -> None:
        about = self._session.get_modelmeta().custom_metadata_map
        if about.get("task", "detect") not in BOX_TASKS:
            raise InputError(f"{model} is a model for '{about['task']}'; give a detection model")
        if "RTDETR" in about.get("head", ""):
            raise InputError(f"{model} is an export of RT-DETR; give its .pt weights instead")
        self.labels = _labels(about["names"]) if "names" in about else list(COCO_LABELS)
        self.twin_only = about.get("description") == TWIN_MARK
        self._input = self._session.get_inputs()[0]
        self._stride_px = 64 if about.get("stride") == "64" else STRIDES_PX[-1]
        ranked = about.get("end2end") == "True" or "'nms': True" in about.get("args", "")
        blob = self._prepare(trial, _TRIAL_PX)[0]
        self._has_masks, self._ranked = about.get("task") == "segment", ranked
        output = self._boxes_of(self._session.run(None, {self._input.name: blob}))
        layout = layout_of(output, blob.shape[2:], len(self.labels), ranked)
        shape = " x ".join(map(str, output.shape))
        if "names" not in about and layout not in (Layout.ROWS, Layout.YOLOX):
            raise InputError(
                f"{model} has no class names, and its output of {shape} is not that of YOLOv5 or"
                " YOLOX for COCO; export it again, with Ultralytics"
            )
        if layout is None:
            raise InputError(
                f"{model}: its output of {shape} is not boxes with scores for its"
                f" {len(self.labels)} class names; export it again, as a detection model"
            )
        self._layout = layout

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
            scale, stride_px = float(longest_side_px / size_px.max()), self._stride_px
            canvas_px = [math.ceil(side * scale / stride_px - 1e-6) * stride_px for side in size_px]
        width_px, height_px = (max(1, round(side * scale)) for side in size_px[::-1])
        planes = cv2.split(cv2.resize(rgb, (width_px, height_px)))
        yolox = self._layout is Layout.YOLOX
        gain = np.float32(1 if yolox else 1 / 255)
        blob = np.empty((1, 3, *canvas_px), np.float32)
        blob[0, :, height_px:] = blob[0, :, :, width_px:] = _PADDING * gain
        for plane, channel in zip(planes[::-1] if yolox else planes, blob[0], strict=True):
            np.multiply(plane, gain, out=channel[:height_px, :width_px])
        return blob.astype(np.float16) if "float16" in self._input.type else blob, scale


def _labels(written: str) -> list[str]:
    """From a list, or from a dict by number."""
    names = ast.literal_eval(written)
    if isinstance(names, dict):
        names = {int(number): name for number, name in names.items()}
    return [str(names[number]) for number in range(len(names))]
