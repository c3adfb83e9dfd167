"""From a box in an image to an object in the world, through the depth points inside the box."""

import math
from collections.abc import Iterator

import numpy as np

from spot_fetch import priors
from spot_fetch.camera import Intrinsics
from spot_fetch.geometry import Array, apply, bearing, direction, invert
from spot_fetch.perception import footprints, labels, shape
from spot_fetch.perception.colour import colour_word, is_grey
from spot_fetch.perception.detection import Detection
from spot_fetch.perception.detector import Box
from spot_fetch.perception.labels import PERSON
from spot_fetch.perception.naming import CLOSE_M
from spot_fetch.perception.tabletop import Cluster
from spot_fetch.perception.upright import quarter_turns

_MIN_BOX_POINTS = 5
_EDGE_PX = 5  # of a visual image, that the coarser depth loses round an outline
_ALWAYS_PERSON_M = 1.5  # nearer than this, a doubt counts as a person
_SURE_SCORE = 0.85
_ANKLE_M = 0.15
_FEET_ERROR_M = 0.7
_FEET_RANGE_M = 4.0  # farther off, a pixel's error in the feet is too large a step
_SEEN_THROUGH_M = 0.3
_LEVEL_M = 0.015  # the depth's noise on a flat surface
SKIN_TO_CENTRE_M = priors.PeoplePriors().skin_to_centre_m  # the default
_DOWN_BY_TURNS = np.array([(0, 1), (-1, 0), (0, -1), (1, 0)])


def _is_upright_body(skin_m: Array) -> bool:
    people, spread_m = priors.people, skin_m[:, :2].std(axis=0).max()
    return bool(np.ptp(skin_m[:, 2]) >= people.least_rise_m and spread_m <= 1.5 * people.radius_m)


