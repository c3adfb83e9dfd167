"""The everyday name of a thing's colour."""

import cv2
import numpy as np

from spot_fetch import priors
from spot_fetch.colours import COLOURS, HUE_ENDS_DEG
from spot_fetch.geometry import Array

_LIT_PERCENTILE = 75  # the rest of it is in shade


def colour_word(rgb: Array) -> str:
    """Of one pixel, or of the commonest hue among N x 3."""
    pixels = np.float32(1 / 255) * np.reshape(rgb, (1, -1, 3)).astype(np.float32)
    hues_deg, saturations, values = cv2.cvtColor(pixels, cv2.COLOR_RGB2HSV)[0].T
    plain = len(HUE_ENDS_DEG)
    kinds = np.digitize(hues_deg, list(HUE_ENDS_DEG.values())) % plain
    kinds[(values < 0.15) | (saturations < priors.items.grey_saturation)] = plain
    kind = np.bincount(kinds).argmax()
    value = np.percentile(values[kinds == kind], _LIT_PERCENTILE)
    if kind == plain:
        darkest, brightest = priors.items.grey_values
        return "black" if value < darkest else "grey" if value < brightest else "white"
    return "brown" if COLOURS[kind] == "orange" and value < 0.6 else COLOURS[kind]


def is_grey(image: Array) -> bool:
    """Whether it came from a grey camera, which says nothing about colours."""
    return image.ndim == 2 or not np.ptp(image[::16, ::16], axis=2).any()
