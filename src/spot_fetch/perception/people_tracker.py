"""People tracking: an anonymous position and velocity for each person."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from spot_fetch import priors
from spot_fetch.geometry import Array
from spot_fetch.perception.association import pair_up
from spot_fetch.perception.box_to_3d import View
from spot_fetch.perception.detection import Detection

_ONE_BODY_M = 0.3  # two boxes of one image this near are the same person
_ERROR_M = 0.55  # two cameras may see opposite sides of someone
_SWERVE_MPS = 0.4
_HISTORY_S = 1.1
_BASELINE_S = 0.2  # sightings nearer in time tell no speed
_STANDING_M = 0.12
_KEPT_TOPS, _TOP_ERROR_M, _LOWEST_M = 15, 0.05, 0.8
_SURE_DETECTIONS, _HELD_S, _HELD_WITHIN_M = 3, 45.0, 2.0


class _Track:
    def __init__(self, seen: Detection, key: int) -> None:
        self.history, self.now = [seen], replace(seen, id=key)
        self.detections = 1
        self._tops_m: deque[float] = deque(maxlen=_KEPT_TOPS)  # of whole boxes
        self._at_least_m = 0.0
        self._measure(seen)

    def _measure(self, seen: Detection) -> None:
        if seen.top_is_cut:
            self._at_least_m = max(self._at_least_m, seen.top_m)
        elif not math.isnan(seen.top_m):
            self._tops_m.append(seen.top_m)

    def _height_m(self) -> float:
        """The usual one, unless they are surely lower. A box may hold only a part of someone."""
        if len(self._tops_m) < _SURE_DETECTIONS:
            return priors.people.height_m
        top_m = max(float(np.quantile(self._tops_m, 0.8)), self._at_least_m - _TOP_ERROR_M)
        return top_m if _LOWEST_M < top_m < priors.people.low_m else priors.people.height_m

    def may_be_held(self, now_s: float) -> bool:
        """Whether depth may keep it: they were surely someone, not long ago, and stood still."""
        undetected_s = now_s - self.history[-1].stamp_s
        return (
            self.detections >= _SURE_DETECTIONS
            and not self.now.walks
            and 0 < undetected_s < _HELD_S
        )

    def gap(self, seen: Detection, view: View | None) -> float:
        """Below 1, the sighting may be this person."""
        now, elapsed_s = self.now, seen.stamp_s - self.now.stamp_s
        expected_m = now.position_m + now.velocity_mps * np.clip(elapsed_s, -1.5, 1.5)
        # Whoever should be outside this image most likely still is, and this is someone else.
        elsewhere = view is not None and len(self.history) > 1 and not _in_view(view, expected_m)
        slack_m = _ERROR_M + (_SWERVE_MPS if elsewhere else priors.people.walking_mps[1]) * min(
            abs(elapsed_s), 1.0
        )
        turned_back_m = math.dist(now.position_m, seen.position_m) + 0.2
        return min(math.dist(expected_m, seen.position_m), turned_back_m) / slack_m

    def add(self, seen: Detection) -> None:
        self.detections += 1
        history = sorted([*self.history, seen], key=lambda one: one.stamp_s)
        newest = history[-1]
        ages_s = np.array([newest.stamp_s - one.stamp_s for one in history])
        kept = ages_s <= max(_HISTORY_S, ages_s[ages_s >= _BASELINE_S].min(initial=math.inf))
        self.history, ages_s = history[int(kept.argmax()) :], ages_s[kept]
        places_m = np.array([one.position_m for one in self.history])
        position_m, velocity_mps = places_m.mean(axis=0), np.zeros(3)
        # Each front camera sees only its half of someone near, so those who stand are averaged.
        strayed = math.dist(position_m, newest.position_m) > _STANDING_M
        if ages_s[0] >= _BASELINE_S and strayed:
            weights = np.exp(-ages_s / _HISTORY_S)
            velocity_mps, position_m = np.polyfit(-ages_s, places_m, 1, w=weights)
        self.now = replace(newest, id=self.now.id, position_m=position_m, velocity_mps=velocity_mps)
        self._measure(seen)
        if self._tops_m:
            self.now.size_m = np.append(newest.size_m[:2], self._height_m())


def _in_view(view: View, centre_m: Array) -> bool:
    return any(view.faces(np.array([*centre_m[:2], z_m])) for z_m in (0.3, 0.8, 1.3))


class PeopleTracker:
    def __init__(self, expiry_s: float, ids: Iterator[int]) -> None:
        self._expiry_s, self._ids = expiry_s, ids
        self._tracks: list[_Track] = []

    def known(self, now_s: float) -> list[Detection]:
        """The people who were seen lately. Older tracks are dropped."""
        self._tracks = [t for t in self._tracks if abs(now_s - t.now.stamp_s) < self._expiry_s]
        return [track.now for track in self._tracks]

    def add(self, sightings: list[Detection], view: View | None) -> set[int]:
        """Take in the people of one image, the surest first. Returns their ids."""
        distinct: list[Detection] = []
        for seen in sightings:
            if all(math.dist(seen.position_m, s.position_m) > _ONE_BODY_M for s in distinct):
                distinct.append(seen)
                self.known(seen.stamp_s)
        ids = set()
        for seen, track in pair_up(distinct, self._tracks, lambda s, track: track.gap(s, view)):
            if track is None:
                self._tracks.append(track := _Track(seen, next(self._ids)))
            else:
                track.add(seen)
            ids.add(track.now.id)
        return ids

    def standing_near(self, eye_m: Array, now_s: float) -> list[Detection]:
        """Those whom `hold` could keep."""
        return [track.now for track in self._holdable(eye_m, now_s)]

    def hold(self, view: View) -> None:
        """Keep those who stand near while depth shows them. A detector often misses mere legs."""
        for track in self._holdable(view.eye_m, view.stamp_s):
            if view.shows_a_body(track.now.position_m):
                track.now = replace(track.now, stamp_s=max(view.stamp_s, track.now.stamp_s))

    def _holdable(self, eye_m: Array, now_s: float) -> list[_Track]:
        near = (
            t for t in self._tracks if math.dist(t.now.position_m[:2], eye_m[:2]) < _HELD_WITHIN_M
        )
        return [track for track in near if track.may_be_held(now_s)]

    def move(self, new_from_old: Array) -> None:
        for track in self._tracks:
            track.history = [seen.moved(new_from_old) for seen in track.history]
            track.now = track.now.moved(new_from_old)
