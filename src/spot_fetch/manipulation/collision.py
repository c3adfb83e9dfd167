"""Arm collision checking, against furniture, other items and the robot's own body."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from spot_fetch import dimensions
from spot_fetch.geometry import Array, apply, rotation, transform
from spot_fetch.manipulation import claw, kinematics
from spot_fetch.manipulation.grasps import foot_m
from spot_fetch.perception.detection import Detection

RECENT_S, TRUSTED_M = 5.0, 1.8  # the oldest and the farthest depth points worth heeding

_POINT_MARGIN_M = 0.025  # the points are 5 cm apart
_CHECKED_RANGE_M = 1.5
_NEIGHBOUR_RANGE_M, _NEIGHBOUR_MARGIN_M = 0.6, 0.004
_SURFACE_M, _SURFACE_RADIUS_M = 0.025, 0.25
_HALF_TORSO_M = np.array([0.44, 0.12, 0.1])
# Spheres (x, y, z, radius) that cover the palm and the jaw in the hand's frame, and the finger.
_CLAW_M = np.array(
    [
        *((x_m, 0, -0.008, 0.045) for x_m in (-0.145, -0.09)),
        *((-0.04, y_m, -0.048, 0.016) for y_m in (-0.024, 0.024)),
        *((x_m, 0, -0.048, 0.016) for x_m in (-0.005, 0.025)),
    ]
)
_FINGER_M = np.array(
    [
        *((0.05, y_m, -0.01, 0.026) for y_m in (-0.022, 0.022)),
        *((0.102, y_m, -0.037, 0.023) for y_m in (-0.009, 0.009)),
    ]
)
# The same for the upper arm and the forearm, each in its own frame.
_LINK_SPHERES_M = (
    np.linspace((0.1, 0, 0, 0.04), (dimensions.UPPER_ARM_M, 0, 0, 0.04), 5),
    np.linspace((0, 0, 0, 0.04), (dimensions.FOREARM_M, 0, dimensions.FOREARM_OFFSET_M, 0.04), 8),
)


def hull_m(item: Detection) -> Array:
    """Points on and in the item's box."""
    shares = np.mgrid[-0.5:0.5:3j, -0.5:0.5:3j, -0.5:0.5:3j].reshape(3, -1).T
    return item.position_m + (shares * item.size_m) @ rotation(yaw_rad=item.yaw_rad).T


class ArmCollisionChecker:
    """Depth points near an item. What no camera has seen counts as free.

    The item is left out, with the surface just round it, which a grasp clears by its own design.
    """

    def __init__(
        self,
        points_m: Array,
        item: Detection,
        former: Sequence[Detection] = (),
        neighbours: Sequence[Detection] = (),
    ) -> None:
        """`former` is where the item was before someone moved it.

        `neighbours` are measured more finely than the points, so their boxes stand for them.
        """
        self._neighbours = [
            one
            for one in neighbours
            if _polar_m(one.position_m[None], item)[0] < _NEIGHBOUR_RANGE_M
        ]
        range_m, height_m = _polar_m(points_m, item)
        surface = (range_m < _SURFACE_RADIUS_M) & (height_m > -0.06) & (height_m < _SURFACE_M)
        itself = np.any([_belong(points_m, one) for one in (item, *former)], axis=0)
        for one in self._neighbours:
            itself |= (_box_gaps_m(one, points_m) < 0.02) & (
                points_m[:, 2] > foot_m(one)[2] + 0.015
            )
        self._tree = KDTree(points_m[(range_m < _CHECKED_RANGE_M) & ~itself & ~surface])

    def is_clear(
        self,
        course_rad: Sequence[Array],
        bodies: Sequence[Array],
        load_m: Array | None = None,
        opening: float = 1.0,
    ) -> bool:
        """Whether the joints touch nothing, at whichever of `bodies` the body is.

        `load_m` holds points of what the gripper holds, in the hand's frame.
        """
        gaps_m = self._gaps_m(course_rad, bodies, load_m, opening)
        return bool(gaps_m[1:].min() >= min(gaps_m[0], 0))  # a tight start may be left

    def has_room(self, joints_rad: Array, body: Array, opening: float = 1.0) -> bool:
        """Whether the empty arm touches nothing in one pose."""
        return bool(self._gaps_m([joints_rad], [body], None, opening)[0] >= 0)

    def _gaps_m(
        self,
        course_rad: Sequence[Array],
        bodies: Sequence[Array],
        load_m: Array | None,
        opening: float,
    ) -> Array:
        in_hand_m = _FINGER_M.copy()
        in_hand_m[:, :3] = claw.on_finger_m(_FINGER_M[:, :3], opening * claw.OPEN_RAD)
        if load_m is not None:
            in_hand_m = np.vstack([in_hand_m, np.column_stack([load_m, np.zeros(len(load_m))])])
        spheres_m = np.array([_spheres_m(joints_rad, in_hand_m) for joints_rad in course_rad])
        centres_m, radii_m = spheres_m[..., :3], spheres_m[..., 3]
        outside_m = np.linalg.norm(np.maximum(np.abs(centres_m) - _HALF_TORSO_M, 0), axis=-1)
        gaps_m = (outside_m - radii_m)[:, len(_LINK_SPHERES_M[0]) :].min(axis=1)
        for body in bodies:
            ranges_m = self._tree.query(apply(body, centres_m), distance_upper_bound=0.2)[0]
            gaps_m = np.minimum(gaps_m, (ranges_m - radii_m).min(axis=1) - _POINT_MARGIN_M)
            for one in self._neighbours:
                beside_m = _box_gaps_m(one, apply(body, centres_m)) - radii_m
                gaps_m = np.minimum(gaps_m, beside_m.min(axis=1) - _NEIGHBOUR_MARGIN_M)
        return np.asarray(gaps_m)


def _polar_m(points_m: Array, item: Detection) -> tuple[Array, Array]:
    """How far beside and above the item's foot each point is."""
    offsets_m = points_m - foot_m(item)
    return np.hypot(*offsets_m[:, :2].T), offsets_m[:, 2]


def _box_gaps_m(item: Detection, points_m: Array) -> Array:
    """From points to the item's box; 0 inside it."""
    local_m = (points_m - item.position_m) @ rotation(yaw_rad=item.yaw_rad)
    return np.linalg.norm(np.maximum(np.abs(local_m) - item.size_m / 2, 0), axis=-1)


def _belong(points_m: Array, item: Detection) -> Array:
    """Thin parts, such as a cup's handle and a bottle's neck, lie outside what was measured."""
    (range_m, height_m), (length_m, width_m, tall_m) = _polar_m(points_m, item), item.size_m
    body = (range_m < math.hypot(length_m, width_m) / 2 + 0.055) & (height_m < tall_m + 0.03)
    neck = (range_m < width_m / 2 + 0.02) & (height_m < 1.5 * tall_m)
    return (height_m > 0) & (body | neck)


def _spheres_m(joints_rad: Array, in_hand_m: Array) -> Array:
    upper, fore, wrist = kinematics.link_frames(joints_rad)
    hand = wrist @ transform((dimensions.WRIST_TO_HAND_M, 0, 0))
    return np.vstack(
        [
            np.column_stack([apply(link, own_m[:, :3]), own_m[:, 3]])
            for link, own_m in zip(
                (upper, fore, hand, hand), (*_LINK_SPHERES_M, _CLAW_M, in_hand_m), strict=True
            )
        ]
    )
