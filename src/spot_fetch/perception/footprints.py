"""People who fill more floor than one who stands: their measured outlines, and tracks of those."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import replace

import cv2
import numpy as np

from spot_fetch import priors
from spot_fetch.geometry import Array, Pose, box_distance
from spot_fetch.perception.detection import LYING_M, Detection
from spot_fetch.perception.labels import PERSON

_UNSEEN_M = 0.15  # round someone who lies: a hand or a foot is lost in the floor
_DISC_STEP_M = 0.35
_SAME_BODY_M, _LONGEST_M = 0.7, 2.6
_KEPT_VIEWS = 12
_LYING_EXPIRY_S = (4.0, 20.0)  # after one sighting, and after more; few views show them
_SQUARE = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)]) / 2


def outlined(points_m: Array, lies: bool) -> Detection:
    """A person whose footprint is the smallest rectangle round some points."""
    xy_m = points_m[:, :2]
    middle_m, sides_m, angle_deg = cv2.minAreaRect((xy_m - xy_m[0]).astype(np.float32))
    yaw_rad = math.radians(angle_deg + 90 * (sides_m[1] > sides_m[0]))
    height_m = LYING_M if lies else priors.people.height_m
    size_m = np.array([max(sides_m), min(sides_m), height_m])
    return Detection(PERSON, np.array([*(xy_m[0] + middle_m), height_m / 2]), size_m, yaw_rad)


def _corners_m(person: Detection, margin_m: float = 0.0) -> Array:
    sides_m = np.maximum(person.size_m[:2] + 2 * margin_m, 0)
    return Pose.at(person.position_m, person.yaw_rad).to_world(_SQUARE * sides_m)


def as_discs(known: list[Detection]) -> list[Detection]:
    """The people, each as discs of `people.radius_m` that cover the rim of their footprint."""
    discs = []
    for person in (seen for seen in known if seen.label == PERSON):
        if not person.has_footprint:
            discs.append(person)
            continue
        corners_m = _corners_m(person, _UNSEEN_M if person.lies else -priors.people.radius_m / 2)
        for start_m, end_m in zip(corners_m, np.roll(corners_m, -1, axis=0), strict=True):
            count = math.ceil(math.dist(start_m, end_m) / _DISC_STEP_M)
            for at_m in np.linspace(start_m, end_m, count, endpoint=False):
                discs.append(replace(person, position_m=np.append(at_m, person.position_m[2])))
    return discs


def gap_to_m(person: Detection, points_m: Array) -> float:
    """From a footprint to the nearest of some points."""
    local_m = Pose.at(person.position_m, person.yaw_rad).to_local(points_m[:, :2])
    return float(box_distance(local_m, *person.size_m[:2]).min())


class FootprintTracker:
    """A view shows only a part of someone, so a track's footprint holds the latest few."""

    def __init__(self, expiry_s: float, ids: Iterator[int]) -> None:
        self._expiry_s, self._ids = expiry_s, ids
        self._tracks: dict[int, tuple[Detection, deque[Detection]]] = {}

    def known(self, now_s: float) -> list[Detection]:
        self._tracks = {
            key: (now, views)
            for key, (now, views) in self._tracks.items()
            if abs(now_s - now.stamp_s)
            < (_LYING_EXPIRY_S[len(views) > 1] if now.lies else self._expiry_s)
        }
        return [now for now, _ in self._tracks.values()]

    def add(self, seen: Detection) -> int:
        """Returns the id of its track."""
        alike = [one for one in self.known(seen.stamp_s) if one.lies == seen.lies]
        points_m = np.vstack([_corners_m(seen), seen.position_m[:2]])
        near = [one.id for one in alike if gap_to_m(one, points_m) < _SAME_BODY_M]
        key = near[0] if near else next(self._ids)
        # Someone upright may be rolling along, so older views of them say nothing.
        views = self._tracks[key][1] if near else deque(maxlen=_KEPT_VIEWS if seen.lies else 1)
        views.append(seen)
        whole = outlined(np.vstack([_corners_m(view) for view in views]), seen.lies)
        whole = seen if whole.size_m[0] > _LONGEST_M else whole
        when = replace(whole, seen_from_m=seen.seen_from_m, stamp_s=seen.stamp_s, score=seen.score)
        self._tracks[key] = replace(when, id=key), views
        return key

    def move(self, new_from_old: Array) -> None:
        for key, (now, views) in self._tracks.items():
            moved = deque((view.moved(new_from_old) for view in views), views.maxlen)
            self._tracks[key] = now.moved(new_from_old), moved
