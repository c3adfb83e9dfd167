"""A thing cut out of its image, in a small square."""

import contextlib
from typing import NamedTuple

import cv2
import numpy as np

from spot_fetch.geometry import Array

SIDE_PX = 126
_LOOSE, _TIGHT = 1.3, 1.12  # a square's side, for the thing's longer one
_LEAST_KEPT = 0.15  # of a rough mask; less means that the thing is coloured like its ground
_GREY = 128


class CutOut(NamedTuple):
    rgb: Array
    mask: Array
    corners_px: Array  # of the thing, in the image

    def alone(self) -> Array:
        """On plain grey, so that neither its ground nor its neighbours are learnt."""
        grown = cv2.dilate(self.mask.astype(np.float32), np.ones((3, 3), np.uint8))
        share = cv2.blur(grown, (3, 3))[..., None]
        return np.asarray(self.rgb * share + _GREY * (1 - share), np.uint8)


def bounds_px(mask: Array) -> Array:
    left, top, width, height = cv2.boundingRect(mask.astype(np.uint8))
    return np.array([left, top, left + width, top + height], float)


def cut_out(rgb: Array, rough: Array, trim: bool = True) -> CutOut:
    """`rough` is a mask that covers the thing, and may take in some of its ground."""
    to_square = _square(bounds_px(rough), _LOOSE)
    near = _warped(rough.astype(np.uint8) * 255, to_square, cv2.BORDER_CONSTANT) > 127
    near = near if near.any() else np.ones_like(near)
    exact = _by_colour(_warped(rgb, to_square), near) if trim else near
    closer = _square(bounds_px(exact), _TIGHT)
    mask = _warped(exact.astype(np.uint8) * 255, closer, cv2.BORDER_CONSTANT) > 127
    corners_px = (bounds_px(exact) - np.tile(to_square[:2, 2], 2)) / to_square[0, 0]
    return CutOut(_warped(rgb, closer @ to_square), mask, corners_px)


def _by_colour(rgb: Array, near: Array) -> Array:
    if near.all():
        return near
    edge = cv2.dilate(near.astype(np.uint8), np.ones((7, 7), np.uint8)) > 0
    kinds = np.select([near, edge], [cv2.GC_PR_FGD, cv2.GC_PR_BGD], cv2.GC_BGD).astype(np.uint8)
    cv2.setRNGSeed(0)
    with contextlib.suppress(cv2.error):  # too few pixels of either kind
        ground, thing = np.zeros((2, 1, 65))
        cv2.grabCut(rgb, kinds, (0, 0, 0, 0), ground, thing, 2, cv2.GC_INIT_WITH_MASK)
    count, islands, stats, _ = cv2.connectedComponentsWithStats(kinds & 1)
    areas = stats[1:, cv2.CC_STAT_AREA]
    if count < 2 or areas.sum() < _LEAST_KEPT * near.sum():
        return near
    return np.isin(islands, 1 + np.flatnonzero(areas > areas.max() / 6))


def _square(box_px: Array, margin: float) -> Array:
    scale = SIDE_PX / max((box_px[2:] - box_px[:2]).max() * margin, 4)
    shift_px = SIDE_PX / 2 - scale * (box_px[:2] + box_px[2:]) / 2
    return np.array([[scale, 0, shift_px[0]], [0, scale, shift_px[1]], [0, 0, 1]])


def _warped(image: Array, matrix: Array, border: int = cv2.BORDER_REPLICATE) -> Array:
    if (shrunk := round(1 / matrix[0, 0])) > 1:
        image = cv2.blur(image, (shrunk | 1, shrunk | 1))
    return cv2.warpAffine(image, matrix[:2], (SIDE_PX, SIDE_PX), borderMode=border)
