"""Finding hands in an image, and drawing them."""

import base64
import json
import sys
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray

from spot_fetch.errors import InputError
from spot_fetch.interaction.child import Child, module_command
from spot_fetch.interaction.gestures.shapes import Landmarks, classify

Rgb = NDArray[np.uint8]
_MAX_SIDE_PX = 960
_TIMEOUT_S = 60.0  # the first call loads the model
_BONES = [[0, *range(base, base + 4)] for base in (1, 5, 9, 13, 17)] + [[5, 9, 13, 17]]


class HandFinder:
    def __init__(self, python: Path | None = None) -> None:
        """`python` is an interpreter that has MediaPipe; by default that of `--with gestures`."""
        python = python or Path(sys.prefix).with_name("gestures") / "bin/python"
        if not python.is_file():
            raise InputError(f"there is no {python}; run scripts/setup --with gestures")
        self._child = Child("hand model", module_command("gestures.hand_model", str(python)))

    def find(self, rgb: Rgb) -> list[Landmarks]:
        """The landmarks of each hand, in pixels. Raises TaskError if the model fails."""
        step = -(-max(rgb.shape[:2]) // _MAX_SIDE_PX)
        small = rgb[::step, ::step]
        request = {"size_px": small.shape[:2], "rgb": base64.b64encode(small.tobytes()).decode()}
        return [np.array(hand) * step for hand in json.loads(self._child.call(request, _TIMEOUT_S))]

    def close(self) -> None:
        self._child.close()


def annotate(rgb: Rgb, hands: list[Landmarks]) -> Rgb:
    """A copy with each hand's bones and gesture."""
    drawn = rgb.copy()
    for hand in hands:
        gesture, points = classify(hand), hand.round().astype(np.int32)
        colour = (0, 220, 0) if gesture else (200, 200, 200)
        cv2.polylines(drawn, [points[bone] for bone in _BONES], False, colour, 2)
        left, top = np.maximum(points.min(axis=0) - (0, 8), (0, 16)).tolist()
        cv2.putText(drawn, gesture or "", (left, top), cv2.FONT_HERSHEY_SIMPLEX, 0.6, colour, 2)
    return drawn
