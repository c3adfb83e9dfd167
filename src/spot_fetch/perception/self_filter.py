"""Telling the robot's own arm from the world in depth points, by the shape of each link.

The sizes are the extents of the meshes in MuJoCo Menagerie's model of Spot.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spot_fetch.geometry import Array, Vector, apply, invert, rotation, transform

MARGIN_M = 0.02  # for errors of depth, calibration and timing
_FINGER_HINGE_M = (0.11745, 0.0, 0.01482)  # in the wrist's frame
_FINGER_OPEN_RAD = -math.pi / 2
_REACH_M = 1.05  # from the shoulder to the farthest point of the arm


class _Shape(NamedTuple):
    """All that lies within a radius of a box: a box, a capsule or a ball."""

    low_m: Vector
    high_m: Vector
    radius_m: float = 0.0


_UPPER_ARM = (
    _Shape((0, -0.06, 0), (0, 0.06, 0), 0.085),  # the shoulder's motors, at any pitch
    _Shape((0, -0.012, 0), (0.3385, 0.012, 0), 0.035),
)
_FOREARM = (
    _Shape((0, -0.02, 0), (0.02, 0.02, 0.04), 0.034),  # the elbow
    _Shape((0.06, 0, 0.07), (0.11, 0, 0.07), 0.048),
    _Shape((0.11, 0, 0.075), (0.4033, 0, 0.075), 0.04),
    _Shape((0.385, 0, 0.075), (0.4033, 0, 0.075), 0.072),  # the wrist's motor, at any roll
)
_WRIST = (
    _Shape((0.03, -0.03, -0.049), (0.134, 0.03, 0.026), 0.012),  # the palm
    _Shape((0.146, -0.041, -0.06), (0.18, 0.041, -0.036)),  # the fixed jaw
    _Shape((0.18, -0.024, -0.06), (0.236, 0.024, -0.032)),
)
_FINGER = (
    _Shape((-0.017, -0.049, -0.038), (0.075, 0.049, 0.017)),
    _Shape((0.075, -0.042, -0.06), (0.125, 0.042, -0.003)),
)


def on_arm(
    points_m: Array, links: Sequence[Array], gripper_open: float, margin_m: float = MARGIN_M
) -> Array:
    """For each of N x 3 points, whether it lies on the arm or within a margin of it.

    `links` are the transforms of the upper arm, the forearm and the wrist, as
    `kinematics.link_frames` gives them, in the frame of the points. `gripper_open` is 0 to 1.
    """
    upper, fore, wrist = links
    finger = wrist @ transform(_FINGER_HINGE_M, rotation(0, gripper_open * _FINGER_OPEN_RAD))
    offsets_m = points_m - upper[:3, 3]
    mask = np.einsum("ij,ij->i", offsets_m, offsets_m) < (_REACH_M + margin_m) ** 2
    near_m = points_m[mask]
    touching = np.zeros(len(near_m), bool)
    for link, shapes in ((upper, _UPPER_ARM), (fore, _FOREARM), (wrist, _WRIST), (finger, _FINGER)):
        local_m = apply(invert(link), near_m)
        for low_m, high_m, radius_m in shapes:
            outside_m = local_m - local_m.clip(low_m, high_m)
            touching |= np.einsum("ij,ij->i", outside_m, outside_m) <= (radius_m + margin_m) ** 2
    mask[mask] = touching
    return mask
