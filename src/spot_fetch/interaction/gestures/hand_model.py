"""MediaPipe's hand model, as a child process in the environment of `--with gestures`."""

import base64
import json
from functools import cache
from typing import Any

import numpy as np

from spot_fetch.errors import Reason, TaskError
from spot_fetch.interaction.child import serve

_MAX_HANDS = 4
_MIN_HAND_SCORE = 0.3  # low, for the rules and the hold weed out what is no hand
_MARGINS = (0.0, 0.15, 0.5)  # the palm detector misses a hand that fills the picture


@cache
def _model() -> Any:
    try:
        from mediapipe.python.solutions.hands import Hands
    except ImportError as error:
        raise TaskError(
            f"{error}; run scripts/setup --with gestures", code=Reason.UNAVAILABLE
        ) from error
    # No tracking: frames come slowly, and from several cameras in turn.
    return Hands(
        static_image_mode=True, max_num_hands=_MAX_HANDS, min_detection_confidence=_MIN_HAND_SCORE
    )


def _find(request: dict[str, Any]) -> str:
    height, width = request["size_px"]
    rgb = np.frombuffer(base64.b64decode(request["rgb"]), np.uint8).reshape(height, width, 3)
    for margin in _MARGINS:
        margin_px = round(margin * max(height, width))
        padded = np.pad(rgb, ((margin_px, margin_px), (margin_px, margin_px), (0, 0)), "edge")
        if hands := _model().process(padded).multi_hand_landmarks:
            fractions = np.array([[(p.x, p.y) for p in hand.landmark] for hand in hands])
            return json.dumps((fractions * padded.shape[1::-1] - margin_px).tolist())
    return "[]"


if __name__ == "__main__":
    serve(_find)
