"""DINOv2, which describes an image and each patch of it."""

import math
import os
from functools import cache
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from spot_fetch.geometry import Array
from spot_fetch.hub import models_folder
from spot_fetch.sessions import open_session

MODEL = "facebook/dinov2-small"
PATCH_PX = 14
_MEAN, _SPREAD = np.array([(123.675, 116.28, 103.53), (58.395, 57.12, 57.375)], np.float32)


class Features(NamedTuple):
    whole: Array  # a unit vector
    patches: Array  # rows x columns of unit vectors
    attention: Array  # rows x columns: the share of the class token's last look


class Network:
    def __init__(self, file: Path) -> None:
        self._session = open_session(file)

    def describe(self, rgb: Array, patches: int) -> Features:
        """The image is scaled to about that many patches, and keeps its shape."""
        scale = math.sqrt(patches / math.prod(rgb.shape[:2]))
        rows, columns = (
            int(np.clip(round(side * scale), 3, patches // 3)) for side in rgb.shape[:2]
        )
        method = cv2.INTER_AREA if scale * PATCH_PX < 1 else cv2.INTER_CUBIC
        scaled = cv2.resize(rgb, (columns * PATCH_PX, rows * PATCH_PX), interpolation=method)
        pixels = ((scaled - _MEAN) / _SPREAD).transpose(2, 0, 1)[None]
        tokens, attention = self._session.run(None, {"pixels": pixels})
        tokens /= np.linalg.norm(tokens, axis=1, keepdims=True)
        shares = attention[:, 1:] / attention[:, 1:].sum(axis=1, keepdims=True)
        grid = tokens[1:].reshape(rows, columns, -1)
        return Features(tokens[0], grid, shares.mean(axis=0).reshape(rows, columns))


def model_file() -> Path:
    return models_folder() / "dinov2-small-1.onnx"


def fetch_model(source: str = "") -> Path:
    """From Hugging Face, or from the folder that `source` or SPOT_FETCH_DINOV2 names."""
    from spot_fetch.perception.things.convert import convert  # onnx is slow to import

    convert(source or os.environ.get("SPOT_FETCH_DINOV2") or MODEL, model_file())
    return model_file()


@cache
def load_network() -> Network:
    """It is fetched if it is not there. Raises TaskError or InputError if it cannot be had."""
    return Network(model_file() if model_file().is_file() else fetch_model())
