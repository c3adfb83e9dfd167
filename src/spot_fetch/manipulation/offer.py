"""Holding an item out to a person."""

import numpy as np

from spot_fetch import dimensions
from spot_fetch.errors import Reason, TaskError
from spot_fetch.geometry import Array, apply, bearing, direction
from spot_fetch.manipulation import kinematics, poses
from spot_fetch.manipulation.arm import Arm
from spot_fetch.manipulation.collision import ArmCollisionChecker, hull_m
from spot_fetch.perception.detection import Detection

_SHORTER_M = (0.0, 0.05, 0.1, 0.15, 0.2)
_STEPS, _RECENT_S = 15, 1.0


def clear_offer_rad(arm: Arm, held: Detection, point_m: Array, may_tilt: bool) -> Array:
    """Joints that bring the item to a point, or as near it as the way is clear. Raises TaskError.

    `held` is in the hand's frame, and the point in the body frame.
    """
    home_rad, body = arm.joints_rad(), arm.odom_from_body()
    in_hand_m = apply(body @ kinematics.forward(home_rad), held.position_m)
    clutter = ArmCollisionChecker(arm.obstacles_m(_RECENT_S), Detection("", in_hand_m, held.size_m))
    toward = np.append(direction(bearing(dimensions.SHOULDER_M, point_m)), 0)
    for shorter_m in _SHORTER_M:
        at_m = point_m - shorter_m * toward
        offer_rad = poses.offering_joints(home_rad, held.position_m, at_m, may_tilt)
        if clutter.is_clear(list(np.linspace(home_rad, offer_rad, _STEPS)), [body], hull_m(held)):
            return offer_rad
    raise TaskError(f"something is in the way of the {held.label}", code=Reason.WAY_BLOCKED)
