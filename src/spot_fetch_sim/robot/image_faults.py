"""What real optics do to a rendered image."""

import math

import cv2
import numpy as np

from spot_fetch.camera import Intrinsics
from spot_fetch.geometry import Array

_LONGEST_BLUR_PX = 40.0
_GRAZING_COS = math.cos(math.radians(80))
_HEAD_ON_RANGE_M = 3.5  # at which half of the returns from a facing surface are lost
_SIGNAL_NOISE = 0.2
_EDGE_JUMP = 0.08  # of the depth
_FLYING_SHARE = 0.3  # of the pixels at an edge


def motion_blurred(image: Array, lens: Intrinsics, turn_rad: Array) -> Array:
    """Smeared as its centre is by a rotation vector, in the optical frame, during the exposure."""
    smear_px = np.array([-turn_rad[1] * lens.fx_px, turn_rad[0] * lens.fy_px])
    length_px = float(np.linalg.norm(smear_px))
    if length_px <= 1:
        return image
    smear_px *= min(1.0, _LONGEST_BLUR_PX / length_px)
    path_px = np.rint(np.linspace(-0.5, 0.5, 101)[:, None] * smear_px).astype(int)
    reach_px = np.abs(path_px).max(axis=0)
    kernel = np.zeros(2 * reach_px[::-1] + 1, np.float32)
    np.add.at(kernel, tuple((path_px + reach_px).T[::-1]), 1 / len(path_px))
    return cv2.filter2D(image, -1, kernel)


def tinted(image: Array, gains: Array) -> Array:
    """With red, green and blue scaled."""
    table = (np.arange(256)[:, None, None] * gains).round().clip(0, 255).astype(np.uint8)
    return cv2.LUT(image, table)


def time_of_flight_m(z_m: Array, lens: Intrinsics, rng: np.random.Generator) -> Array:
    """Depth with 0 where too little light comes back, and with flying pixels at edges."""
    z_m = z_m.astype(np.float32)
    facing, range_m = _facing_and_range(z_m, lens)
    needed = 1 + _SIGNAL_NOISE * rng.standard_normal(z_m.shape, np.float32)
    returns = facing > needed * np.maximum((range_m / _HEAD_ON_RANGE_M) ** 2, _GRAZING_COS)
    # A pixel that sees both sides of an edge reports a depth between them.
    behind_m = cv2.dilate(z_m, cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3)))
    chance = rng.random(z_m.shape, np.float32) / _FLYING_SHARE
    flying = (behind_m - z_m > _EDGE_JUMP * z_m) & (chance < 1)
    return (z_m + flying * chance * (behind_m - z_m)) * returns


def _facing_and_range(z_m: Array, lens: Intrinsics) -> tuple[Array, Array]:
    """For each pixel, the cosine of the angle of incidence and the length of the ray."""
    x = (np.arange(lens.width_px, dtype=np.float32) - lens.cx_px) / lens.fx_px
    y = (np.arange(lens.height_px, dtype=np.float32)[:, None] - lens.cy_px) / lens.fy_px
    inverse = 1 / np.maximum(z_m, 1e-3)  # which is linear across a plane
    normal_x, normal_y = _slope(inverse.T).T * lens.fx_px, _slope(inverse) * lens.fy_px
    normal_z = inverse - x * normal_x - y * normal_y
    ray = np.sqrt(1 + x * x + y * y)
    return inverse / (np.sqrt(normal_x**2 + normal_y**2 + normal_z**2) * ray), z_m * ray


def _slope(values: Array) -> Array:
    """From row to row, towards the nearer neighbour, so that an edge is not taken for a slope."""
    steps = np.diff(values, axis=0)
    before, after = np.vstack([steps[:1], steps]), np.vstack([steps, steps[-1:]])
    return np.where(np.abs(before) < np.abs(after), before, after)
