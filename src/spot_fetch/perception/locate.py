"""From a box in an image to an object in the world, through the depth points inside the box."""

import colorsys
import math
from dataclasses import dataclass, field, replace

import numpy as np

from spot_fetch.camera import Intrinsics
from spot_fetch.geometry import Array, Pose, apply, direction, invert
from spot_fetch.perception.detector import Box
from spot_fetch.spot import PERSON_RADIUS_M

PERSON = "person"
_MIN_POINTS = 5
_MAX_ITEM_M = 0.5
_ALWAYS_PERSON_M = 1.5  # nearer than this, a doubt counts as a person
_FEET_ERROR_M = 0.7
_SKIN_TO_CENTRE_M = 0.08  # of a torso or a leg
_HUES_DEG = {
    "red": 15,
    "orange": 40,
    "yellow": 70,
    "green": 170,
    "blue": 255,
    "purple": 305,
    "pink": 345,
}
COLOURS = (*_HUES_DEG, "brown", "black", "grey", "white")


@dataclass
class Sighting:
    """An item or a person in the map frame."""

    label: str
    position_m: Array  # the centre
    size_m: Array = field(default_factory=lambda: np.zeros(3))  # length, width, height
    yaw_rad: float = 0.0  # of the length
    seen_from_m: Array = field(default_factory=lambda: np.zeros(3))
    stamp_s: float = 0.0
    score: float = 1.0
    colour: str = ""
    velocity_mps: Array = field(default_factory=lambda: np.zeros(3))
    id: int = 0

    @property
    def range_m(self) -> float:
        return float(np.linalg.norm(self.position_m - self.seen_from_m))

    def moved(self, new_from_old: Array) -> "Sighting":
        return replace(
            self,
            position_m=apply(new_from_old, self.position_m),
            seen_from_m=apply(new_from_old, self.seen_from_m),
            yaw_rad=self.yaw_rad + Pose.of(new_from_old).yaw_rad,
            velocity_mps=new_from_old[:3, :3] @ self.velocity_mps,
        )


