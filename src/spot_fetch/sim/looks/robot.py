"""Spot, as separate bodies that the twin poses from its own kinematics."""

import itertools

from spot_fetch import spot
from spot_fetch.colours import Rgb
from spot_fetch.sim.looks.shapes import BLACK, Sketch, moving

_YELLOW: Rgb = (0.96, 0.75, 0.08)
_STEP_OVER_M = 0.1  # the legs are for show, so lower things are not hit
JAW_M = (spot.GRIPPER_DEPTH_M, 0.04, 0.008)
_PALM_M = spot.WRIST_TO_HAND_M - spot.GRIPPER_DEPTH_M / 2


def draw_robot(world: Sketch) -> None:
    body = world.movable("robot/body")
    body.box((0, 0, 0.01), (0.8, 0.2, 0.17), _YELLOW)
    body.rod((spot.SHOULDER_M[0], 0, 0.09), spot.SHOULDER_M, 0.05, BLACK)
    for x, y in itertools.product((-0.3, 0.3), (-0.17, 0.17)):
        knee_m = (x - 0.19, y, -0.25)
        body.limb((x, y, 0), knee_m, 0.036, _YELLOW)
        body.limb(knee_m, (x, y, 0.02 - spot.BODY_HEIGHT_M), 0.02, BLACK)
    hull_m = (spot.LENGTH_M, spot.WIDTH_M, spot.HEIGHT_M - _STEP_OVER_M)
    centre_m = (0, 0, (spot.HEIGHT_M + _STEP_OVER_M) / 2)
    moving(world.movable("robot/hull").box(centre_m, hull_m, BLACK), hidden=True)

    moving(
        world.movable("robot/upper arm").limb((0, 0, 0), (spot.UPPER_ARM_M, 0, 0), 0.04, _YELLOW)
    )
    wrist_m = (spot.FOREARM_M, 0, spot.FOREARM_OFFSET_M)
    moving(world.movable("robot/forearm").limb((0, 0, 0), wrist_m, 0.036, _YELLOW))
    moving(world.movable("robot/palm").rod((0, 0, 0), (_PALM_M - 0.02, 0, 0), 0.042, BLACK))
    for name in ("robot/upper jaw", "robot/lower jaw"):
        moving(world.movable(name).box((0, 0, 0), JAW_M, BLACK))
