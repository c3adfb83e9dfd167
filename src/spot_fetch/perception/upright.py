"""Standing camera images upright. Spot's front pair lies on its side and `right` is inverted."""

import math

import numpy as np

from spot_fetch.geometry import Array


def quarter_turns(world_from_camera: Array) -> int:
    """The k for which `np.rot90(image, k)` has gravity nearest to straight down."""
    down_x, down_y = -world_from_camera[2, :2]
    return round(math.atan2(-down_x, down_y) / (math.pi / 2)) % 4


def box_before_turning(box_px: Array, turns: int, width_px: int, height_px: int) -> Array:
    """Map [x0, y0, x1, y1] in `np.rot90(image, turns)` back to the image of this size."""
    x0, y0, x1, y1 = box_px
    return np.array(
        [
            (x0, y0, x1, y1),
            (width_px - y1, x0, width_px - y0, x1),
            (width_px - x1, height_px - y1, width_px - x0, height_px - y0),
            (y0, height_px - x1, y1, height_px - x0),
        ][turns % 4]
    )
