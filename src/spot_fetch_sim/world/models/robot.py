"""Spot, as separate bodies that the twin poses from its own kinematics."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import mujoco
import numpy as np

from spot_fetch import dimensions
from spot_fetch.colours import Rgb
from spot_fetch.geometry import Vector
from spot_fetch_sim.world.models.shapes import BLACK, Sketch, moving, solid

_YELLOW: Rgb = (0.96, 0.75, 0.08)
_STEP_OVER_M = 0.1  # the legs are for show, so lower things are not hit
_HULL_M = (dimensions.LENGTH_M, dimensions.WIDTH_M, dimensions.HEIGHT_M - _STEP_OVER_M)
_HULL_CENTRE_M = np.array([0, 0, (dimensions.HEIGHT_M + _STEP_OVER_M) / 2])
FINGER_HINGE_M = (0.11745, 0.0, 0.01482)  # in the wrist's frame
FINGER_OPEN_RAD = -math.pi / 2

# The left half of each part of the claw, as the corners of a convex piece.
_FIXED_JAW_M = [
    *((x, y, z) for x, y in ((0.14, 0.041), (0.2, 0.015), (0.23, 0.013)) for z in (-0.059, -0.037)),
    (0.235, 0.01, -0.04),
]
# The finger is a hood on two cheeks. The cameras look out through the notch in it.
_CHEEK_M = [
    (x, y, z)
    for x, z in ((-0.016, 0.008), (-0.01, -0.014), (0.035, 0.016), (0.065, 0.004), (0.065, -0.036))
    for y in (0.041, 0.048)
]
_SIDE_M = [
    (x, y - inward, z)
    for x, y, z in (
        (0.065, 0.047, 0.003),
        (0.065, 0.047, -0.036),
        (0.124, 0.027, -0.027),
        (0.115, 0.029, -0.059),
    )
    for inward in (0, 0.006)
]
_HOOD_M = [
    (x, y, z - down)
    for x, y, z in (
        (0.034, 0.041, 0.016),
        (0.052, 0.04, 0.012),
        (0.062, 0.022, -0.002),
        (0.074, 0, -0.021),
        (0.118, 0, -0.052),
        (0.124, 0.027, -0.027),
        (0.065, 0.047, 0.003),
    )
    for down in (0, 0.004)
]
# For contact: the finger's half and one of its teeth, and the tooth on the fixed jaw.
_HALF_FINGER_M = [
    *((0.032, y, z) for y in (0.04, 0.047) for z in (0.016, -0.029)),
    *((0.073, y, -0.032) for y in (0.0, 0.042)),
    (0.06, 0.04, 0.003),
    (0.062, 0.047, -0.022),
    (0.073, 0.0, -0.001),
    (0.117, 0.028, -0.04),
    *(
        (x, y, z)
        for x, z, side in ((0.124, -0.03, 0.016), (0.118, -0.052, 0.026))
        for y in (0.0, side)
    ),
]
_TOOTH_M = [
    (x, y + wide, z)
    for x, y, z in (
        (0.091, 0.024, -0.044),
        (0.097, 0.023, -0.053),
        (0.112, 0.017, -0.06),
        (0.118, 0.016, -0.053),
    )
    for wide in (0, 0.008)
]
_JAW_TOOTH_M = [
    (x, y, z)
    for x, z in ((0.219, -0.037), (0.225, -0.033), (0.228, -0.037))
    for y in (-0.012, 0.012)
]
_PALM_M = [
    (x, side * y, z)
    for x, low in ((0.0, -0.03), (0.056, -0.037), (0.087, -0.06), (0.143, -0.06))
    for y, z in ((0.034, 0.038), (0.042, 0.028), (0.042, low + 0.016), (0.03, low))
    for side in (-1, 1)
]


def _mirrored(corners_m: Sequence[Vector]) -> list[Vector]:
    return [(x, -y, z) for x, y, z in corners_m]


_JAW_M = [*_FIXED_JAW_M, *_mirrored(_FIXED_JAW_M)]
CLAW_PIECES_M: dict[
    str, list[Sequence[Vector]]
] = {  # convex, in the wrist's and the finger's frame
    "palm": [
        _PALM_M,
        [corner for corner in _JAW_M if corner[0] <= 0.2],
        [corner for corner in _JAW_M if corner[0] >= 0.2],
        _JAW_TOOTH_M,
    ],
    "finger": [_HALF_FINGER_M, _TOOTH_M, _mirrored(_HALF_FINGER_M), _mirrored(_TOOTH_M)],
}
LINK_CAPSULES_M = {  # from the link's joint: the other end, and the radius
    "upper arm": ((dimensions.UPPER_ARM_M, 0, 0), 0.04),
    "forearm": ((dimensions.FOREARM_M, 0, dimensions.FOREARM_OFFSET_M), 0.036),
}


def draw_other_robot(draw: Sketch) -> None:
    """Standing, with its arm stowed. Its origin is that of its body."""
    _draw_body(draw)
    draw.limb((0.29, 0, 0.22), (-0.05, 0, 0.26), 0.045, _YELLOW)
    solid(draw.box(_HULL_CENTRE_M - (0, 0, dimensions.BODY_HEIGHT_M), _HULL_M, BLACK), hidden=True)


def _draw_body(body: Sketch) -> None:
    body.box((0, 0, 0.01), (0.8, 0.2, 0.17), _YELLOW)
    body.rod((dimensions.SHOULDER_M[0], 0, 0.09), dimensions.SHOULDER_M, 0.05, BLACK)
    for x, y in itertools.product((-0.3, 0.3), (-0.17, 0.17)):
        knee_m = (x - 0.19, y, -0.25)
        body.limb((x, y, 0), knee_m, 0.036, _YELLOW)
        body.limb(knee_m, (x, y, 0.02 - dimensions.BODY_HEIGHT_M), 0.02, BLACK)


def draw_robot(world: Sketch) -> None:
    _draw_body(world.movable("robot/body"))
    moving(world.movable("robot/hull").box(_HULL_CENTRE_M, _HULL_M, BLACK), hidden=True)

    upper, fore, palm = (world.movable(f"robot/{n}") for n in ("upper arm", "forearm", "palm"))
    _draw_arm(upper, fore, world.movable("robot/wrist motor"))
    _draw_claw(palm, finger := world.movable("robot/finger"))

    for link, (end_m, radius_m) in zip((upper, fore), LINK_CAPSULES_M.values(), strict=True):
        moving(link.limb((0, 0, 0), end_m, radius_m, _YELLOW), hidden=True)
    for link, pieces_m in zip((palm, finger), CLAW_PIECES_M.values(), strict=True):
        for piece_m in pieces_m:
            moving(_convex(link, piece_m, BLACK), hidden=True)


def _draw_arm(upper: Sketch, fore: Sketch, wrist_motor: Sketch) -> None:
    rise_m = dimensions.FOREARM_OFFSET_M
    upper.limb((0, 0, 0), (dimensions.UPPER_ARM_M, 0, 0), 0.03, BLACK)
    upper.box((0.19, 0, 0), (0.23, 0.074, 0.06), _YELLOW)
    fore.rod((0, -0.045, 0), (0, 0.045, 0), 0.028, BLACK)
    fore.limb((0.015, 0, 0.015), (0.055, 0, rise_m - 0.005), 0.041, BLACK)
    fore.rod((0.055, 0, rise_m), (0.14, 0, rise_m), 0.04, BLACK)
    fore.limb((0.14, 0, rise_m), (dimensions.FOREARM_M, 0, rise_m), 0.038, _YELLOW)
    wrist_motor.rod((0, -0.068, 0), (0, 0.038, 0), 0.033, BLACK)


def _draw_claw(palm: Sketch, finger: Sketch) -> None:
    palm.rod((0, 0, 0), (0.08, 0, 0), 0.038, BLACK)
    palm.box((0.109, 0, -0.011), (0.062, 0.08, 0.096), BLACK)
    _convex(palm, _JAW_M, BLACK)
    for half_m in (_CHEEK_M, _SIDE_M, _HOOD_M):
        _convex(finger, half_m, BLACK)
        _convex(finger, _mirrored(half_m), BLACK)


def _convex(draw: Sketch, corners_m: Sequence[Vector], colour: Rgb) -> Any:
    mesh = draw.spec.add_mesh(name=f"claw{len(draw.spec.meshes)}", uservert=np.ravel(corners_m))
    return draw.body.add_geom(
        type=mujoco.mjtGeom.mjGEOM_MESH,
        meshname=mesh.name,
        rgba=[*colour, 1],
        contype=0,
        conaffinity=0,
    )
