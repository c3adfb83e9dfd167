"""Rules from 21 hand landmarks to a gesture.

They compare lengths along one line wherever they can, so that they hold for either hand, at any
size, and in an image that is somewhat stretched.
"""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

Gesture = Literal["open_palm", "thumb_up", "thumb_down", "raised_finger", "victory"]
Landmarks = NDArray[np.float64]  # 21 x 2 in MediaPipe's order; x to the right, y down

_WRIST, _THUMB_BASE, _THUMB_TIP = 0, 2, 4
_KNUCKLES = np.array([5, 9, 13, 17])  # index to little finger; its joints and tip follow each
_STRAIGHT = 0.45  # a fingertip's reach past its knuckle, in lengths of wrist to knuckle
_FOLDED = 0.25
_FINGERS_UP = 0.75  # cosines from the vertical
_THUMB_UP = 0.3
_STACKED = 0.5
_THUMB_CLEAR = 0.4  # of the thumb's length, above or below every finger


def classify(points: Landmarks) -> Gesture | None:
    """The gesture of a hand in an upright image, or None."""
    if points.shape != (21, 2) or not np.isfinite(points).all():
        return None
    knuckles, tips = points[_KNUCKLES], points[_KNUCKLES + 3]
    bones, fingers = knuckles - points[_WRIST], tips - knuckles
    lengths = np.linalg.norm(bones, axis=1)
    if lengths.min() < 1e-9:
        return None
    reach = np.sum(fingers * bones, axis=1) / lengths**2
    # In a fist seen from the front the palm is foreshortened, so also look at the finger itself.
    middles = points[_KNUCKLES + 1]
    curled = np.sum((tips - middles) * (middles - knuckles), axis=1) < 0
    straight, folded = (reach > _STRAIGHT) & ~curled, (reach < _FOLDED) | curled
    raised = straight & (_upness(fingers) > _FINGERS_UP)

    if straight.all() and _upness(tips.mean(axis=0) - points[_WRIST]) > _FINGERS_UP:
        return "open_palm"
    if raised[0] and folded[2:].all() and tips[0, 1] < points[_THUMB_TIP, 1]:
        return "raised_finger" if folded[1] else "victory" if raised[1] else None
    return _thumb_gesture(points) if folded.all() else None


def _thumb_gesture(points: Landmarks) -> Gesture | None:
    thumb = points[_THUMB_TIP] - points[_THUMB_BASE]
    clearance = _THUMB_CLEAR * np.linalg.norm(thumb)
    above = points[5:, 1] - points[_THUMB_TIP, 1]
    # The knuckles stack under a raised thumb; in a hand that just hangs they lie side by side.
    stacked = _upness(points[_KNUCKLES[0]] - points[_KNUCKLES[-1]])
    if _upness(thumb) > _THUMB_UP and above.min() > clearance and stacked > _STACKED:
        return "thumb_up"
    if _upness(thumb) < -_THUMB_UP and above.max() < -clearance and stacked < -_STACKED:
        return "thumb_down"
    return None


def _upness(vectors: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.asarray(-vectors[..., 1] / np.maximum(np.linalg.norm(vectors, axis=-1), 1e-12))
