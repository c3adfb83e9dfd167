"""A cut-out as a unit vector: DINOv2's class token, and the colours, which it hardly holds."""

import itertools
import math

import cv2
import numpy as np

from spot_fetch.geometry import Array
from spot_fetch.perception.things.cut_out import SIDE_PX, CutOut
from spot_fetch.perception.things.network import PATCH_PX, Network

_COLOUR_SHARE = 0.4  # of a cosine
_CHROMAS = np.linspace(-0.84, 0.84, 8)
_BINS = np.array(list(itertools.product(_CHROMAS, _CHROMAS, (0.17, 0.45))), np.float32)
_BIN_WIDTH = 0.12
_WELL_LIT, _MOST_GAIN = 210, 2.2
_DARK = 0.15  # of full brightness; the hue of darker pixels is mostly noise


def embed(network: Network, cut: CutOut) -> Array:
    cut = _well_lit(cut)
    token = network.describe(cut.alone(), (SIDE_PX // PATCH_PX) ** 2).whole
    parts = math.sqrt(1 - _COLOUR_SHARE) * token, math.sqrt(_COLOUR_SHARE) * _colours(cut)
    return np.concatenate(parts, dtype=np.float32)


def _well_lit(cut: CutOut) -> CutOut:
    """A phone brightens a dim room, and the hand camera may not."""
    brightest = float(np.percentile(cut.rgb.max(axis=2)[::3, ::3], 95))
    gain = min(max(_WELL_LIT / max(brightest, 1.0), 1.0), _MOST_GAIN)
    return cut._replace(rgb=cv2.convertScaleAbs(cut.rgb, alpha=gain))


def _colours(cut: CutOut) -> Array:
    """The root of a soft histogram of chroma, in which brightness counts for little."""
    inner = cv2.erode(cut.mask.astype(np.uint8), np.ones((5, 5), np.uint8)) > 0
    pixels = cut.rgb[inner if inner.sum() > 30 else cut.mask][::7] / np.float32(255)
    if not len(pixels):
        return np.zeros(len(_BINS))
    value = pixels.max(axis=1)
    red, green, blue = pixels.T / (value + _DARK)
    points = np.column_stack([red - (green + blue) / 2, 0.866 * (green - blue), np.sqrt(value) / 2])
    near = np.exp(-((points[:, None] - _BINS) ** 2).sum(axis=2) / (2 * _BIN_WIDTH**2))
    return np.asarray(np.sqrt((near / near.sum(axis=1, keepdims=True)).mean(axis=0)))
