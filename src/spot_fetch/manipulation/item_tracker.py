"""The hand camera's running estimate of the item that is to be picked."""

import math
from dataclasses import replace

import numpy as np

from spot_fetch.geometry import Array, Pose, box_distance
from spot_fetch.manipulation.grasps import foot_m, is_flat
from spot_fetch.perception.detection import Detection
from spot_fetch.perception.labels import PERSON
from spot_fetch.perception.memory_entry import measure_alike

_REMEMBERED_M = 0.35  # how far off the remembered position may be
_TRACK_GATE_M = 0.15
_UNNAMED_M = 0.15  # the same, for a thing that only its size speaks for
_COLOUR_PENALTY_M = _UNNAMED_PENALTY_M = 0.1
_SIZE_PENALTY = 0.7
_OTHER_LABEL_GATE_M, _SAME_HEIGHT_M = 0.06, 0.03
_AGREE_M = 0.025  # for each metre of range
_NEIGHBOUR_S = 6.0
_LEAST_RANGE_M, _WHOLE, _OUTSIDE_M = 0.25, 0.8, 0.03
_STEADY_RANGE_M, _GRASP_RANGE_M = 2.0, 1.6
_WHOLE_RANGE_M, _EXACT_RANGE_M = 0.45, 1.0
_PLAIN_M = 0.1  # a match this near to what was remembered, and like it, needs no second look


