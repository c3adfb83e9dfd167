"""Which taught thing some embeddings show, if any."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from spot_fetch.geometry import Array
from spot_fetch.perception.labels import size_fit
from spot_fetch.perception.things.store import VECTOR_SIZE, Lesson, Thing, Verdicts, unpacked

# All of these are cosines. Plain things look alike from every side, and like each other too, so
# the bar rises with how alike a lesson's own photos are.
_BAR, _USUAL_AGREEMENT, _RISE, _BARS = 0.76, 0.88, 0.6, (0.69, 0.82)
_CLEAR_OF_NEXT = 0.015
_OWN_VIEW = 0.06  # Spot's own views are more like each other than like a phone's photos
_SAME_THING = 0.87
_WRONG_SIZE, _DETECTOR_AGREES, _DETECTOR_DIFFERS = 0.08, 0.015, 0.03
_SIZE_RATIOS = (0.6, 1.5)
_STEEPNESS = 30.0
_BEST_VIEWS = 2  # the others may be blurred, or of a side that was not taught


class Match(NamedTuple):
    label: str
    lead: float  # over the bar, and over any other thing; under 0, it is only a guess

    @property
    def score(self) -> float:
        return float(expit(1 + _STEEPNESS * self.lead))


def agreements(lesson: Lesson) -> Array:
    """For each photo, its likeness to the nearest other one."""
    vectors, count = unpacked(lesson.vectors), lesson.photos
    alike = (vectors @ vectors.T).reshape(count, len(vectors) // count, count, -1).max(axis=(1, 3))
    return np.asarray((alike - np.eye(count)).max(axis=1))


class Matcher:
    def __init__(self, things: Sequence[Thing], verdicts: Mapping[str, Verdicts] | None = None):
        self.things = list(things)
        self._verdicts = [(verdicts or {}).get(thing.name, Verdicts()) for thing in things]
        self._wrong = [unpacked(verdict.wrong) for verdict in self._verdicts]
        rows: list[Array] = [np.empty((0, VECTOR_SIZE), np.float32)]
        bars, self._starts = list[float](), list[int]()
        for thing, verdict in zip(things, self._verdicts, strict=True):
            self._starts.append(len(bars))
            for lesson in thing.lessons:
                rows.append(unpacked(lesson.vectors))
                bar = _BAR + _RISE * (np.median(agreements(lesson)) - _USUAL_AGREEMENT)
                bars += [float(np.clip(bar, *_BARS))] * len(rows[-1])
            rows.append(unpacked(verdict.right))
            bars += [bars[-1] + _OWN_VIEW] * len(rows[-1])
        self._vectors, self._bars = np.vstack(rows), np.array(bars, np.float32)

    def match(
        self,
        vectors: Array,
        size_m: Array | None = None,
        beliefs: Mapping[str, float] | None = None,
    ) -> Match | None:
        """`vectors` are views of one object, and `beliefs` the detector's vote on it."""
        if not self.things:
            return None
        alike = vectors @ self._vectors.T
        by_view = np.maximum.reduceat(alike - self._bars, self._starts, axis=1)
        leads = np.sort(by_view, axis=0)[-_BEST_VIEWS:].mean(axis=0)
        nearest = np.maximum.reduceat(alike, self._starts, axis=1).mean(axis=0)
        ranked = []
        for index in np.argsort(-leads)[:5]:
            thing, wrong = self.things[index], self._wrong[index]
            refused = (vectors @ wrong.T).max(axis=1, initial=0).mean()
            if refused < max(_SAME_THING, nearest[index]):
                lead = leads[index] + _by_detector(thing, beliefs or {})
                lead -= _WRONG_SIZE * (1 - _size_fit(thing, self._verdicts[index], size_m))
                ranked.append(Match(thing.name, float(lead)))
        ranked.sort(key=lambda match: -match.lead)
        if len(ranked) > 1 and (gap := ranked[0].lead - ranked[1].lead) < _CLEAR_OF_NEXT:
            return Match(ranked[0].label, min(ranked[0].lead, gap - _CLEAR_OF_NEXT))
        return ranked[0] if ranked else None


def _by_detector(thing: Thing, beliefs: Mapping[str, float]) -> float:
    """A COCO model gives its own names to things that it does not know, so those count less."""
    other = max((share for label, share in beliefs.items() if label != thing.kind), default=0.0)
    against = _DETECTOR_DIFFERS * other / (1 if thing.kind else 3)
    return _DETECTOR_AGREES * beliefs.get(thing.kind, 0.0) - against


def _size_fit(thing: Thing, verdicts: Verdicts, size_m: Array | None) -> float:
    """A photo has no scale. A size is known once it is given or measured, or from the kind."""
    if size_m is None:
        return 1.0
    known_m = [lesson.longest_m or verdicts.longest_m for lesson in thing.lessons]
    if all(known_m) and (len(known_m) == 1 or not verdicts.longest_m):
        ratios = size_m.max() / np.array(known_m)
        return float(((ratios > _SIZE_RATIOS[0]) & (ratios < _SIZE_RATIOS[1])).any())
    return min(size_fit(thing.name.lower(), size_m), size_fit(thing.kind, size_m))
