"""Grasps from an item's shape: upright items from the side, flat ones from above."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from spot_fetch import dimensions, priors
from spot_fetch.errors import Reason, TaskError
from spot_fetch.geometry import Array, Pose, bearing, direction, invert, rotation, transform
from spot_fetch.manipulation import kinematics
from spot_fetch.perception.detection import Detection
from spot_fetch.perception.labels import UPRIGHT

_BITE_M = 0.015  # how far the middle of the jaws passes an upright item's near side
_TALL_BITE_M = -0.007  # a tall item may bulge toward the palm, unseen from above
_FINGERTIP_GAPS_M = (0.005, 0.01)  # above the surface: for the thinnest items, and for others
_SKEWS_RAD = (0.6, 0.45, 0.35, 0.25)  # a flat item turns into line as the jaws close
_FINGERTIP_M, _PLAY_M = 0.05, 0.005
_ROUND_M, _LOWEST_HAND_M = 0.13, 0.06
_LEVEL_HAND_M = 0.085  # from this high above a surface, the forearm may be level with the hand
_UP = np.array([0.0, 0.0, 1.0])


class Refusal(TaskError):
    """The item is too wide or out of reach, or no way to it is clear."""

    code = Reason.NO_GRASP


@dataclass(frozen=True)
class Grasp:
    """Poses of the hand."""

    before: Array  # clear of the item; a straight line leads from here to `closed`
    closed: Array

    @property
    def lifted(self) -> Array:
        """The hand's pose once the item is clear of its surface."""
        return transform(0.04 * _UP) @ self.closed

    def moved(self, new_from_old: Array) -> "Grasp":
        return Grasp(new_from_old @ self.before, new_from_old @ self.closed)


def is_flat(item: Detection) -> bool:
    """Whether the item is too low for a grasp from the side."""
    return bool(item.size_m[2] < priors.gripper.flat_m)


def is_too_wide(item: Detection) -> bool:
    return bool(item.size_m[1] > priors.gripper.widest_item_m)


def foot_m(item: Detection) -> Array:
    """The centre of the underside."""
    return item.position_m - item.size_m[2] / 2 * _UP


def grasps_of(item: Detection) -> list[Grasp]:
    """For an item in the body frame, best first. Raises Refusal if it is too wide."""
    if is_too_wide(item):
        raise Refusal(
            f"the {item.label} is {item.size_m[1] * 1000:.0f} mm wide, too wide to grip",
            code=Reason.TOO_WIDE,
        )
    if is_flat(item):
        return list(_from_above(item))
    # From above there may be room between neighbours, but what can spill is carried as grasped.
    return [*_from_the_side(item), *([] if item.label in UPRIGHT else _by_the_top(item))]


def choose_grasp(item: Detection) -> Grasp:
    """The best grasp that the arm reaches, whatever is in the way."""
    for grasp in grasps_of(item):
        if all(
            kinematics.inverse(p) is not None for p in (grasp.before, grasp.closed, grasp.lifted)
        ):
            return grasp
    raise Refusal(f"the {item.label} is out of the arm's reach", code=Reason.OUT_OF_REACH)


def can_grasp_from(stance: Pose, item: Detection, spare_m: float = 0.0) -> bool:
    """On the map, and even if the base stops `spare_m` short."""
    short = Pose.at(stance.to_world((-spare_m, 0)), stance.yaw_rad)
    try:
        return bool(choose_grasp(item.moved(invert(short.matrix(dimensions.BODY_HEIGHT_M)))))
    except Refusal:
        return False


