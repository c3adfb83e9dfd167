"""The Ultralytics back end."""

import os
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from spot_fetch.errors import InputError
from spot_fetch.geometry import Array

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


class UltralyticsNetwork:
    """Any detection weights of theirs, on a GPU if there is one. It fetches its own by name."""

    def __init__(self, model: Path, device: str) -> None:
        if model.suffix.lower() in (".yaml", ".yml"):
            raise InputError(f"{model} is a layout with no weights; give a .pt or an ONNX file")
        os.environ.setdefault("YOLO_VERBOSE", "false")  # it logs to standard output
        ultralytics, self._device = import_ultralytics(str(model)), device or None
        try:
            self._model = ultralytics.YOLO(str(model))
            self.labels, task = list(self._model.names.values()), self._model.task
            if task == "detect":  # a missing GPU shows only on the first image
                self.run(np.zeros((_TRIAL_PX, _TRIAL_PX, 3), np.uint8), _TRIAL_PX, 0.5)
        except Exception as error:  # torch's errors share no base class
            cause = str(error).strip().partition("\n")[0]
            raise InputError(f"Ultralytics cannot run {model}: {cause}") from error
        if task != "detect":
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
