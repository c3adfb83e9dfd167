"""What was seen where. Items stay until they are seen to be gone; people soon expire."""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from spot_fetch.geometry import Array, Vector
from spot_fetch.perception.coco import largest_m, may_be
from spot_fetch.perception.detector import Box
from spot_fetch.perception.locate import PERSON, Sighting, View
from spot_fetch.perception.naming import CLOSE_M, Votes
from spot_fetch.perception.pairing import pair_up
from spot_fetch.perception.people import People
from spot_fetch.settings import Folded, Settings

SURE_RANGE_M = 2.0  # an item this near that is not detected counts as missed
_SAME_ITEM_M = 0.25  # the map may drift this much between two visits
_OTHER_COLOUR_M = 0.15
_SAME_SPOT_M = 0.1  # within this, two labels are two opinions of one object
_UNCONFIRMED_S, _DOUBTFUL_S = 60.0, 3600.0
_DOUBTFUL_VIEWS, _DOUBTFUL_SCORE, _GLIMPSED_SCORE = 3, 0.5, 0.8
_ODD_SIZE_SCORE = 0.9  # confirms an item that mostly measures unlike its kind
_ODD_SIZE_VOTE = 0.05  # of a view whose measure is unlike its label
_KEPT_VIEWS = 12
_SHIFTED_M, _SHIFTED_VIEWS = 0.06, 3
_OTHER_SHAPE_M = 0.07  # a candidate that measures otherwise is the same thing only within this
_DOUBTFUL_BELIEF = 0.2
_KEPT_BELIEF = 0.7  # of the one that confirmed it, so that a name does not flicker
MAX_CANDIDATES = 2000


class MemorySettings(Settings):
    confirm_views: int = Field(
        2, ge=1, le=_KEPT_VIEWS, description="Sightings before an item is remembered"
    )
    confirm_score: float = Field(
        0.6, ge=0, lt=1, description="An item that never scores this is not remembered"
    )
    confirm_scores: dict[Folded[str], Annotated[float, Field(ge=0, lt=1)]] = Field(
        {}, description="In its place, by label, for those that the model is too quick to give"
    )
    unnamed_score: float = Field(
        0.04, gt=0, le=1, description="What 'none of these' scores in the vote on a candidate"
    )
    forget_views: int = Field(5, ge=1, description="Clear views without it before it is dropped")
    person_expiry_s: float = Field(2.5, gt=0, description="People unseen for this long are dropped")


def _weight(seen: Sighting) -> float:
    """Near views are far more exact."""
    return (1.0 if seen.by_shape else max(seen.score, 0.01)) / max(seen.range_m, 0.4) ** 3


def _vote(words: Iterable[str], weights: Array) -> str:
    totals: dict[str, float] = defaultdict(float)
    for word, weight in zip(words, weights, strict=True):
        totals[word] += weight if word else 0.0
    return max(totals, key=lambda word: totals[word])


