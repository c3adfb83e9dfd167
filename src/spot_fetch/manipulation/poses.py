"""Where the hand rests, looks from and offers an item. Poses are `body_from_hand` transforms."""

import math

import numpy as np

from spot_fetch import dimensions, priors
from spot_fetch.errors import Reason, TaskError
from spot_fetch.geometry import Array, Vector, apply, bearing, direction, rotation, transform
from spot_fetch.manipulation import kinematics

HAND_OVER_HEIGHT_M = priors.PeoplePriors().offer_height_m  # the defaults
_LOW_REACH_M, _BELOW_CROWN_M, _LOWEST_OFFER_M = 0.25, 0.55, 0.55
HAND_OVER_REACH_M = priors.PeoplePriors().offer_reach_m

# For each view of an item: how far before the shoulder the hand is, and how far above the item.
_VIEWS_M = ((0.22, 0.45), (0.02, 0.5), (0.22, 0.2))
VIEWS = len(_VIEWS_M)
_WATCH_HEIGHTS_M = np.linspace(0.35, 0.76, 10)
_MAX_PAN_RAD = 1.0
_SHORT_M = 0.25  # the most by which an offer falls short of the hand-over point


def _joints(position_m: Vector, turn: Array) -> Array:
    joints_rad = kinematics.inverse(transform(position_m, turn))
    if joints_rad is None:
        raise TaskError("the arm cannot take up that pose", code=Reason.ARM_FAULT)
    return joints_rad


def lookout_joints(pan_rad: float) -> Array:
    """The camera 1.3 m up, looking down at table tops, with the arm inside the body's outline."""
    return _joints((0.48, 0, 0.74), rotation(0, 0.58)) + np.array([pan_rad, 0, 0, 0, 0, 0])


def carry_joints(body_from_hand: Array, low: bool = False) -> Array:
    """Over the body, and as little tilted from the present pose as the wrist allows."""
    pitch_rad = min(math.asin(float(np.clip(-body_from_hand[2, 0], -1, 1))), 0.7)
    roll_rad = math.atan2(body_from_hand[2, 1], body_from_hand[2, 2]) if pitch_rad < 0.7 else 0.0
    wrist_m = np.array(dimensions.SHOULDER_M) + ((0.06, 0, 0.16) if low else (0.01, 0, 0.532))
    turn = rotation(float(np.clip(roll_rad, -1.7, 1.7)), max(pitch_rad, 0.0))
    return _joints(wrist_m + dimensions.WRIST_TO_HAND_M * turn[:, 0], turn)


def reaches_out(body_from_hand: Array) -> bool:
    """Whether the hand is beyond the body's outline."""
    x_m, y_m = body_from_hand[:2, 3]
    return bool(
        abs(x_m) > dimensions.LENGTH_M / 2 + 0.02 or abs(y_m) > dimensions.WIDTH_M / 2 + 0.02
    )


def watching_joints(point_m: Array, view: int) -> Array:
    """The hand camera aimed at a point, with the arm inside the body's outline."""
    out_m, rise_m = _VIEWS_M[view]
    pan_rad = float(np.clip(bearing(dimensions.SHOULDER_M, point_m), -_MAX_PAN_RAD, _MAX_PAN_RAD))
    ahead_m = math.dist(point_m[:2], dimensions.SHOULDER_M[:2]) - out_m
    for z_m in sorted(_WATCH_HEIGHTS_M, key=lambda z_m: abs(point_m[2] + rise_m - z_m)):
        pitch_rad = math.atan2(z_m - point_m[2], ahead_m) + dimensions.HAND_CAMERA_TILT_RAD
        pose = transform((dimensions.SHOULDER_M[0] + out_m, 0, z_m), rotation(0, pitch_rad))
        if (joints_rad := kinematics.inverse(pose)) is not None and abs(joints_rad[0]) < 0.1:
            return joints_rad + np.array([pan_rad, 0, 0, 0, 0, 0])
    return lookout_joints(pan_rad)


def offering_joints(home_rad: Array, item_m: Array, point_m: Array, may_tilt: bool) -> Array:
    """With the item, given in the hand's frame, at a point or as near it as the arm reaches."""
    hand, pan_rad = kinematics.forward(home_rad), bearing(dimensions.SHOULDER_M, point_m)
    for short_m in np.arange(0, _SHORT_M, 0.02):
        for tilt_rad in (0, 0.1, 0.3, 0.5) if may_tilt else (0, 0.1):
            turned = transform(turn=rotation(0, -tilt_rad, pan_rad) @ hand[:3, :3])
            hand_m = point_m - (*short_m * direction(pan_rad), 0) - apply(turned, item_m)
            if (joints_rad := kinematics.inverse(transform(hand_m) @ turned, home_rad)) is not None:
                return joints_rad
    raise TaskError("the requester is out of the arm's reach", code=Reason.OUT_OF_REACH)


def hand_over_point_m(person_m: Vector, robot_m: Vector, height_m: float = math.inf) -> Array:
    """Where an item is offered, in any frame whose z = 0 is the floor. Never near a face."""
    reach_m, up_m = priors.people.offer_reach_m, priors.people.offer_height_m
    if height_m < priors.people.low_m:
        reach_m = min(reach_m, _LOW_REACH_M)
        up_m = min(up_m, max(height_m - _BELOW_CROWN_M, _LOWEST_OFFER_M))
    toward_m = reach_m * direction(bearing(person_m, robot_m))
    return np.array([*(np.asarray(person_m[:2]) + toward_m), up_m])
