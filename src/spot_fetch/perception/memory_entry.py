"""One remembered object: its best views, and what they agree on."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from statistics import mode

import numpy as np

from spot_fetch.geometry import Array
from spot_fetch.perception.detection import Detection
from spot_fetch.perception.labels import COCO_LABELS, may_be
from spot_fetch.perception.naming import Votes
from spot_fetch.perception.things.looks import Looks, Naming
from spot_fetch.perception.things.matcher import Matcher

SURE_RANGE_M = 2.0  # an item this near that is not detected counts as missed
SAME_ITEM_M = 0.25  # the map may drift this much between two visits
_OTHER_COLOUR_M = 0.15
SAME_SPOT_M = 0.1  # within this, two labels are two opinions of one object
_SAME_LOOK_S, _SAME_LOOK_SHARE = 3.0, 0.8
_UNCONFIRMED_S, _DOUBTFUL_S = 60.0, 3600.0
_DOUBTFUL_VIEWS, _DOUBTFUL_SCORE, _GLIMPSED_SCORE = 3, 0.5, 0.8
_ODD_SIZE_VOTE = 0.05  # of a view whose measure is unlike its label
KEPT_VIEWS = 12
_SHIFTED_M, _SHIFTED_VIEWS = 0.06, 3
_OTHER_SHAPE_M = 0.07  # a candidate that measures otherwise is the same thing only within this
_DOUBTFUL_BELIEF, _RIVAL_BELIEF, _TIE_SHARE = 0.2, 0.6, 0.8


def _weight(seen: Detection) -> float:
    """Near views are far more exact."""
    return (1.0 if seen.by_shape else max(seen.score, 0.01)) / max(seen.range_m, 0.4) ** 3


def _vote(words: Iterable[str], weights: Array) -> str:
    totals: dict[str, float] = defaultdict(float)
    for word, weight in zip(words, weights, strict=True):
        totals[word] += weight if word else 0.0
    return max(totals, key=lambda word: totals[word])


class Entry:
    def __init__(self, seen: Detection, key: int, unnamed_score: float) -> None:
        self.views, self.best = [seen], replace(seen, id=key, votes=None, embedding=None)
        self.first_s, self.misses, self.confirmed = seen.stamp_s, 0, False
        self.votes, self._unnamed_score = Votes(), unnamed_score
        self.shape_views = int(seen.by_shape or not seen.label)  # in which depth alone has shown it
        self.trusted = ""  # a label that was saved or recalled, and needs no high score
        self.looks = Looks()
        self.taught: Naming | None = None  # it goes before the detector's name
        self._count_vote(seen)

    @property
    def is_voted_on(self) -> bool:
        """Until cut-outs from two places have been classified, the detector's boxes name it."""
        return len(self.votes) > 1

    @property
    def is_candidate(self) -> bool:
        """Whether depth has shown it more than once, and it has no sure name."""
        return not self.confirmed and self.shape_views > 1

    @property
    def plausible(self) -> bool:
        """Whether it was seen as what it may be: often but never surely, or surely but once."""
        label = self.best.label
        if self.taught:
            return self.taught.plausible
        if self.is_voted_on:
            return self.best.score >= _DOUBTFUL_BELIEF
        scores = [s.score for s in self.views if s.label == label and may_be(label, s.size_m)]
        least = _DOUBTFUL_SCORE if len(scores) >= _DOUBTFUL_VIEWS else _GLIMPSED_SCORE
        return max(scores, default=0) >= least

    def lasts(self, now_s: float) -> bool:
        """Whether to keep it. One that was never confirmed expires."""
        age_s = abs(now_s - self.best.stamp_s)
        recent = age_s < _UNCONFIRMED_S or (age_s < _DOUBTFUL_S and self.plausible)
        return self.confirmed or self.is_candidate or recent

    def gap(self, seen: Detection) -> float:
        """Below 1, the sighting may be this object."""
        best = self.best
        if not (best.label and seen.label) and not measure_alike(best, seen):
            gate_m = _OTHER_SHAPE_M
        elif best.label and seen.label and best.label != seen.label:
            gate_m = SAME_SPOT_M
        elif _changed_at_once(self.views[-1], seen):
            gate_m = max(SAME_SPOT_M, best.size_m[0] * 0.7)  # anything farther is its neighbour
        elif best.colour and seen.colour and best.colour != seen.colour:
            gate_m = _OTHER_COLOUR_M
        else:
            gate_m = max(SAME_ITEM_M, best.size_m[0] * 0.7)
        return math.dist(best.position_m, seen.position_m) / gate_m

    def add(self, seen: Detection) -> None:
        """Take in another view of it."""
        self.views.append(seen)
        self.misses, self.shape_views = 0, self.shape_views + seen.by_shape
        latest = self.views[-_SHIFTED_VIEWS:]
        away_m = [math.dist(s.position_m, self.best.position_m) for s in latest]
        if min(away_m) > _SHIFTED_M and max(s.range_m for s in latest) < SURE_RANGE_M:
            self.views = latest  # it was nudged, or the map has drifted
        elif len(self.views) > KEPT_VIEWS:
            del self.views[int(self._weights()[:-_SHIFTED_VIEWS].argmin())]
        self.fuse()
        self._count_vote(seen)

    def fuse(self) -> None:
        """Work out `best` again from the views."""
        views, weights = self.views, self._weights()
        places_m = np.array([seen.position_m for seen in views])
        gaps_m = np.linalg.norm(places_m[:, None] - places_m, axis=2)
        typical = int((gaps_m @ weights).argmin())
        agreeing = weights * (gaps_m[typical] < _SHIFTED_M)
        fitting = [1.0 if may_be(seen.label, seen.size_m) else _ODD_SIZE_VOTE for seen in views]
        naming = weights * [bool(seen.label) for seen in views]
        label, score = self.best.label, self.best.score
        keeps_name = self.is_voted_on or (self.trusted and self.trusted not in COCO_LABELS)
        if naming.any() and not keeps_name:
            label = _vote((seen.label for seen in views), naming * fitting)
            score = float(np.average([seen.score for seen in views], weights=naming))
        self.best = replace(
            views[typical],
            id=self.best.id,
            label=label,
            votes=None,
            embedding=None,
            colour=_vote((seen.colour for seen in views), weights),
            position_m=np.average(places_m, axis=0, weights=agreeing),
            score=score,
            stamp_s=views[-1].stamp_s,
        )

    def name_by_looks(self, matcher: Matcher) -> None:
        """Give it the name of the taught thing that it looks like, or take that name away."""
        if not (self.looks or self.taught) or (self.trusted and not self.looks.are_enough):
            return
        before, label = self.taught, self.best.label
        beliefs = self.votes.beliefs(self.best.size_m, self._unnamed_score)
        had = before.match.label if before and before.sure else self.trusted
        self.taught = self.looks.naming(matcher, self.best.size_m, beliefs, had)
        if self.taught and not self.taught.sure and self.taught.match.label in COCO_LABELS:
            self.taught = None if label in COCO_LABELS else self.taught  # the detector may be sure
        if self.taught:
            match = self.taught.match
            self.best = replace(self.best, label=match.label, score=match.score)
        elif before or (self.trusted and self.trusted not in COCO_LABELS):
            self.best, self.confirmed = replace(self.best, label="", score=0.0), False
            self.trusted = ""
            self.fuse()
            self._name_by_votes()

    def _count_vote(self, seen: Detection) -> None:
        self.looks.add(seen)
        if seen.votes is not None:
            self.votes.add(seen.seen_from_m, seen.range_m, seen.votes)
        self._name_by_votes()

    def _name_by_votes(self) -> None:
        if not (self.is_voted_on or (self.votes and not any(s.label for s in self.views))):
            return
        had = self.best.label if self.confirmed else ""
        beliefs = self.votes.beliefs(self.best.size_m, self._unnamed_score, had)
        label = max(beliefs, key=beliefs.__getitem__, default="")
        belief, boxed = beliefs.get(label, 0.0), [s.label for s in self.views if s.label]
        # A cut-out may score high for two labels at once. The whole images then decide.
        if len(boxed) > 1 and beliefs.get(usual := mode(boxed), 0.0) > _TIE_SHARE * belief:
            label = usual
        # A name that was saved or recalled gives way only to another, seen well and from near.
        if not self.trusted or (self.votes.close_views > 2 and belief >= _RIVAL_BELIEF):
            self.best = replace(self.best, label=label, score=belief)
        self.best = replace(self.best, close_views=self.votes.close_views)

    def _weights(self) -> Array:
        fading = 0.9 ** np.arange(len(self.views))[::-1]
        return np.asarray(fading * [_weight(seen) for seen in self.views])


def _changed_at_once(last: Detection, seen: Detection) -> bool:
    """Views that follow each other closely measure one thing more alike than two visits do."""
    soon = last.by_shape and seen.by_shape and abs(seen.stamp_s - last.stamp_s) < _SAME_LOOK_S
    sides_m = np.array([last.size_m, seen.size_m])[:, [0, 2]]
    return soon and bool(np.any(sides_m.min(axis=0) < _SAME_LOOK_SHARE * sides_m.max(axis=0)))


def measure_alike(one: Detection, other: Detection) -> bool:
    """Whether two views may be of one thing, by length and height."""
    (length_m, _, height_m) = np.maximum(one.size_m, other.size_m)
    gaps_m = one.size_m - other.size_m
    return bool(abs(gaps_m[0]) < 0.02 + 0.35 * length_m and abs(gaps_m[2]) < 0.012 + 0.2 * height_m)