class View:
    """A visual image with the depth points that fall in it. The two need not be registered."""

    def __init__(
        self, rgb: Array, lens: Intrinsics, map_from_camera: Array, points_m: Array, stamp_s: float
    ) -> None:
        self._rgb, self._lens, self._points_m, self.stamp_s = rgb, lens, points_m, stamp_s
        self._camera_from_map, self.eye_m = invert(map_from_camera), map_from_camera[:3, 3]
        optical_m = apply(self._camera_from_map, points_m)
        self._pixels, self._depth_m = lens.project(optical_m), optical_m[:, 2]

    def locate(self, box: Box) -> Sighting | None:
        """None if the box has no depth, or its contents cannot be what the label says."""
        found = self._person(box) if box.label == PERSON else self._item(box)
        if found is not None:
            found.seen_from_m, found.stamp_s, found.score = self.eye_m, self.stamp_s, box.score
        return found

    def shows_clearly(self, point_m: Array, radius_m: float) -> bool:
        """Whether something of this size at this point would be in view and not hidden."""
        optical_m = apply(self._camera_from_map, point_m)
        radius_px = radius_m * self._lens.fx_px / max(optical_m[2], 0.01)
        if not self._lens.sees(optical_m, radius_px):
            return False
        near = np.abs(self._pixels - self._lens.project(optical_m)).max(axis=1) < radius_px / 2
        return bool(
            near.sum() >= _MIN_POINTS and np.median(self._depth_m[near]) > optical_m[2] - radius_m
        )

    def _inside(self, box: Box, fraction: float) -> Array:
        low, high = box.corners_px[:2], box.corners_px[2:]
        off_px, half_px = np.abs(self._pixels - (low + high) / 2), (high - low) / 2 * fraction
        return (off_px[:, 0] <= half_px[0]) & (off_px[:, 1] <= half_px[1])

    def _person(self, box: Box) -> Sighting | None:
        points_m = self._points_m[self._inside(box, 0.95) & (self._points_m[:, 2] > 0.15)]
        if len(points_m) < 4 * _MIN_POINTS:
            return None
        # The nearest large group: behind it is wall, and a small one in front is furniture.
        range_m = np.linalg.norm(points_m[:, :2] - self.eye_m[:2], axis=1)
        counts = np.convolve(
            np.bincount((range_m / 0.1).astype(int), minlength=3), [1, 1, 1], "same"
        )
        first = int(np.argmax(counts >= 0.5 * counts.max()))
        skin_m = points_m[(range_m >= first * 0.1 - 0.1) & (range_m <= first * 0.1 + 0.45)]
        if np.ptp(skin_m[:, 2]) < 0.25 or skin_m[:, :2].std(axis=0).max() > 1.5 * PERSON_RADIUS_M:
            return None
        middle_m = skin_m[:, :2].mean(axis=0)
        distance_m = float(np.linalg.norm(middle_m - self.eye_m[:2]))
        if _ALWAYS_PERSON_M < distance_m < self._range_of_feet_m(box) - _FEET_ERROR_M:
            return None  # a door post, in front of someone whom the depth does not reach
        away = (middle_m - self.eye_m[:2]) / distance_m
        size_m = np.array([2 * PERSON_RADIUS_M, 2 * PERSON_RADIUS_M, 1.7])
        return Sighting(PERSON, np.array([*(middle_m + away * _SKIN_TO_CENTRE_M), 0.85]), size_m)

    def _range_of_feet_m(self, box: Box) -> float:
        """Where the lowest corner of the box meets the floor."""
        lens, corners_px = self._lens, box.corners_px[[[0, 1], [0, 3], [2, 1], [2, 3]]]
        slopes = (corners_px - (lens.cx_px, lens.cy_px)) / (lens.fx_px, lens.fy_px)
        rays = np.column_stack([slopes, np.ones(4)]) @ self._camera_from_map[:3, :3]
        descent = (-rays[:, 2] / np.linalg.norm(rays[:, :2], axis=1)).max()
        return float(self.eye_m[2] / max(descent, 1e-3))

    def _item(self, box: Box) -> Sighting | None:
        core = np.flatnonzero(self._inside(box, 0.6))
        limits_px = (self._lens.width_px - 2, self._lens.height_px - 2)
        if (
            len(core) < _MIN_POINTS
            or min(box.corners_px[:2]) < 2
            or any(box.corners_px[2:] > limits_px)
        ):
            return None  # a box cut by the image's edge would give a wrong centre
        seed = core[np.argsort(self._depth_m[core])[len(core) // 3]]
        span_m = (
            np.max(box.corners_px[2:] - box.corners_px[:2]) * self._depth_m[seed] / self._lens.fx_px
        )
        if not 0.03 < span_m < _MAX_ITEM_M:
            return None
        near = np.linalg.norm(self._points_m - self._points_m[seed], axis=1) < span_m + 0.03
        boxed = near & self._inside(box, 1.05)
        support_m = self._support_height_m(boxed, near & self._inside(box, 1.5))
        body = boxed & (self._points_m[:, 2] > support_m + 0.01)
        if body.sum() < _MIN_POINTS:
            body = boxed & self._inside(box, 0.8)
        found = self._measure(box.label, self._points_m[body], support_m)
        if self._continues_upward(self._points_m[body]):
            return None
        columns, rows = self._pixels[body & self._inside(box, 1.0)].astype(int).T
        found.colour = colour_word(np.median(self._rgb[rows, columns], axis=0)) if len(rows) else ""
        return found

    def _continues_upward(self, body_m: Array) -> bool:
        """A door post's foot or a person's hand may look like an item, but has no top."""
        offsets_m = self._points_m - (*np.median(body_m[:, :2], axis=0), body_m[:, 2].max())
        over_m = offsets_m[np.abs(offsets_m[:, :2]).max(axis=1) < 0.03, 2]
        return all(((over_m > low_m) & (over_m < low_m + 0.05)).any() for low_m in (0.02, 0.07))

    def _support_height_m(self, boxed: Array, around: Array) -> float:
        """What the item stands on: the level that surrounds the bottom of the box."""
        lowest_m = np.percentile(self._points_m[boxed, 2], 3)
        heights_m = self._points_m[around & ~boxed, 2]
        level_m = heights_m[np.abs(heights_m - lowest_m) < 0.02]
        return float(np.median(level_m) if len(level_m) >= _MIN_POINTS else lowest_m)

    def _measure(self, label: str, points_m: Array, support_m: float) -> Sighting:
        height_m = max(np.percentile(points_m[:, 2], 97) - support_m, 0.01)
        ahead_m = np.median(points_m[:, :2], axis=0) - self.eye_m[:2]
        yaw_rad = math.atan2(ahead_m[1], ahead_m[0])
        low_m, high_m, axes = _bounds(points_m, yaw_rad)
        if height_m > 0.7 * (high_m[1] - low_m[1]):
            # Upright things show only their near side; take them to be as deep as they are wide.
            high_m[0] = low_m[0] + high_m[1] - low_m[1]
        else:
            angles_rad = np.linspace(0, math.pi / 2, 30, endpoint=False)
            yaw_rad = min(angles_rad, key=lambda angle: _area(*_bounds(points_m, angle)[:2]))
            low_m, high_m, axes = _bounds(points_m, yaw_rad)
        length_m, width_m = high_m - low_m
        if width_m > length_m:
            length_m, width_m, yaw_rad = width_m, length_m, yaw_rad + math.pi / 2
        centre_m = np.array([*((low_m + high_m) / 2 @ axes), support_m + height_m / 2])
        return Sighting(label, centre_m, np.array([length_m, width_m, height_m]), float(yaw_rad))


def _bounds(points_m: Array, yaw_rad: float) -> tuple[Array, Array, Array]:
    axes = np.array([direction(yaw_rad), direction(yaw_rad + math.pi / 2)])
    along_m = np.sort(points_m[:: len(points_m) // 400 + 1, :2] @ axes.T, axis=0)
    strays = len(along_m) // 50
    return along_m[strays], along_m[-1 - strays], axes


def _area(low_m: Array, high_m: Array) -> float:
    return float(np.prod(high_m - low_m))


def colour_word(rgb: Array) -> str:
    hue, saturation, value = colorsys.rgb_to_hsv(*(rgb / 255))
    if value < 0.15 or saturation < 0.18:
        return "black" if value < 0.22 else "grey" if value < 0.65 else "white"
    word = next((word for word, limit in _HUES_DEG.items() if hue * 360 < limit), "red")
    return "brown" if word == "orange" and value < 0.6 else word