class _Entry:
    """One object: its best views, and what they agree on."""

    def __init__(self, seen: Sighting, key: int, unnamed_score: float) -> None:
        self.views, self.best = [seen], replace(seen, id=key, votes=None)
        self.first_s, self.misses, self.confirmed = seen.stamp_s, 0, False
        self.votes, self._unnamed_score = Votes(), unnamed_score
        self.shape_views = int(seen.by_shape or not seen.label)  # in which depth alone has shown it
        self.trusted = ""  # a label that was saved or recalled, and needs no high score
        self._count_vote(seen)

    @property
    def is_voted_on(self) -> bool:
        """Until cut-outs from two places have been classified, the detector's boxes name it."""
        return len(self.votes) > 1

    @property
    def is_candidate(self) -> bool:
        return not self.confirmed and self.shape_views > 1

    @property
    def plausible(self) -> bool:
        """Whether it was seen as what it may be: often but never surely, or surely but once."""
        label = self.best.label
        if self.is_voted_on:
            return self.best.score >= _DOUBTFUL_BELIEF
        scores = [s.score for s in self.views if s.label == label and may_be(label, s.size_m)]
        least = _DOUBTFUL_SCORE if len(scores) >= _DOUBTFUL_VIEWS else _GLIMPSED_SCORE
        return max(scores, default=0) >= least

    def lasts(self, now_s: float) -> bool:
        age_s = abs(now_s - self.best.stamp_s)
        recent = age_s < _UNCONFIRMED_S or (age_s < _DOUBTFUL_S and self.plausible)
        return self.confirmed or self.is_candidate or recent

    def gap(self, seen: Sighting) -> float:
        """Below 1, the sighting may be this object."""
        best = self.best
        if not (best.label and seen.label) and not measure_alike(best, seen):
            gate_m = _OTHER_SHAPE_M
        elif best.label and seen.label and best.label != seen.label:
            gate_m = _SAME_SPOT_M
        elif best.colour and seen.colour and best.colour != seen.colour:
            gate_m = _OTHER_COLOUR_M
        else:
            gate_m = max(_SAME_ITEM_M, best.size_m[0] * 0.7)
        return math.dist(best.position_m, seen.position_m) / gate_m

    def add(self, seen: Sighting) -> None:
        self.views.append(seen)
        self.misses, self.shape_views = 0, self.shape_views + seen.by_shape
        latest = self.views[-_SHIFTED_VIEWS:]
        away_m = [math.dist(s.position_m, self.best.position_m) for s in latest]
        if min(away_m) > _SHIFTED_M and max(s.range_m for s in latest) < SURE_RANGE_M:
            self.views = latest  # it was nudged, or the map has drifted
        elif len(self.views) > _KEPT_VIEWS:
            del self.views[int(self._weights()[:-_SHIFTED_VIEWS].argmin())]
        self.fuse()
        self._count_vote(seen)

    def fuse(self) -> None:
        views, weights = self.views, self._weights()
        places_m = np.array([seen.position_m for seen in views])
        gaps_m = np.linalg.norm(places_m[:, None] - places_m, axis=2)
        typical = int((gaps_m @ weights).argmin())
        agreeing = weights * (gaps_m[typical] < _SHIFTED_M)
        fitting = [1.0 if may_be(seen.label, seen.size_m) else _ODD_SIZE_VOTE for seen in views]
        naming = weights * [bool(seen.label) for seen in views]
        label, score = self.best.label, self.best.score
        if naming.any() and not self.is_voted_on:
            label = _vote((seen.label for seen in views), naming * fitting)
            score = float(np.average([seen.score for seen in views], weights=naming))
        self.best = replace(
            views[typical],
            id=self.best.id,
            label=label,
            votes=None,
            colour=_vote((seen.colour for seen in views), weights),
            position_m=np.average(places_m, axis=0, weights=agreeing),
            score=score,
            stamp_s=views[-1].stamp_s,
        )

    def _count_vote(self, seen: Sighting) -> None:
        if seen.votes is not None:
            self.votes.add(seen.seen_from_m, seen.range_m, seen.votes)
        if not (self.is_voted_on or (self.votes and not any(s.label for s in self.views))):
            return
        beliefs = self.votes.beliefs(self.best.size_m, self._unnamed_score)
        label = max(beliefs, key=beliefs.__getitem__, default="")
        if not self.trusted or self.votes.close_views > 2:  # a far glance does not unname it
            self.best = replace(self.best, label=label, score=beliefs.get(label, 0.0))
        self.best = replace(self.best, close_views=self.votes.close_views)

    def _weights(self) -> Array:
        fading = 0.9 ** np.arange(len(self.views))[::-1]
        return np.asarray(fading * [_weight(seen) for seen in self.views])


