"""Grasps for the claw: upright items from the side, flat ones from above, bowls by the rim."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from spot_fetch import dimensions, priors
from spot_fetch.errors import Reason, TaskError
from spot_fetch.geometry import Array, Pose, apply, bearing, invert, rotation, transform
from spot_fetch.manipulation import claw, kinematics
from spot_fetch.perception.detection import Detection
from spot_fetch.perception.labels import UPRIGHT

_TIP_GAPS_M = (0.0045, 0.008)  # above the surface: for the thinnest items, and for others
_SIDE_GAP_M = 0.008  # of the claw above the surface, in a grasp from the side
_LEAST_BITE_M, _GOOD_BITE_M = 0.003, 0.02  # by which a tooth passes a flat item's top
_THIN_M = 0.035  # a lower item leaves the tips only millimetres of play
_PALM_GAP_M, _SPARE_RAD = 0.012, 0.25
_SEAT_M = _PALM_GAP_M + 0.005  # noise makes an item measure a few millimetres too near
_MOST_POINTS = 300
_DEEPEST_M, _SHALLOWEST_M = 0.0, 0.01  # x of an item's widest part, which the jaw must reach
_TURNS_RAD = (0, 0.3, -0.3, 0.6, -0.6, 0.9, -0.9, 1.2, -1.2)
_ROUND_M, _TOP_BITE_M, _RIM_BITE_M = 0.13, 0.055, 0.022
_JAW_BITE_M = 0.02
_LEANS_RAD = (0, 0.3, -0.3, 0.6, -0.6, 0.85, -0.85)
_NARROW_M, _TOOTH_REACH_M = 0.08, 0.025
_UP = np.array([0.0, 0.0, 1.0])
_OPEN_M = claw.corners_m(claw.OPEN_RAD)
_CIRCLE = np.exp(1j * np.linspace(0, math.tau, 24, endpoint=False))


class Refusal(TaskError):
    """The item is too wide or out of reach, or no way to it is clear."""

    code = Reason.NO_GRASP


@dataclass(frozen=True)
class Grasp:
    """Poses of the hand."""

    before: Array  # clear of the item; a straight line leads from here to `closed`
    closed: Array
    risk_s: float = 0.0  # how much time a surer grasp is worth
    opening: float = 1.0  # of the claw on the way in: no more than the item needs
    seat_m: float = 0.0  # by which the hand goes on toward the item as the claw closes

    @property
    def lifted(self) -> Array:
        """The hand's pose once the item is clear of its surface."""
        return transform(0.04 * _UP) @ self.closed

    def moved(self, new_from_old: Array) -> "Grasp":
        return replace(self, before=new_from_old @ self.before, closed=new_from_old @ self.closed)

    @property
    def aside(self) -> Array:
        """For a grasp as it is held: the hand's pose with the jaw clear of the item again."""
        return transform(-1.2 * self._gap_m) @ self.closed

    @property
    def _gap_m(self) -> Array:
        across = self.closed[:3, 2] * (1, 1, 0)
        return np.asarray(across / max(math.hypot(*across), 0.3) * priors.gripper.clearance_m)

    def as_held(self) -> "Grasp":
        """With the fixed jaw against the item. The way back leads away from that side."""
        gap_m, ahead = self._gap_m, self.closed[:3, 0] * (1, 1, 0)
        seat_m = self.seat_m * ahead / max(math.hypot(*ahead), 0.3)
        before, closed = (
            transform(-gap_m / 2) @ self.before,
            transform(gap_m + seat_m) @ self.closed,
        )
        return replace(self, before=before, closed=closed, seat_m=0.0)


def is_flat(item: Detection) -> bool:
    """Whether the item is too low for a grasp from the side."""
    return bool(item.size_m[2] < priors.gripper.flat_m)


def is_thin(item: Detection) -> bool:
    """Whether it takes a measure from near, by a robot that stands still."""
    return bool(item.size_m[2] < _THIN_M)


def is_too_wide(item: Detection) -> bool:
    """By its box. Its points may still show a narrower part."""
    return bool(item.size_m[1] > priors.gripper.widest_item_m) and item.label != "bowl"


def foot_m(item: Detection) -> Array:
    """The centre of the underside."""
    return item.position_m - item.size_m[2] / 2 * _UP