class View:
    """A visual image with the depth points that fall in it. The two need not be registered."""

    def __init__(
        self, rgb: Array, lens: Intrinsics, map_from_camera: Array, points_m: Array, stamp_s: float
    ) -> None:
        self._rgb, self._lens, self._points_m, self.stamp_s = rgb, lens, points_m, stamp_s
        self._camera_from_map, self.eye_m = invert(map_from_camera), map_from_camera[:3, 3]
        self._limits_px = (lens.width_px - 2, lens.height_px - 2)
        self._down = _DOWN_BY_TURNS[quarter_turns(map_from_camera)]
        x_m, y_m, z_m = self._camera_from_map[:3, :3] @ points_m.T + self._camera_from_map[:3, 3:]
        self._depth_m = np.where(z_m > 1e-3, z_m, np.nan)
        self._columns = x_m / self._depth_m * lens.fx_px + lens.cx_px
        self._rows = y_m / self._depth_m * lens.fy_px + lens.cy_px

    def locate(self, box: Box) -> Detection | None:
        """None if the box cannot be placed, or its contents cannot be what the label says."""
        found = self._person(box) if box.label == PERSON else self._item(box)
        if found is not None:
            found.seen_from_m, found.stamp_s, found.score = self.eye_m, self.stamp_s, box.score
        return found

    def candidate(self, cluster: Cluster) -> tuple[Detection, Array] | None:
        """A cluster as an unnamed thing, and its box's corners. None if the image cuts it."""
        pixels = self.pixel(cluster.points_m)
        if not np.all((pixels >= 0) & (pixels <= self._limits_px)):
            return None
        found = shape.enclose(cluster.points_m, cluster.support_m, self.eye_m)
        seen = Detection(
            "", *found, self.eye_m, self.stamp_s, 0.0, self._colour(pixels), by_shape=True
        )
        if seen.range_m < CLOSE_M:
            seen.squareness = shape.squareness(cluster.points_m)
        # Its lowest part is lost in the surface's noise, and its outline in the depth's edges.
        lowest_m = cluster.points_m[cluster.points_m[:, 2] < cluster.support_m + 0.03]
        pixels = np.vstack([pixels, self.pixel(lowest_m * (1, 1, 0) + (0, 0, cluster.support_m))])
        return seen, np.hstack([pixels.min(axis=0) - _EDGE_PX, pixels.max(axis=0) + _EDGE_PX])

    def pixel(self, point_m: Array) -> Array:
        """Where a point of the map lies in the image."""
        return self._lens.project(apply(self._camera_from_map, point_m))

    def faces(self, point_m: Array) -> bool:
        """Whether a point of the map is within the camera's field of view."""
        return bool(self._lens.sees(apply(self._camera_from_map, point_m)))

    def shows_clearly(self, point_m: Array, radius_m: float) -> bool:
        """Whether something of this size at this point would be in view and not hidden."""
        optical_m = apply(self._camera_from_map, point_m)
        radius_px = radius_m * self._lens.fx_px / max(optical_m[2], 0.01)
        if not self._lens.sees(optical_m, radius_px):
            return False
        return self._beyond_m(point_m, radius_m / 2) > -radius_m

    def shows_empty(self, item: Detection) -> bool:
        """Whether the depth passes through the item's place, and finds nothing beside it."""
        (length_m, _, height_m), offsets_m = item.size_m, self._points_m - item.position_m
        if not self._beyond_m(item.position_m, height_m / 2) > length_m / 2:
            return False
        level_m = offsets_m[np.abs(offsets_m[:, 2] - height_m / 6) < height_m / 3 + 0.005, :2]
        return bool(np.sum(np.abs(level_m).max(axis=1) < length_m / 2 + 0.1) < _MIN_BOX_POINTS)

    def amid_depth(self, points_m: Array) -> Array:
        """Which points have depth on all sides of them in the image."""
        low_px = np.nanmin(self._columns), np.nanmin(self._rows)
        high_px, pixels = (np.nanmax(self._columns), np.nanmax(self._rows)), self.pixel(points_m)
        return np.all((pixels - _EDGE_PX > low_px) & (pixels + _EDGE_PX < high_px), axis=1)

    def shows_a_body(self, centre_m: Array) -> bool:
        """Whether something upright is inside the outline of a person at a place."""
        offsets_m, z_m = self._points_m[:, :2] - centre_m[:2], self._points_m[:, 2]
        inside = np.einsum("ij,ij->i", offsets_m, offsets_m) < priors.people.radius_m**2
        heights_m = z_m[inside & (z_m > _ANKLE_M)]
        return len(heights_m) >= 4 * _MIN_BOX_POINTS and bool(
            np.ptp(heights_m) > priors.people.least_rise_m
        )

    def _beyond_m(self, point_m: Array, radius_m: float) -> float:
        """How far behind a point the depth around it lies; NaN if there is none."""
        z_m = apply(self._camera_from_map, point_m)[2]
        near = self._within(self.pixel(point_m), radius_m * self._lens.fx_px / max(z_m, 0.01))
        return (
            float(np.median(self._depth_m[near]) - z_m)
            if len(near) >= _MIN_BOX_POINTS
            else math.nan
        )

    def _within(self, middle_px: Array, half_px: Array | float) -> Array:
        """The indices of the points in a window of the image."""
        (left, top), (right, bottom) = middle_px - half_px, middle_px + half_px
        across = (self._columns >= left) & (self._columns <= right)
        return np.flatnonzero(across & (self._rows >= top) & (self._rows <= bottom))

    def _inside(self, box: Box, fraction: float) -> Array:
        return self._within(box.middle_px, box.size_px / 2 * fraction)

    def _is_cut(self, box: Box) -> bool:
        return min(box.corners_px[:2]) < 2 or any(box.corners_px[2:] > self._limits_px)

    def _foot_m(self, box: Box, level_m: float) -> Array | None:
        """Where the middle of the box's lower edge meets a level surface."""
        ray = self._ray(box.middle_px + self._down * box.size_px / 2)
        drop_m = level_m - self.eye_m[2]
        return self.eye_m + ray * drop_m / ray[2] if max(ray[2], drop_m) < -0.02 else None

    def _ray(self, pixel: Array) -> Array:
        lens = self._lens
        slopes = (pixel - (lens.cx_px, lens.cy_px)) / (lens.fx_px, lens.fy_px)
        return np.array([*slopes, 1.0]) @ self._camera_from_map[:3, :3]

    def _width_m(self, box: Box, point_m: Array) -> float:
        """Of the box, if it stood at this point."""
        depth_m = apply(self._camera_from_map, point_m)[2]
        return float(box.size_px @ np.abs(self._down[::-1]) * depth_m / self._lens.fx_px)

    def _person(self, box: Box) -> Detection | None:
        points_m, feet_m = self._points_m[self._inside(box, 0.95)], self._foot_m(box, 0.0)
        feet_range_m = math.inf if feet_m is None else math.dist(feet_m[:2], self.eye_m[:2])
        # Nobody stands beyond their own feet. The wall does, where the depth misses the person.
        ranges_m = np.hypot(*(points_m[:, :2] - self.eye_m[:2]).T)
        points_m = points_m[(points_m[:, 2] > _ANKLE_M) & (ranges_m < 1.15 * feet_range_m + 0.4)]
        middle_m: Array | None
        if len(points_m) >= 4 * _MIN_BOX_POINTS:
            skin_m = self._nearest_group_m(points_m)
            if box.score >= _SURE_SCORE and not _is_upright_body(skin_m):
                wide = footprints.outlined(skin_m, lies=False)
                if wide.has_footprint:
                    return wide
                middle_m = wide.position_m[:2]
            else:
                middle_m = self._skin_m(box, skin_m, feet_range_m)
        elif feet_m is not None and feet_range_m < _FEET_RANGE_M:
            # Dark cloth gives no depth, and nor does the wedge between the front cameras.
            middle_m = feet_m[:2] if 0.1 < self._width_m(box, feet_m) < 1.5 else None
        else:
            middle_m = None
        if middle_m is None:
            return None
        away = (middle_m - self.eye_m[:2]) / math.dist(middle_m, self.eye_m[:2])
        people = priors.people
        centre_m = np.array([*(middle_m + away * people.skin_to_centre_m), people.height_m / 2])
        seen = Detection(PERSON, centre_m, np.array([2 * people.radius_m] * 2 + [people.height_m]))
        top_px = box.middle_px - self._down * box.size_px / 2
        ray = self._ray(top_px)
        range_m = math.dist(centre_m[:2], self.eye_m[:2])
        seen.top_m = float(self.eye_m[2] + ray[2] / math.hypot(*ray[:2]) * range_m)
        seen.top_is_cut = bool(min(*top_px, *(self._limits_px - top_px)) < _EDGE_PX)
        return seen

    def _nearest_group_m(self, points_m: Array) -> Array:
        """The nearest large group: behind it is wall, and a small one in front is furniture."""
        range_m = np.linalg.norm(points_m[:, :2] - self.eye_m[:2], axis=1)
        counts = np.convolve(
            np.bincount((range_m / 0.1).astype(int), minlength=3), [1, 1, 1], "same"
        )
        first = int(np.argmax(counts >= 0.5 * counts.max()))
        return np.asarray(
            points_m[(range_m >= first * 0.1 - 0.1) & (range_m <= first * 0.1 + 0.45)]
        )

    def _skin_m(self, box: Box, skin_m: Array, feet_range_m: float) -> Array | None:
        if not _is_upright_body(skin_m):
            return None
        people, middle_m = priors.people, skin_m.mean(axis=0)
        span_m = box.size_px.max() * math.dist(middle_m, self.eye_m) / self._lens.fx_px
        if span_m < people.smallest_m and box.score < _SURE_SCORE and not self._is_cut(box):
            return None  # a bottle on a shelf
        if (
            _ALWAYS_PERSON_M
            < math.dist(middle_m[:2], self.eye_m[:2])
            < feet_range_m - _FEET_ERROR_M
        ):
            # Either furniture hides the feet, or this is a door post in front of someone whom
            # the depth does not reach. The post fills little of the box.
            sideways = direction(bearing(self.eye_m, middle_m) + math.pi / 2)
            if np.ptp(skin_m[:, :2] @ sideways) < 0.6 * self._width_m(box, middle_m):
                return None
        return np.asarray(middle_m[:2])

    def _item(self, box: Box) -> Detection | None:
        if self._is_cut(box):
            return None  # a box cut by the image's edge would give a wrong centre
        around = self._inside(box, 1.5)
        across_px = (self._columns if self._down[1] else self._rows)[around]
        offsets = (across_px - box.middle_px[abs(self._down[0])]) / box.size_px[abs(self._down[0])]
        if offsets.min(initial=0) > -0.35 or offsets.max(initial=0) < 0.35:
            return None  # and so would one cut by the edge of the depth camera's narrower view
        body, support_m = self._foreground(box, around)
        solid = len(body) >= _MIN_BOX_POINTS
        if solid and not self._continues_upward(self._points_m[body]):
            found = shape.measure(self._points_m[body], support_m, self.eye_m)
            pixels = np.column_stack([self._columns[body], self._rows[body]])
        elif (footed := self._by_its_foot(box)) is not None:
            if solid and math.dist(self._points_m[body[0]], footed.centre_m) < _SEEN_THROUGH_M:
                return None  # a post. Farther off, it would be the wall behind a glass
            found = footed
            pixels = box.middle_px + box.size_px * np.mgrid[-2:3, -2:3].reshape(2, -1).T / 10
        else:
            return None
        label = labels.fitting_label(box.label, box.other_labels, found.size_m)
        return Detection(label, *found, colour=self._colour(pixels))

    def _colour(self, pixels: Array) -> str:
        columns, rows = pixels.clip(0, self._limits_px).astype(int).T
        return "" if is_grey(self._rgb) else colour_word(self._rgb[rows, columns])

    def _foreground(self, box: Box, around: Array) -> tuple[Array, float]:
        """The points of the item, which may be none, and the height of what it stands on.

        They are the nearest that fill the box. What shows through a hole is farther, and what
        hides a corner of it is narrower.
        """
        core, boxed = self._inside(box, 0.8), self._inside(box, 1.05)
        if len(core) < _MIN_BOX_POINTS:
            return core[:0], 0.0
        options = []
        for seed in self._seeds(box, core):
            span_m = box.size_px.max() * self._depth_m[seed] / self._lens.fx_px
            if not 0.03 < span_m < labels.largest_m(box.label):
                continue
            # Seen end on, a thing is longer than its box is wide.
            reach_m, seed_m = min(2 * span_m + 0.03, 0.6), self._points_m[seed]
            near = boxed[np.linalg.norm(self._points_m[boxed] - seed_m, axis=1) < reach_m]
            support_m = self._support_height_m(near, around, seed_m, reach_m)
            body = near[self._points_m[near, 2] > support_m + 0.01]
            if len(body) < _MIN_BOX_POINTS and box.label not in labels.UPRIGHT:
                body = np.intersect1d(near, core)  # it is as flat as paper
            if len(body) >= _MIN_BOX_POINTS:
                body = self._joined_to(seed, body, max(span_m / 4, 0.015 * self._depth_m[seed]))
            if len(body) >= _MIN_BOX_POINTS:
                spread_px = np.ptp(self._columns[body]), np.ptp(self._rows[body])
                if min(spread_px / box.size_px) > 0.55:
                    return body, support_m
                options.append((body, support_m))
        return max(options, key=lambda option: len(option[0]), default=(core[:0], 0.0))

    def _seeds(self, box: Box, core: Array) -> Iterator[int]:
        """Points at three near depths. Of those equally deep, the one nearest the box's middle."""
        depths_m = self._depth_m[core]
        off_px = np.hypot(
            self._columns[core] - box.middle_px[0], self._rows[core] - box.middle_px[1]
        )
        for depth_m in np.sort(depths_m)[(len(core) * np.array([0.05, 0.2, 0.4])).astype(int)]:
            yield core[np.where(np.abs(depths_m - depth_m) < 0.001, off_px, np.inf).argmin()]

    def _joined_to(self, seed: int, points: Array, gap_m: float) -> Array:
        """Without what stands behind it, beyond a gap in the depth."""
        points = points[np.argsort(self._depth_m[points], kind="stable")]
        depths_m = self._depth_m[points]
        gaps = np.flatnonzero((np.diff(depths_m) > gap_m) & (depths_m[:-1] >= self._depth_m[seed]))
        return points[: gaps[0] + 1] if len(gaps) else points

    def _support_height_m(self, near: Array, around: Array, seed_m: Array, reach_m: float) -> float:
        """What the item stands on: the commonest level beside it, or else its lowest part."""
        lowest_m, upper_m = np.percentile(self._points_m[near, 2], (3, 70))
        beside_m = self._points_m[np.setdiff1d(around, near, True)]
        heights_m = beside_m[np.linalg.norm(beside_m - seed_m, axis=1) < reach_m + 0.1, 2]
        heights_m = np.sort(heights_m[(heights_m > lowest_m - 0.02) & (heights_m < upper_m)])
        counts = np.searchsorted(heights_m, heights_m + _LEVEL_M) - np.arange(len(heights_m))
        if counts.max(initial=0) < max(_MIN_BOX_POINTS, len(heights_m) / 3):
            return float(lowest_m)
        return float(heights_m[counts.argmax() + counts.max() // 2])

    def _by_its_foot(self, box: Box) -> shape.Shape | None:
        """Glass and black things give no depth of their own, but the surface before them does."""
        along = np.abs(self._down)
        strip_px = 0.2 * box.size_px.min() * along + 0.75 * box.size_px * along[::-1]
        below_px = box.middle_px + self._down * (box.size_px / 2 + strip_px)
        heights_m = self._points_m[self._within(below_px, strip_px), 2]
        if len(heights_m) < _MIN_BOX_POINTS:
            return None
        level_m = float(np.median(heights_m))
        foot_m = self._foot_m(box, level_m)
        if foot_m is None or np.mean(np.abs(heights_m - level_m) < 0.01) < 0.7:
            return None
        width_m, top = self._width_m(box, foot_m), self._ray(2 * box.middle_px - self.pixel(foot_m))
        if box.label in labels.FLAT and top[2] < 0:
            back_m = self.eye_m + top * (level_m + shape.THIN_M - self.eye_m[2]) / top[2]
            lying = shape.lie_between(foot_m, back_m, width_m, self.eye_m)
            return lying if 0.03 < lying.size_m[0] < labels.largest_m(box.label) else None
        far_m = math.dist(foot_m[:2], self.eye_m[:2]) + width_m
        height_m = self.eye_m[2] + top[2] / math.hypot(*top[:2]) * far_m - level_m
        if not 0.03 < max(width_m, height_m) < labels.largest_m(box.label):
            return None
        return shape.stand_on(foot_m, width_m, max(height_m, 0.01), self.eye_m)

    def _continues_upward(self, body_m: Array) -> bool:
        """A door post's foot or a person's hand may look like an item, but has no top."""
        over_m = self._points_m[self._points_m[:, 2] > body_m[:, 2].max() + 0.02]
        over_m = over_m[np.abs(over_m[:, :2] - np.median(body_m[:, :2], axis=0)).max(axis=1) < 0.03]
        rises_m = over_m[:, 2] - body_m[:, 2].max()
        return all(((rises_m > low_m) & (rises_m < low_m + 0.05)).any() for low_m in (0.02, 0.07))
