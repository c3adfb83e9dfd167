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
    forget_views: int = Field(5, ge=1, description="Clear views without it before it is dropped")
    person_expiry_s: float = Field(2.5, gt=0, description="People unseen for this long are dropped")


def _weight(seen: Sighting) -> float:
    """Near views are far more exact."""
    return max(seen.score, 0.01) / max(seen.range_m, 0.4) ** 3


def _vote(words: Iterable[str], weights: Array) -> str:
    totals: dict[str, float] = defaultdict(float)
    for word, weight in zip(words, weights, strict=True):
        totals[word] += weight if word else 0.0
    return max(totals, key=lambda word: totals[word])


class _Entry:
    """One object: its best views, and what they agree on."""

    def __init__(self, seen: Sighting, key: int) -> None:
        self.views, self.best = [seen], replace(seen, id=key)
        self.first_s, self.misses, self.confirmed = seen.stamp_s, 0, False

    @property
    def plausible(self) -> bool:
        """Whether it was seen as what it may be: often but never surely, or surely but once."""
        label = self.best.label
        scores = [s.score for s in self.views if s.label == label and may_be(label, s.size_m)]
        least = _DOUBTFUL_SCORE if len(scores) >= _DOUBTFUL_VIEWS else _GLIMPSED_SCORE
        return max(scores, default=0) >= least

    def lasts(self, now_s: float) -> bool:
        age_s = abs(now_s - self.best.stamp_s)
        return self.confirmed or age_s < _UNCONFIRMED_S or (age_s < _DOUBTFUL_S and self.plausible)

    def gap(self, seen: Sighting) -> float:
        """Below 1, the sighting may be this object."""
        best = self.best
        if best.label != seen.label:
            gate_m = _SAME_SPOT_M
        elif best.colour and seen.colour and best.colour != seen.colour:
            gate_m = _OTHER_COLOUR_M
        else:
            gate_m = max(_SAME_ITEM_M, best.size_m[0] * 0.7)
        return math.dist(best.position_m, seen.position_m) / gate_m

    def add(self, seen: Sighting) -> None:
        self.views.append(seen)
        self.misses = 0
        latest = self.views[-_SHIFTED_VIEWS:]
        away_m = [math.dist(s.position_m, self.best.position_m) for s in latest]
        if min(away_m) > _SHIFTED_M and max(s.range_m for s in latest) < SURE_RANGE_M:
            self.views = latest  # it was nudged, or the map has drifted
        elif len(self.views) > _KEPT_VIEWS:
            del self.views[int(self._weights()[:-_SHIFTED_VIEWS].argmin())]
        self.fuse()

    def fuse(self) -> None:
        views, weights = self.views, self._weights()
        places_m = np.array([seen.position_m for seen in views])
        gaps_m = np.linalg.norm(places_m[:, None] - places_m, axis=2)
        typical = int((gaps_m @ weights).argmin())
        agreeing = weights * (gaps_m[typical] < _SHIFTED_M)
        fitting = [1.0 if may_be(seen.label, seen.size_m) else _ODD_SIZE_VOTE for seen in views]
        self.best = replace(
            views[typical],
            id=self.best.id,
            label=_vote((seen.label for seen in views), weights * fitting),
            colour=_vote((seen.colour for seen in views), weights),
            position_m=np.average(places_m, axis=0, weights=agreeing),
            score=float(np.average([seen.score for seen in views], weights=weights)),
            stamp_s=views[-1].stamp_s,
        )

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
        surest = sorted(sightings, key=lambda seen: -seen.score)
        matched = self._people.add([seen for seen in surest if seen.label == PERSON], view)
        items: list[Sighting] = []
        for seen in surest:
            if seen.label != PERSON and not any(_overlap(seen, other) for other in items):
                items.append(seen)
        for seen, entry in pair_up(items, self._items, lambda seen, entry: entry.gap(seen)):
            if entry is None:
                self._items.append(entry := _Entry(seen, next(self._ids)))
            else:
                entry.add(seen)
            entry.confirmed = entry.confirmed or self._convinces(entry)
            matched.add(entry.best.id)
        return matched

    def near(self, eye_m: Array) -> list[Sighting]:
        """The items, confirmed or not, whose absence a camera there could show."""
        return [entry.best for entry in self._near(eye_m)]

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
            entry.misses += 2 if empty and not boxed else sharp and not boxed
            if entry.misses >= self._settings.forget_views:
                self._drop(entry, matched)

    def recall(self, label: str) -> None:
        """Confirm the likeliest item of a kind that was too doubtful to be remembered, if any."""
        doubtful = [entry for entry in self._items if entry.plausible and not entry.confirmed]
        if alike := [entry for entry in doubtful if entry.best.label == label]:
            max(alike, key=lambda entry: entry.best.score).confirmed = True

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
            same = min(earlier, key=lambda e: e.gap(entry.best), default=None)
            if same is None or same.gap(entry.best) >= 1:
                self._items.append(entry)
            else:
                same.confirmed |= entry.confirmed
                for seen in entry.views:
                    same.add(seen)

    def restore(self, sightings: Sequence[Sighting]) -> None:
        """Replace the items by those of a saved site. They count as confirmed, and get new ids."""
        self._items = [_Entry(seen, next(self._ids)) for seen in sightings if seen.label != PERSON]
        for entry in self._items:
            entry.confirmed = True

    def _convinces(self, entry: _Entry) -> bool:
        settings, label = self._settings, entry.best.label
        views = [seen for seen in entry.views if seen.label == label]
        least_score = settings.confirm_scores.get(label, settings.confirm_score)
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