class Memory:
    def __init__(self, settings: MemorySettings) -> None:
        self._settings, self._ids = settings, itertools.count(1)
        self._items: list[_Entry] = []
        self._people = People(settings.person_expiry_s, self._ids)

    def known(self, now_s: float) -> list[Sighting]:
        """Confirmed items, and the people who were seen lately."""
        self._items = [entry for entry in self._items if entry.lasts(now_s)]
        return [e.best for e in self._items if e.confirmed] + self._people.known(now_s)

    def add(self, sightings: list[Sighting], view: View | None = None) -> set[int]:
        """Take in the sightings of one image. Returns the ids that they matched."""
        return self.identify(sightings, view)[0]

    def identify(
        self, sightings: list[Sighting], view: View | None = None
    ) -> tuple[set[int], list[Sighting]]:
        """As `add`, and the candidates among them too, each with its name if it has one by now."""
        surest = sorted(sightings, key=lambda seen: -seen.score)
        matched = self._people.add([seen for seen in surest if seen.label == PERSON], view)
        if view is not None:
            self._people.hold(view)
        items: list[Sighting] = []
        for seen in surest:
            if seen.label != PERSON and not any(_overlap(seen, other) for other in items):
                items.append(seen)
        candidates = []
        for seen, entry in self._paired(items):
            if entry is None:
                self._items.append(entry := self._new_entry(seen))
            else:
                entry.add(seen)
            entry.confirmed = self._convinces(entry)
            matched.add(entry.best.id)
            if seen.by_shape:
                name = entry.best if entry.confirmed else seen
                candidates.append(replace(seen, label=name.label, score=name.score, votes=None))
        return matched, candidates

    def candidates(self) -> list[Sighting]:
        """Things on surfaces that have no sure name. A label is only the leading guess."""
        return [entry.best for entry in self._items if entry.is_candidate]

    def votes_had(self, sightings: list[Sighting]) -> list[float]:
        """How many views have voted on each; infinite if one from its place would add nothing."""
        return [
            len(entry.votes if entry else ())
            if entry is None or entry.votes.wants(seen.seen_from_m, seen.range_m)
            else math.inf
            for seen, entry in self._paired(sightings)
        ]

    def near(self, eye_m: Array) -> list[Sighting]:
        """The items, confirmed or not, whose absence a camera there could show."""
        return [entry.best for entry in self._near(eye_m)]

    def people_near(self, eye_m: Array, now_s: float) -> list[Sighting]:
        """Those who stand where a camera's depth could show that they still do."""
        return self._people.standing_near(eye_m, now_s)

    def note_absences(
        self, view: View, matched: set[int], boxes: Sequence[Box] = (), sharp: bool = True
    ) -> None:
        """Count a miss for each item that should have been among the `matched`.

        One that lies in any of the `boxes` with its label was detected, if not placed. A camera
        that is not `sharp` may overlook items, so only its depth counts against them.
        """
        for entry in self._near(view.eye_m):
            item = entry.best
            if item.id in matched or not view.shows_clearly(
                item.position_m, item.size_m.max() / 2 + 0.06
            ):
                continue
            pixel, empty = view.pixel(item.position_m), view.shows_empty(item)
            boxed = any(box.label == item.label and box.holds(pixel) for box in boxes)
            # A flat candidate is lost in the surface's noise from afar.
            overlooked = entry.shape_views > 0 and math.dist(item.position_m, view.eye_m) > CLOSE_M
            entry.misses += 2 if empty and not boxed else sharp and not (boxed or overlooked)
            if entry.misses >= self._settings.forget_views:
                self._drop(entry, matched)

    def recall(self, label: str) -> None:
        """Confirm the likeliest item of a kind that was too doubtful to be remembered, if any."""
        doubtful = [entry for entry in self._items if entry.plausible and not entry.confirmed]
        if alike := [entry for entry in doubtful if entry.best.label == label]:
            likeliest = max(alike, key=lambda entry: entry.best.score)
            likeliest.confirmed, likeliest.trusted = True, label

    def forget(self, key: int) -> None:
        self._items = [entry for entry in self._items if entry.best.id != key]

    def move_people(self, new_from_old: Array) -> None:
        """They keep their place around the robot when the map shifts under it."""
        self._people.move(new_from_old)

    def move(self, correct: Callable[[float], Array]) -> None:
        """Items follow a corrected map. `correct(stamp_s)` is new_from_old for that time."""
        entries, self._items = self._items, []
        for entry in entries:
            entry.views = [seen.moved(correct(seen.stamp_s)) for seen in entry.views]
            entry.fuse()
            # Drift may have hidden that two entries of different visits are one object.
            earlier = [e for e in self._items if e.best.stamp_s < entry.first_s]
            same = min(
                _around(earlier, [entry.best]), key=lambda e: e.gap(entry.best), default=None
            )
            if same is None or same.gap(entry.best) >= 1:
                self._items.append(entry)
            else:
                same.confirmed |= entry.confirmed
                for seen in entry.views:
                    same.add(seen)

    def restore(self, sightings: Sequence[Sighting]) -> None:
        """Replace the items by those of a saved site. They get new ids.

        Those with a label count as confirmed, and the others are candidates.
        """
        self._items = [self._new_entry(seen) for seen in sightings if seen.label != PERSON]
        for entry in self._items:
            entry.confirmed, entry.trusted = bool(entry.best.label), entry.best.label
            entry.shape_views *= 2

    def _new_entry(self, seen: Sighting) -> _Entry:
        if len(candidates := [e for e in self._items if e.is_candidate]) >= MAX_CANDIDATES:
            self._items.remove(min(candidates, key=lambda entry: entry.best.stamp_s))
        return _Entry(seen, next(self._ids), self._settings.unnamed_score)

    def _paired(self, sightings: list[Sighting]) -> list[tuple[Sighting, _Entry | None]]:
        return pair_up(sightings, _around(self._items, sightings), lambda s, entry: entry.gap(s))

    def _convinces(self, entry: _Entry) -> bool:
        settings, label = self._settings, entry.best.label
        least_score = settings.confirm_scores.get(label, settings.confirm_score)
        if label and label == entry.trusted:
            return True
        if entry.is_voted_on:
            enough = entry.confirmed or len(entry.votes) >= settings.confirm_views
            if enough and entry.best.score >= least_score * _KEPT_BELIEF**entry.confirmed:
                return True
            # From near, the vote knows more than the boxes that were seen from afar.
            if not entry.plausible or (
                entry.votes.close_views > 1 and entry.best.score < least_score * _KEPT_BELIEF
            ):
                return False
        elif entry.confirmed or not label:
            return entry.confirmed
        views = [seen for seen in entry.views if seen.label == label]
        if 2 * sum(may_be(label, seen.size_m) for seen in views) < len(views):
            least_score = max(least_score, _ODD_SIZE_SCORE)
        return len(views) >= settings.confirm_views and max(s.score for s in views) >= least_score

    def _near(self, eye_m: Array) -> list[_Entry]:
        return [e for e in self._items if 0.3 < math.dist(e.best.position_m, eye_m) < SURE_RANGE_M]

    def _drop(self, gone: _Entry, in_view: set[int]) -> None:
        """If its like has since turned up in the same image, it was moved, and keeps its id."""
        self._items.remove(gone)
        for entry in self._items:
            new, old = entry.best, gone.best
            alike = (new.label, new.colour) == (old.label, old.colour)
            if gone.confirmed and alike and new.id in in_view and entry.first_s > old.stamp_s:
                entry.best, entry.confirmed = replace(new, id=old.id), True
                in_view.add(old.id)
                return