class ItemTracker:
    """In the odometry frame, which does not jump as the map does."""

    def __init__(self, remembered: Detection, now_s: float) -> None:
        self.item, self._remembered, self._since_s = remembered, remembered, now_s
        self._views: list[Detection] = []
        self._lately: list[Detection] = []
        self.former: list[Detection] = []  # where it was surely seen, and is no more
        self.steady = False  # well enough known to swing out to
        self.sure = False  # two views agree, and one was from near enough to grasp by

    @property
    def seen(self) -> bool:
        return bool(self._views)

    @property
    def is_plain(self) -> bool:
        """Whether it is where it was remembered, and of that size."""
        return _is_plainly(self.item, self._remembered)

    def neighbours(self) -> list[Detection]:
        """The other things that near views have lately shown beside it, each as last seen."""
        others: list[Detection] = []
        for seen in sorted(self._lately, key=lambda seen: -seen.stamp_s):
            if seen.label == PERSON or seen.range_m > _GRASP_RANGE_M:
                continue
            counted = any(_covers(one, seen) for one in (self.item, *self.former, *others))
            if not counted and self._since_s - seen.stamp_s < _NEIGHBOUR_S:
                others.append(seen)
        return others

    def add(self, sightings: list[Detection]) -> None:
        """Take the best match from each image that is new."""
        self._lately = sightings
        # While something stands at the item's own place, an unnamed thing beside it is a neighbour.
        in_place = any(
            self._since_s - seen.stamp_s < _NEIGHBOUR_S
            and math.dist(seen.position_m, self.item.position_m) < _OTHER_LABEL_GATE_M
            for seen in sightings
        )
        unnamed_m = _OTHER_LABEL_GATE_M if in_place else _UNNAMED_M
        for stamp_s in sorted({s.stamp_s for s in sightings if s.stamp_s > self._since_s}):
            image = [seen for seen in sightings if seen.stamp_s == stamp_s]
            self._change_mind(image)
            if not (alike := [seen for seen in image if self._may_be(seen, unnamed_m)]):
                continue
            self._since_s, gate_m = stamp_s, _TRACK_GATE_M if self.sure else _REMEMBERED_M
            near = [seen for seen in alike if self._mismatch_m(seen) < gate_m]
            best = min(near, key=self._doubt_m, default=None)
            if best is not None and (view := best if self._is_whole(best) else self._moved(best)):
                self._views.append(view)
                self._fuse()

    def _change_mind(self, image: list[Detection]) -> None:
        """A neighbour may have been taken for it while it was hidden, or merged with another."""
        remembered = self._remembered
        if not self.is_plain and any(_is_plainly(seen, remembered) for seen in image):
            self.item, self._views, self.sure, self.steady = remembered, [], False, False

    def _may_be(self, seen: Detection, unnamed_m: float) -> bool:
        """Once it has been recognised, the detector may call it something else, or nothing."""
        if not seen.label:
            near = math.dist(seen.position_m, self.item.position_m) < unnamed_m
            return near and measure_alike(seen, self.item)
        return seen.label == self.item.label or (
            self.seen
            and math.dist(seen.position_m, self.item.position_m) < _OTHER_LABEL_GATE_M
            and abs(seen.size_m[2] - self.item.size_m[2]) < _SAME_HEIGHT_M
        )

    def _is_whole(self, seen: Detection) -> bool:
        """From very near, a part of an item may pass for all of it. From afar, it looks larger."""
        shrunk = np.any(seen.size_m < _WHOLE * self.item.size_m - 0.005)
        is_rough = all(view.range_m > _EXACT_RANGE_M for view in self._views[-4:])
        knows_better = is_rough and seen.range_m > _WHOLE_RANGE_M
        return seen.range_m > _LEAST_RANGE_M and not (self.sure and shrunk and not knows_better)

    def _moved(self, part: Detection) -> Detection | None:
        """A part that lies outside the item's box shows that it has moved at least so far."""
        item = self.item
        alike = part.label == item.label and abs(part.size_m[2] - item.size_m[2]) < _OUTSIDE_M / 2
        box = Pose.at(item.position_m, item.yaw_rad)
        local_m = box.to_local(part.position_m[:2])
        room_m = np.maximum(item.size_m[:2] - part.size_m[1], 0) / 2
        outside_m = local_m - np.clip(local_m, -room_m, room_m)
        if not alike or part.range_m <= _LEAST_RANGE_M or math.hypot(*outside_m) < _OUTSIDE_M:
            return None
        earlier = (seen for seen in self._lately if seen.stamp_s <= item.stamp_s)
        if any(math.dist(seen.position_m, part.position_m) < _OUTSIDE_M for seen in earlier):
            return None  # a smaller neighbour, which stood there before
        at_m = np.array([*box.to_world(outside_m), item.position_m[2]])
        return replace(part, position_m=at_m, size_m=item.size_m, yaw_rad=item.yaw_rad)

    def _doubt_m(self, seen: Detection) -> float:
        """A name speaks for a thing, but a detector may give the item's name to its neighbour."""
        expected = self.item if self.sure else self._remembered
        other_size_m = _SIZE_PENALTY * math.dist(seen.size_m, expected.size_m)
        unnamed_m = 0.0 if seen.label or self.sure else _UNNAMED_PENALTY_M
        return self._mismatch_m(seen) + other_size_m + unnamed_m

    def _mismatch_m(self, seen: Detection) -> float:
        expected = self.item if self.sure else self._remembered
        other_colour = self._remembered.colour not in ("", seen.colour)
        return math.dist(seen.position_m, expected.position_m) + _COLOUR_PENALTY_M * other_colour

    def _fuse(self) -> None:
        """The newest view overrules those that it contradicts, since the item may have moved."""
        newest = self._views[-1]
        views = [
            view
            for view in self._views[-4:]
            if math.dist(foot_m(view), foot_m(newest)) < _AGREE_M * max(view.range_m, 0.5)
        ]
        if self.sure and len(views) == 1:
            self.former.append(self.item)
        weights = [view.range_m**-4 for view in views]

        def mean(values: list[Array]) -> Array:
            return np.average(values, axis=0, weights=weights)

        cos, sin = mean([np.array([np.cos(2 * v.yaw_rad), np.sin(2 * v.yaw_rad)]) for v in views])
        self.item = replace(
            newest,
            position_m=mean([view.position_m for view in views]),
            size_m=mean([view.size_m for view in views]),
            yaw_rad=math.atan2(sin, cos) / 2,
            label=self._remembered.label,
            id=self._remembered.id,
            seen_from_m=self._remembered.seen_from_m,
        )
        self.sure |= newest.range_m < _GRASP_RANGE_M and len(views) > 1
        # A hand that is poised for a side grasp goes on seeing the item; one from above does not.
        in_sight = not is_flat(newest) and newest.range_m < _STEADY_RANGE_M and len(views) > 1
        self.steady |= self.sure or in_sight


def _is_plainly(seen: Detection, remembered: Detection) -> bool:
    is_there = math.dist(seen.position_m, remembered.position_m) < _PLAIN_M
    return is_there and measure_alike(seen, remembered)


def _covers(one: Detection, other: Detection) -> bool:
    """Whether the other's centre lies over its footprint, as another view of itself would."""
    local_m = Pose.at(one.position_m, one.yaw_rad).to_local(other.position_m[:2])
    return bool(box_distance(local_m, *one.size_m[:2]) < 0.015)
