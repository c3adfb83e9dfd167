"""The Ultralytics back end."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from spot_fetch.errors import InputError
from spot_fetch.geometry import Array
from spot_fetch.perception.labels import PERSON
from spot_fetch.perception.output_layouts import BOX_TASKS

TWIN_DATA = "spot_fetch_twin.yaml"  # a checkpoint names the data set that it was trained on
_TRIAL_PX = 96


def import_ultralytics(needed_by: str) -> Any:
    """It neither installs packages by itself nor sends usage reports."""
    os.environ.setdefault("YOLO_AUTOINSTALL", "false")
    try:
        import ultralytics.nn.tasks
        import ultralytics.utils.events
    except ImportError as error:
        raise InputError(
            f"{needed_by} needs Ultralytics; run scripts/setup --with train"
        ) from error
    ultralytics.utils.events.events.enabled = False
    return ultralytics


def _takes_prompts(model: Any) -> bool:
    """YOLO-World and YOLOE do, unless they were made prompt-free or their prompts were fused."""
    if not hasattr(model, "set_classes") or not hasattr(model.model, "model"):
        return False
    head = model.model.model[-1]
    return not (hasattr(head, "lrpc") or getattr(head, "is_fused", False))


class UltralyticsNetwork:
    """Any detection or segmentation weights, on a GPU if there is one. Theirs come by name."""

    def __init__(self, model: Path, device: str, prompts: Sequence[str] = ()) -> None:
        if model.suffix.lower() in (".yaml", ".yml"):
            raise InputError(f"{model} is a layout with no weights; give a .pt or an ONNX file")
        os.environ.setdefault("YOLO_VERBOSE", "false")  # it logs to standard output
        ultralytics, self._device = import_ultralytics(str(model)), device or None
        try:
            self._model = ultralytics.YOLO(str(model))
            if prompts and _takes_prompts(self._model):
                self._model.set_classes([PERSON, *(name for name in prompts if name != PERSON)])
            names, task = self._model.names, self._model.task
            self.labels = list(names.values() if isinstance(names, dict) else names)
            if task in BOX_TASKS:  # a missing GPU shows only on the first image
                self.run(np.zeros((_TRIAL_PX, _TRIAL_PX, 3), np.uint8), _TRIAL_PX, 0.5)
        except Exception as error:  # torch's errors share no base class
            cause = str(error).strip().partition("\n")[0]
            raise InputError(f"Ultralytics cannot run {model}: {cause}") from error
        if task not in BOX_TASKS:
            raise InputError(f"{model} is a model for '{task}'; give a detection model")
        trained = (self._model.ckpt or {}).get("train_args", {})
        self.twin_only = str(trained.get("data")).endswith(TWIN_DATA)

    def run(self, rgb: Array, longest_side_px: int, min_score: float) -> Array:
        bgr = cv2.cvtColor(rgb, cv2.COLOR_RGB2BGR)
        (found,) = self._model.predict(
            bgr, imgsz=longest_side_px, conf=min_score, device=self._device, verbose=False
        )
        return np.array(found.boxes.data.cpu().numpy(), float)

    def run_all_classes(self, rgb: Array, longest_side_px: int, min_score: float) -> Array:
        """`predict` gives only each box's best class, but neighbouring boxes differ in theirs."""
        return self.run(rgb, longest_side_px, min_score)