def grasps_of(item: Detection, points_m: Array | None = None) -> list[Grasp]:
    """For an item and its points in the body frame, best first. Raises Refusal if none fits."""
    grasps = sorted(_grasps(item, points_m), key=lambda grasp: grasp.risk_s)
    if not grasps:
        raise _too_wide(item)
    return grasps


def choose_grasp(item: Detection) -> Grasp:
    """A good grasp that the arm reaches, whatever is in the way."""
    if is_too_wide(item):
        raise _too_wide(item)
    for grasp in _grasps(item, None):
        if all(
            kinematics.inverse(p) is not None for p in (grasp.closed, grasp.before, grasp.lifted)
        ):
            return grasp
    raise Refusal(f"the {item.label} is out of the arm's reach", code=Reason.OUT_OF_REACH)


def can_grasp_from(stance: Pose, item: Detection, spare_m: float = 0.0) -> bool:
    """On the map, and even if the base stops `spare_m` short."""
    short = Pose.at(stance.to_world((-spare_m, 0)), stance.yaw_rad)
    if math.dist(short.xy, item.position_m[:2]) > dimensions.FARTHEST_REACH_M + item.size_m[0] / 2:
        return False
    try:
        return bool(choose_grasp(item.moved(invert(short.matrix(dimensions.BODY_HEIGHT_M)))))
    except Refusal:
        return False


def _too_wide(item: Detection) -> Refusal:
    why = f"the {item.label} is {item.size_m[1] * 1000:.0f} mm wide, too wide to grip"
    return Refusal(why, code=Reason.TOO_WIDE)