def _around(entries: list[_Entry], sightings: list[Sighting]) -> list[_Entry]:
    """Those that are near enough to any of the sightings to be worth comparing."""
    if not (entries and sightings):
        return []
    rows_m = np.array([(*entry.best.position_m, entry.best.size_m[0]) for entry in entries])
    gaps_m = np.linalg.norm(rows_m[:, None, :3] - [seen.position_m for seen in sightings], axis=2)
    return [entries[i] for i in np.flatnonzero(gaps_m.min(axis=1) < _SAME_ITEM_M + rows_m[:, 3])]


def measure_alike(one: Sighting, other: Sighting) -> bool:
    """Whether two views may be of one thing, by length and height."""
    (length_m, _, height_m), gaps_m = (
        np.maximum(one.size_m, other.size_m),
        one.size_m - other.size_m,
    )
    return bool(abs(gaps_m[0]) < 0.02 + 0.35 * length_m and abs(gaps_m[2]) < 0.012 + 0.2 * height_m)


def _overlap(one: Sighting, other: Sighting) -> bool:
    """Two boxes of one image, around the same object or a part of it. A cup on a table is not."""
    _, width_m, height_m = np.maximum(one.size_m, other.size_m)
    x_m, y_m, z_m = one.position_m - other.position_m
    within = math.hypot(x_m, y_m) < 0.7 * width_m and abs(z_m) < height_m / 2 + 0.01
    return bool(within) and largest_m(one.label) == largest_m(other.label)


def matching(
    known: list[Sighting], label: str, colour: str, ignore_m: Sequence[Vector]
) -> list[Sighting]:
    """The remembered items that a request could mean, but for those at the places to ignore.

    Those whose colour is unknown, as to a grey camera, count only if none has the right one.
    """
    alike = [seen for seen in known if seen.label == label]
    for place_m in ignore_m:  # each place stands for one item, not for its neighbours too
        gaps_m = [math.dist(seen.position_m, place_m) for seen in alike]
        if min(gaps_m, default=math.inf) <= _SAME_ITEM_M:
            del alike[gaps_m.index(min(gaps_m))]
    exact = [seen for seen in alike if colour in ("", seen.colour)]
    return exact or [seen for seen in alike if not seen.colour]
