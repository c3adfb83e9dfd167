"""Spot's claw: one hinged finger over a fixed jaw. Sizes are from its URDF, in the hand's frame.

x points out of the claw, and z from the fixed jaw toward the finger. An item is not gripped on
the hand's axis: the finger pushes it against the jaw.
"""

import math

import numpy as np

from spot_fetch.geometry import Array

PALM_M = -0.05  # x of its face. The open finger lies in the same plane, but for its teeth
JAW_M = -0.033  # z of the fixed jaw's face
HALF_WIDTH_M = 0.048
JAW_HALF_WIDTH_M, TEETH_WIDER_M = 0.013, 0.013  # at the tips; the teeth stand out on each side
HINGE_M = np.array([-0.078, 0.0, 0.015])
JAW_TIP_M = np.array([0.038, 0.0, -0.036])
HOOK_RAD = 0.44  # the finger's face is parallel to the jaw when it is this far open
OPEN_RAD = math.pi / 2
_FACE = ((0.033, 0.079, 0.128), (-1.0, -0.41, -0.48))  # of the finger: from the hinge, m and rad
_TOOTH_M = np.array([0.113, 0.0, -0.059])  # from the hinge, when closed
# One side's outermost corners, of the palm with the jaw, and of the closed finger from its hinge.
_FIXED_M = np.array(
    [
        *((x, 0.042, z) for x in (-0.14, -0.05) for z in (-0.061, 0.038)),
        (0.04, 0.01, -0.04),
        (0.035, 0.014, -0.036),
        (0.035, 0.014, -0.06),
    ]
)
_FINGER_M = np.array(
    [
        (0.035, 0.048, 0.016),
        (0.065, 0.047, 0.003),
        (0.065, 0.047, -0.032),
        (0.125, 0.015, -0.032),
        (0.119, 0.029, -0.027),
        (0.112, 0.028, -0.06),
        (0.118, 0.02, -0.056),
    ]
)


def on_finger_m(closed_m: Array, angle_rad: float) -> Array:
    """Points of the closed finger, from its hinge, where they are when it is this far open."""
    cos, sin = math.cos(angle_rad), math.sin(angle_rad)
    return np.asarray(HINGE_M + closed_m @ np.array([(cos, 0, sin), (0, 1, 0), (-sin, 0, cos)]))


def tooth_m(angle_rad: float) -> Array:
    """Between the two teeth at the finger's tip."""
    return on_finger_m(_TOOTH_M, angle_rad)


def corners_m(angle_rad: float) -> Array:
    half_m = np.vstack([_FIXED_M, on_finger_m(_FINGER_M, angle_rad)])
    return np.vstack([half_m, half_m * (1, -1, 1)])


_ANGLES_RAD = np.linspace(0.12, OPEN_RAD, 30)
_SPANS_M = [math.dist(tooth_m(angle_rad), JAW_TIP_M) for angle_rad in _ANGLES_RAD]


def touch_angle_rad(points_m: Array) -> float:
    """At which the closing finger first meets any of the points."""
    x_m, _, z_m = (points_m - HINGE_M).T
    radii_m = np.hypot(x_m, z_m)
    angles_rad = np.arctan2(z_m, x_m) - np.interp(radii_m, *_FACE)
    return float(angles_rad[radii_m < _FACE[0][-1] + 0.01].max(initial=0))


def pinch_angle_rad(width_m: float) -> float:
    """At which the teeth are this far from the jaw's tip."""
    return float(np.interp(width_m, _SPANS_M, _ANGLES_RAD))
