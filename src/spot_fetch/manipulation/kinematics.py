"""Closed-form kinematics of Spot's arm, in the body frame.

Joints are shoulder yaw, shoulder pitch, elbow pitch, forearm roll, wrist pitch and wrist roll.
The hand's x axis points out of the gripper, and the jaws close along its z axis.
"""

import math

import numpy as np

from spot_fetch import dimensions
from spot_fetch.geometry import Array, Vector, rotation, transform, wrap

LOWER_RAD = np.array([-2.61799, -3.13, 0.0, -2.79253, -1.8326, -2.87])
UPPER_RAD = np.array([3.14, 0.4, 3.14, 2.79253, 1.8326, 2.87])
STOWED_RAD = np.array([0.0, -3.115, 3.13, 0.0, 0.0, 0.0])

_ELBOW_TO_WRIST_M = math.hypot(dimensions.FOREARM_M, dimensions.FOREARM_OFFSET_M)
_FOREARM_RISE_RAD = math.atan2(dimensions.FOREARM_OFFSET_M, dimensions.FOREARM_M)


def link_frames(joints_rad: Vector) -> tuple[Array, Array, Array]:
    """Transforms of the upper arm, the forearm and the wrist."""
    yaw, shoulder, elbow, forearm_roll, wrist_pitch, wrist_roll = joints_rad
    upper = transform(dimensions.SHOULDER_M, rotation(0, shoulder, yaw))
    fore = upper @ transform((dimensions.UPPER_ARM_M, 0, 0), rotation(0, elbow))
    turn = rotation(forearm_roll) @ rotation(wrist_roll, wrist_pitch)
    return (
        upper,
        fore,
        fore @ transform((dimensions.FOREARM_M, 0, dimensions.FOREARM_OFFSET_M), turn),
    )


def forward(joints_rad: Vector) -> Array:
    """The transform of the hand."""
    return link_frames(joints_rad)[2] @ transform((dimensions.WRIST_TO_HAND_M, 0, 0))


def inverse(body_from_hand: Array, near_rad: Vector = STOWED_RAD) -> Array | None:
    """The elbow-up joints for a hand pose that lie nearest `near_rad`; None if out of reach."""
    x, y, z = (
        body_from_hand[:3, 3]
        - dimensions.WRIST_TO_HAND_M * body_from_hand[:3, 0]
        - dimensions.SHOULDER_M
    )
    reach_m = math.hypot(x, y)
    cos_bend = (reach_m**2 + z**2 - dimensions.UPPER_ARM_M**2 - _ELBOW_TO_WRIST_M**2) / (
        2 * dimensions.UPPER_ARM_M * _ELBOW_TO_WRIST_M
    )
    if not -1 <= cos_bend <= 1:
        return None
    bend = math.acos(cos_bend)
    lift = math.atan2(
        _ELBOW_TO_WRIST_M * math.sin(bend), dimensions.UPPER_ARM_M + _ELBOW_TO_WRIST_M * cos_bend
    )
    elbow = bend + _FOREARM_RISE_RAD
    solutions = []
    for side in (1, -1):  # the wrist may also be behind the shoulder
        yaw = math.atan2(side * y, side * x)
        shoulder = wrap(-math.atan2(z, side * reach_m) - lift)
        wrist = rotation(0, shoulder + elbow, yaw).T @ body_from_hand[:3, :3]
        for angles in _wrist_angles(wrist, near_rad[3]):
            joints = np.array([yaw, shoulder, elbow, *angles])
            if within_limits(joints):
                solutions.append(joints)
    return min(solutions, key=lambda joints: np.abs(joints - near_rad).sum(), default=None)


def _wrist_angles(turn: Array, near_roll_rad: float) -> list[tuple[float, float, float]]:
    """The ways to write a rotation as roll, pitch, roll."""
    pitch = math.atan2(math.hypot(turn[1, 0], turn[2, 0]), turn[0, 0])
    if pitch < 1e-7:  # both rolls share one axis
        return [(near_roll_rad, 0.0, wrap(math.atan2(turn[2, 1], turn[1, 1]) - near_roll_rad))]
    first, last = math.atan2(turn[1, 0], -turn[2, 0]), math.atan2(turn[0, 1], turn[0, 2])
    return [(first, pitch, last), (wrap(first + math.pi), -pitch, wrap(last + math.pi))]


def within_limits(joints_rad: Array) -> bool:
    return bool(np.all((joints_rad >= LOWER_RAD) & (joints_rad <= UPPER_RAD)))