def _from_the_side(item: Detection) -> Iterator[Grasp]:
    """Its whole box must pass between the jaws, but its near side is taken to be rounded."""
    straight_rad = bearing(dimensions.SHOULDER_M, item.position_m)
    radii_m = np.maximum(item.size_m[:2], 0.01) / 2
    narrowest_rad = (item.yaw_rad - straight_rad + math.pi / 2) % math.pi - math.pi / 2
    bite_m = _TALL_BITE_M if item.size_m[2] > priors.gripper.tall_m else _BITE_M
    yaws_rad = straight_rad + np.array([0, 0.4, -0.4, narrowest_rad, 0.8, -0.8, 1.2, -1.2])
    for (steep, grip_share), yaw_rad in itertools.product(((False, 0.5), (True, 0.75)), yaws_rad):
        along = direction(yaw_rad - item.yaw_rad)
        if 2 * radii_m @ np.abs(along[::-1]) > priors.gripper.widest_item_m + 1e-9:
            continue
        back = -np.array([*direction(yaw_rad), 0.0])
        hand_m = item.position_m + back * (1 / np.linalg.norm(along / radii_m) - bite_m)
        hand_m[2] = foot_m(item)[2] + max(grip_share * item.size_m[2], 0.05)
        # Over what stands before it, the open jaws come down on both sides of the item.
        way_m = 0.03 * back + 0.1 * _UP if steep else 0.09 * back + 0.03 * _UP
        pitches_rad = [0.5, 0.7, 0.9] if steep else [0.35, 0.2, 0.5, 0.7]
        if not steep and grip_share * item.size_m[2] > _LEVEL_HAND_M:
            pitches_rad += [0.0, -0.2]  # which reach higher
        for pitch_rad in pitches_rad:
            closed = transform(hand_m, rotation(math.pi / 2, pitch_rad, yaw_rad))
            yield Grasp(transform(way_m) @ closed, closed)


def _by_the_top(item: Detection) -> Iterator[Grasp]:
    """The fingertips pass its top by most of their length. A round thing allows any turn."""
    length_m, _, height_m = item.size_m
    turns_rad = np.arange(0, math.tau, math.pi / 4 if length_m < _ROUND_M else math.pi)
    for tilt_rad, turn_rad in itertools.product((0.0, 0.4), turns_rad):
        hand_m = foot_m(item) + max(height_m - _BITE_M, _LOWEST_HAND_M) * _UP
        turn = rotation(math.pi / 2, math.pi / 2 - tilt_rad, item.yaw_rad + turn_rad)
        yield Grasp(transform(hand_m + 0.07 * _UP, turn), transform(hand_m, turn))


def _most_skew_rad(width_m: float) -> float:
    """At which a flat item still lies between the open jaws. Askew, the arm reaches farther."""
    for skew_rad in _SKEWS_RAD:
        span_m = width_m / math.cos(skew_rad) + _FINGERTIP_M * math.tan(skew_rad)
        if span_m < priors.gripper.widest_item_m - _PLAY_M:
            return skew_rad
    return 0.0


def _from_above(item: Detection) -> Iterator[Grasp]:
    ways_rad = [(0.0, tilt_rad) for tilt_rad in (0.0, 0.35, 0.7, 0.9)]
    if most_rad := _most_skew_rad(item.size_m[1]):
        ways_rad += itertools.product((most_rad, -most_rad), (0.7, 0.9))
    along = np.array([*direction(item.yaw_rad), 0.0])
    gap_m = np.clip(item.size_m[2] / 3, *_FINGERTIP_GAPS_M)
    spare_m = max(item.size_m[0] - dimensions.GRIPPER_DEPTH_M, 0) / 2
    nearer_m = np.clip((dimensions.SHOULDER_M - item.position_m) @ along, -spare_m, spare_m)
    # By its middle if that can be reached, or else by its nearer end.
    for off_m, (skew_rad, tilt_rad) in itertools.product(dict.fromkeys([0, nearer_m]), ways_rad):
        # Tilting about the closing axis keeps both jaws level with the surface.
        lowest_m = dimensions.GRIPPER_DEPTH_M / 2 * math.cos(tilt_rad) + 0.02 * math.sin(tilt_rad)
        hand_m = foot_m(item) + off_m * along + (lowest_m + gap_m) * _UP
        for yaw_rad in item.yaw_rad + skew_rad + np.array([0, math.pi]):
            for roll_rad in (math.pi / 2, -math.pi / 2) if tilt_rad else (math.pi / 2,):
                closed = transform(hand_m, rotation(roll_rad, math.pi / 2 - tilt_rad, yaw_rad))
                yield Grasp(transform((item.size_m[2] + 0.01) * _UP) @ closed, closed)