def _grasps(item: Detection, points_m: Array | None) -> Iterator[Grasp]:
    points_m = None if points_m is None else points_m[:: len(points_m) // _MOST_POINTS + 1]
    if item.label == "bowl" and item.size_m[1] > _ROUND_M:
        yield from _by_the_rim(item)
    elif is_flat(item):
        yield from () if is_too_wide(item) else _from_above(item, points_m, item.size_m[2])
    else:
        yield from _from_the_side(item, _outline_m(item) if points_m is None else points_m)
        # From above there may be room between neighbours, but what can spill is carried as grasped.
        if item.label not in UPRIGHT and not is_too_wide(item):
            yield from _from_above(item, None, _TOP_BITE_M, 1.0)


def _opening(touch_rad: float) -> float:
    return min((touch_rad + _SPARE_RAD) / claw.OPEN_RAD, 1.0)


def _outline_m(item: Detection) -> Array:
    """For want of its points. What is about as long as it is wide is taken to be round."""
    power = 1.0 if item.size_m[0] < 1.25 * item.size_m[1] else 0.4
    ring = np.column_stack([_CIRCLE.real, _CIRCLE.imag])
    ring_m = np.sign(ring) * np.abs(ring) ** power * item.size_m[:2] / 2
    heights_m = np.repeat(np.linspace(0, item.size_m[2], 8), len(ring_m))
    own_m = np.column_stack([np.tile(ring_m, (8, 1)), heights_m])
    return apply(transform(foot_m(item), rotation(yaw_rad=item.yaw_rad)), own_m)


def _from_the_side(item: Detection, points_m: Array) -> Iterator[Grasp]:
    """The hand is nearly level, since the claw turns a cup toward its own axis as it closes."""
    straight_rad, height_m = bearing(dimensions.SHOULDER_M, item.position_m), item.size_m[2]
    along_rad = (item.yaw_rad - straight_rad + math.pi / 2) % math.pi - math.pi / 2
    shares = (0.5, 0.65, 0.8) if height_m > priors.gripper.tall_m else (0.55,)
    turns_rad = (*_TURNS_RAD, along_rad) if abs(along_rad) < 1.3 else _TURNS_RAD
    for pitch_rad, share, turn_rad in itertools.product(
        (0.08, 0.2, 0.35, -0.1, 0.6), shares, turns_rad
    ):
        turn = rotation(math.pi / 2, pitch_rad, straight_rad + turn_rad)
        lowest_m = _SIDE_GAP_M - (_OPEN_M @ turn[2]).min()
        grip_m = foot_m(item) + max(share * height_m, lowest_m) * _UP
        local_m = (points_m - grip_m) @ turn
        passed_m = local_m[np.abs(local_m[:, 1]) < claw.HALF_WIDTH_M + _SIDE_GAP_M]
        if len(passed_m) < 8 or lowest_m > height_m - 0.01:
            continue
        (near_m, _, right_m), (_, _, left_m) = passed_m.min(axis=0), passed_m.max(axis=0)
        if (width_m := left_m - right_m) > priors.gripper.widest_item_m:
            continue
        # Its sides are where it is within a few millimetres of its widest.
        sides = (passed_m[:, 2] < right_m + 0.004, passed_m[:, 2] > left_m - 0.004)
        fronts_m = [np.quantile(passed_m[side, 0], 0.35) for side in sides]
        ahead_m = min(near_m - claw.PALM_M - _PALM_GAP_M, np.mean(fronts_m) - _DEEPEST_M)
        risk_s = 50 * max(width_m - 0.06, 0) + 50 * abs(fronts_m[0] - fronts_m[1])
        risk_s += 120 * max(max(fronts_m) - ahead_m - _SHALLOWEST_M, 0) + 0.2 * abs(turn_rad)
        risk_s += 2.5 * abs(pitch_rad - 0.08) + 2 * (share - shares[0])
        # The finger squeezes a wide item forward. One that lies beyond the jaw's tip would go on.
        seat_m = _SEAT_M if width_m > _NARROW_M else 0.0
        inside_m = (
            -claw.JAW_M - priors.gripper.clearance_m
        )  # from the jaw's side to the hand's axis
        for side, across_m in ((1, right_m + inside_m), (-1, left_m - inside_m)):
            hand_m = grip_m + turn @ (ahead_m, 0, across_m)
            hand_m[2] = max(hand_m[2], foot_m(item)[2] + lowest_m)
            closed = transform(hand_m, turn * (1, side, side))
            in_hand_m = (passed_m - (ahead_m, 0, across_m)) * (1, side, side)
            opening = _opening(claw.touch_angle_rad(in_hand_m))
            before = transform(0.01 * _UP - 0.1 * turn[:, 0]) @ closed
            yield Grasp(before, closed, risk_s, opening, seat_m)


def _pinch(width_m: float, bite_m: float, lean_rad: float) -> tuple[Array, Array]:
    """The hand's tilt that puts both tips about level, and the claw's corners as it grips.

    A wide open finger meets an item's edge on a slope, and could squeeze it out. So the jaw is
    then raised as far as the bite allows, which makes the finger steeper.
    """
    angle_rad = claw.pinch_angle_rad(width_m)
    x_m, _, z_m = claw.tooth_m(angle_rad) - claw.JAW_TIP_M
    tilt_rad = -math.atan2(x_m + claw.TEETH_WIDER_M * math.tan(abs(lean_rad)), z_m)
    excess_rad = (angle_rad - claw.HOOK_RAD) / 2 - tilt_rad
    tilt_rad += np.clip(
        excess_rad, 0, max(bite_m - _JAW_BITE_M, 0) / width_m if not lean_rad else 0
    )
    return rotation(0, tilt_rad), claw.corners_m(angle_rad)


def _section_m(item: Detection, points_m: Array | None, along_m: float) -> tuple[float, float]:
    """The middle and the width of an item across its length, where the claw would be."""
    if points_m is not None:
        x_m, y_m = Pose.at(item.position_m, item.yaw_rad).to_local(points_m[:, :2]).T
        whole = np.all(np.array([np.ptp(x_m), np.ptp(y_m)]) > 0.85 * item.size_m[:2])
        if whole and len(y_m := y_m[np.abs(x_m - along_m) < claw.HALF_WIDTH_M * 0.6]) >= 12:
            return (y_m.max() + y_m.min()) / 2, float(np.clip(np.ptp(y_m), 0.01, item.size_m[1]))
    return 0.0, max(item.size_m[1], 0.01)


def _from_above(
    item: Detection, points_m: Array | None, bite_m: float, risk_s: float = 0.0
) -> Iterator[Grasp]:
    """A pinch across its width, at most `bite_m` below its top.

    The arm reaches farther if the hand leans. A narrow item may be taken askew, and turns into
    line as the claw closes.
    """
    length_m, width_m, height_m = item.size_m
    own, gap_m = rotation(yaw_rad=item.yaw_rad), priors.gripper.clearance_m
    spare_m = max(length_m - dimensions.GRIPPER_DEPTH_M, 0) / 2
    nearer_m = np.clip((dimensions.SHOULDER_M - item.position_m) @ own[:, 0], -spare_m, spare_m)
    is_round = length_m < min(1.2 * width_m, _ROUND_M)
    skews_rad = (
        (0, 0.8, -0.8, 1.57) if is_round else (0, 0.5, -0.5) if width_m < _NARROW_M else (0,)
    )
    # A wide item needs a deep bite, so that its edge lodges behind the teeth.
    low_m = height_m / (5 if width_m < _NARROW_M else 8)
    tips_m = max(np.clip(low_m, *_TIP_GAPS_M), height_m - bite_m)
    offs_m: list[float] = sorted({0.0, float(nearer_m) / 2}, key=abs)
    for off_m, lean_rad in itertools.product(offs_m, _LEANS_RAD):
        middle_m, section_m = _section_m(item, None if is_round else points_m, off_m)
        tilt, corners_m = _pinch(section_m, height_m - tips_m, lean_rad)
        turn = rotation(math.pi / 2, math.pi / 2 - lean_rad) @ tilt
        lowest_m, jaw_m = (corners_m @ turn[2]).min(), turn @ claw.JAW_TIP_M
        jaw_above_m = tips_m + jaw_m[2] - claw.JAW_HALF_WIDTH_M * abs(math.sin(lean_rad)) - lowest_m
        if lean_rad and jaw_above_m > height_m - _LEAST_BITE_M:
            continue
        # The jaw slopes, so its face may come nearer to the item higher up. It is on the +y side.
        face_m = np.linspace(jaw_m, turn @ (claw.PALM_M, 0, claw.JAW_M), 10)
        inmost_m = face_m[face_m[:, 2] - lowest_m + tips_m < height_m + 0.01, 1].min(
            initial=jaw_m[1]
        )
        for skew_rad, half_turn_rad in itertools.product(skews_rad, (0, math.pi)):
            askew = 0.0 if is_round else abs(math.tan(skew_rad))
            span_m = section_m * math.hypot(1, askew) + 2 * _TOOTH_REACH_M * askew
            hand_m = (-jaw_m[0], span_m / 2 + gap_m - inmost_m, tips_m - lowest_m)
            heading = rotation(yaw_rad=item.yaw_rad + skew_rad + half_turn_rad)
            at_m = foot_m(item) + own @ (off_m, middle_m, 0) + heading @ hand_m
            closed = transform(at_m, heading @ turn)
            before = transform((min(bite_m, height_m) + 0.02) * _UP) @ closed
            box_m = [(x, y, z) for x in (-0.03, 0.03) for y in (-1, 1) for z in (tips_m, height_m)]
            in_hand_m = (np.multiply(box_m, (1, span_m / 2, 1)) - hand_m) @ turn
            opening = _opening(
                max(claw.touch_angle_rad(in_hand_m), claw.pinch_angle_rad(span_m + gap_m))
            )
            shallow_s = 300 * max(_GOOD_BITE_M - (height_m - jaw_above_m), 0)
            doubt_s = 8 * lean_rad**2 + 25 * abs(off_m) + askew + shallow_s
            yield Grasp(before, closed, risk_s + doubt_s, opening)


def _by_the_rim(item: Detection) -> Iterator[Grasp]:
    """The fixed jaw goes inside, along the sloping wall."""
    near_rad = bearing(item.position_m, dimensions.SHOULDER_M)
    for turn_rad in (0, 0.6, -0.6, 1.2, -1.2, 1.8, -1.8):
        facing = rotation(yaw_rad=near_rad + turn_rad + math.pi)
        rim_m = foot_m(item) + facing @ (-item.size_m[1] / 2, 0, item.size_m[2])
        turn = facing @ rotation(0, 1.25) @ rotation(math.pi)
        wall_m = (claw.JAW_TIP_M[0] - _RIM_BITE_M, 0, claw.JAW_M + 1.5 * priors.gripper.clearance_m)
        hand_m = rim_m - turn @ wall_m
        swept_m = np.vstack([claw.corners_m(angle_rad) for angle_rad in (0.1, 0.3, 0.5, 0.7)])
        hand_m[2] = max(hand_m[2], foot_m(item)[2] + _SIDE_GAP_M - (swept_m @ turn[2]).min())
        closed = transform(hand_m, turn)
        yield Grasp(transform(-0.06 * turn[:, 0]) @ closed, closed, 0.2 * abs(turn_rad), 0.45)
