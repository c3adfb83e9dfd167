"""Where the hand goes. Poses are `body_from_hand` transforms."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from spot_fetch import spot
from spot_fetch.errors import TaskError
from spot_fetch.geometry import Array, Vector, bearing, direction, rotation, transform
from spot_fetch.manipulation import kinematics
from spot_fetch.perception.locate import Sighting

HAND_OVER_HEIGHT_M = 1.0
HAND_OVER_REACH_M = 0.35  # from the person's centre toward the robot

_FLAT_M = 0.06  # lower items are taken from above
_BITE_M = 0.015  # how far the middle of the jaws passes an upright item's near side
_FINGERTIP_GAP_M = 0.01
_UP = np.array([0.0, 0.0, 1.0])


@dataclass(frozen=True)
class Grasp:
    before: Array  # clear of the item; a straight line leads from here to `closed`
    closed: Array

    @property
    def lifted(self) -> Array:
        return transform(0.04 * _UP) @ self.closed

    def seen_from(self, other_from_own: Array) -> "Grasp":
        """The same grasp in another frame."""
        return Grasp(other_from_own @ self.before, other_from_own @ self.closed)


def _joints(position_m: Vector, turn: Array) -> Array:
    joints_rad = kinematics.inverse(transform(position_m, turn))
    if joints_rad is None:
        raise TaskError("the arm cannot take up that pose")
    return joints_rad


def lookout_joints(pan_rad: float) -> Array:
    """The camera 1.3 m up, looking down at table tops, with the arm inside the body's outline."""
    return _joints((0.48, 0, 0.74), rotation(0, 0.58)) + np.array([pan_rad, 0, 0, 0, 0, 0])


def carry_joints(body_from_hand: Array) -> Array:
    """Over the body, and as little tilted from the present pose as the wrist allows."""
    pitch_rad = min(math.asin(float(np.clip(-body_from_hand[2, 0], -1, 1))), 0.7)
    roll_rad = math.atan2(body_from_hand[2, 1], body_from_hand[2, 2]) if pitch_rad < 0.7 else 0.0
    wrist_m = np.array([spot.SHOULDER_M[0] + 0.01, 0, 0.72])
    turn = rotation(float(np.clip(roll_rad, -1.7, 1.7)), max(pitch_rad, 0.0))
    return _joints(wrist_m + spot.WRIST_TO_HAND_M * turn[:, 0], turn)


def reaches_out(body_from_hand: Array) -> bool:
    """Whether the hand is beyond the body's outline."""
    x_m, y_m = body_from_hand[:2, 3]
    return bool(abs(x_m) > spot.LENGTH_M / 2 + 0.02 or abs(y_m) > spot.WIDTH_M / 2 + 0.02)


def inspections(centre_m: Array) -> list[Array]:
    """Joints that aim the hand camera at a point, each from another distance or angle."""
    yaw_rad, views = bearing(spot.SHOULDER_M, centre_m), []
    downs_rad = (1.1, 0.95, 0.8) if centre_m[2] < 0 else (0.8, 0.65, 0.5, 0.35, 0.2)
    for range_m, steepest in ((0.6, 0), (0.45, 0), (0.6, 2), (1.0, 0)):
        for down_rad in downs_rad[steepest:]:
            hand_m = centre_m - range_m * rotation(0, down_rad, yaw_rad)[:, 0]
            pose = transform(hand_m, rotation(0, down_rad + spot.HAND_CAMERA_TILT_RAD, yaw_rad))
            joints_rad = kinematics.inverse(pose)
            if joints_rad is not None and abs(joints_rad[0]) < 1:
                views.append(joints_rad)
                break
    if not views:
        raise TaskError("the arm cannot get a view of it")
    return views


def choose_grasp(item: Sighting) -> Grasp:
    """For an item in the body frame. Raises TaskError if it is too wide or out of reach."""
    if item.size_m[1] > spot.GRIPPER_APERTURE_M:
        raise TaskError(
            f"the {item.label} is {item.size_m[1] * 1000:.0f} mm wide, too wide to grip"
        )
    for grasp in _from_above(item) if item.size_m[2] < _FLAT_M else _from_the_side(item):
        if all(
            kinematics.inverse(p) is not None for p in (grasp.before, grasp.closed, grasp.lifted)
        ):
            return grasp
    raise TaskError(f"the {item.label} is out of the arm's reach")


def _from_the_side(item: Sighting) -> Iterator[Grasp]:
    yaw_rad = bearing(spot.SHOULDER_M, item.position_m)
    back = -np.array([*direction(yaw_rad), 0.0])
    hand_m = item.position_m + back * (item.size_m[1] / 2 - _BITE_M)
    hand_m[2] = max(hand_m[2], item.position_m[2] - item.size_m[2] / 2 + 0.05)
    for pitch_rad in (0.35, 0.2, 0.5, 0.7):
        closed = transform(hand_m, rotation(math.pi / 2, pitch_rad, yaw_rad))
        yield Grasp(transform(0.09 * back + 0.03 * _UP) @ closed, closed)


def _from_above(item: Sighting) -> Iterator[Grasp]:
    support_m = item.position_m[2] - item.size_m[2] / 2
    for tilt_rad in (0.0, 0.35, 0.7):
        # Tilting about the closing axis keeps both jaws level with the surface.
        lowest_m = spot.GRIPPER_DEPTH_M / 2 * math.cos(tilt_rad) + 0.02 * math.sin(tilt_rad)
        hand_m = np.array([*item.position_m[:2], support_m + lowest_m + _FINGERTIP_GAP_M])
        for yaw_rad in (item.yaw_rad, item.yaw_rad + math.pi):
            for roll_rad in (math.pi / 2, -math.pi / 2):
                closed = transform(hand_m, rotation(roll_rad, math.pi / 2 - tilt_rad, yaw_rad))
                yield Grasp(transform((item.size_m[2] + 0.01) * _UP) @ closed, closed)


def hand_over_point_m(person_m: Vector, robot_m: Vector) -> Array:
    """Where an item is offered, in any frame whose z = 0 is the floor."""
    toward_m = HAND_OVER_REACH_M * direction(bearing(person_m, robot_m))
    return np.array([*(np.asarray(person_m[:2]) + toward_m), HAND_OVER_HEIGHT_M])
