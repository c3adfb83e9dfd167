"""Finding the things in a photo that has no boxes and no depth."""

import cv2
import numpy as np
from scipy.special import softmax

from spot_fetch.geometry import Array
from spot_fetch.perception.things.cut_out import bounds_px
from spot_fetch.perception.things.network import Features, Network

_PATCHES, _CLOSE_PATCHES = 324, 196
_SHARPNESS = 12.0  # of the likeness between patches
_SMALL = 0.5  # of the photo's shorter side: such a thing is outlined again, from a closer cut


def find_things(network: Network, rgb: Array, most: int = 1) -> list[Array]:
    """A mask for each, in the photo's pixels, the most prominent first."""
    masks = _regions(network.describe(rgb, _PATCHES), rgb.shape[:2])[:most]
    return [_refined(network, rgb, mask) for mask in masks]


def _refined(network: Network, rgb: Array, mask: Array) -> Array:
    box_px = bounds_px(mask)
    side_px = (box_px[2:] - box_px[:2]).max()
    if side_px > _SMALL * min(mask.shape):
        return mask
    left, top = np.maximum(box_px[:2] - side_px / 3, 0).astype(int)
    right, bottom = (box_px[2:] + side_px / 3).astype(int)
    part, closer = rgb[top:bottom, left:right], np.zeros_like(mask)
    regions = _regions(network.describe(part, _CLOSE_PATCHES), part.shape[:2])
    if not regions:
        return mask
    closer[top:bottom, left:right] = regions[0]
    return closer if (closer & mask).sum() > mask.sum() / 3 else mask


def _regions(features: Features, size_px: tuple[int, ...]) -> list[Array]:
    """A thing's patches look more like what the network attends to than like the image's edge."""
    rows, columns, _ = features.patches.shape
    patches = features.patches.reshape(rows * columns, -1)
    ys, xs = np.mgrid[-1 : 1 : rows * 1j, -1 : 1 : columns * 1j]
    # Single patches of plain background draw much attention, so a patch counts with its neighbours.
    attention = cv2.medianBlur(features.attention, 3) * np.exp(-(xs**2 + ys**2))
    edge = np.maximum(np.abs(xs), np.abs(ys)) == 1
    alike = softmax(_SHARPNESS * patches @ patches.T, axis=1)
    drawn, left_out = (alike @ (alike @ (w.ravel() / w.sum())) for w in (attention, edge))
    level = drawn / np.percentile(drawn, 97)
    odds = np.minimum(drawn / (drawn + left_out), 0.2 + 1.5 * level)
    grid = odds.reshape(rows, columns).astype(np.float32)
    count, islands = cv2.connectedComponents((grid > 0.5).astype(np.uint8))
    weights = np.bincount(islands.ravel(), attention.ravel(), count)
    masks = []
    for island in sorted(range(1, count), key=lambda index: -weights[index]):
        if weights[island] > 0.05 * weights[1:].max():
            own = np.where((islands == island) | (islands == 0), grid, 0)
            masks.append(cv2.resize(own, size_px[::-1], interpolation=cv2.INTER_CUBIC) > 0.5)
    return [mask for mask in masks if mask.any()]
