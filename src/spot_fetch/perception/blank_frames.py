"""Frames that show nothing, as from a covered lens. They are no sign of free space."""

import cv2
import numpy as np

from spot_fetch.geometry import Array

_LEAST_DEPTH_SHARE = 0.0003  # even a bare floor gives a real camera ten times as many false matches
_LEAST_CONTRAST = 8  # of 255, between the darkest and the brightest cell of the image
_CELLS = (16, 12)  # each so large that the sensor's noise cancels


def is_blank_depth(depth_m: Array) -> bool:
    return bool(cv2.countNonZero(depth_m) < _LEAST_DEPTH_SHARE * depth_m.size)


def is_blank_image(image: Array) -> bool:
    """Evenly dark or evenly bright, so that no person could be detected in it."""
    cells = cv2.resize(image[::4, ::4], _CELLS, interpolation=cv2.INTER_AREA)
    return bool(np.ptp(cells, axis=(0, 1)).max() < _LEAST_CONTRAST)
