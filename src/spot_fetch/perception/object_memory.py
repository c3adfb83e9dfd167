"""Object memory: what was seen where. Items stay until they are seen to be gone; people expire."""

import itertools
import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field
from scipy.spatial.distance import cdist

from spot_fetch.geometry import Array, Vector
from spot_fetch.perception.association import pair_up
from spot_fetch.perception.box_to_3d import View
from spot_fetch.perception.detection import Detection
from spot_fetch.perception.detector import Box
from spot_fetch.perception.footprints import FootprintTracker
from spot_fetch.perception.labels import PERSON, is_item, largest_m, may_be
from spot_fetch.perception.memory_entry import (
    KEPT_VIEWS,
    SAME_ITEM_M,
    SAME_SPOT_M,
    SURE_RANGE_M,
    Entry,
)
from spot_fetch.perception.naming import CLOSE_M
from spot_fetch.perception.people_tracker import PeopleTracker
from spot_fetch.perception.things.matcher import Matcher
from spot_fetch.settings import Folded, Settings

_ODD_SIZE_SCORE = 0.9  # confirms an item that mostly measures unlike its kind
_KEPT_BELIEF = 0.7  # of the one that confirmed it, so that a name does not flicker
MAX_CANDIDATES = 2000
_KEPT_GONE = 20  # among them, the item that Spot carries


class MemorySettings(Settings):
    confirm_views: int = Field(
        2, ge=1, le=KEPT_VIEWS, description="Sightings before an item is remembered"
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


class ObjectMemory:
    def __init__(self, settings: MemorySettings) -> None:
        self._settings, self._ids = settings, itertools.count(1)
        self._items: list[Entry] = []
        self._matcher, self._gone = Matcher([]), deque[Entry](maxlen=_KEPT_GONE)
        self._people = PeopleTracker(settings.person_expiry_s, self._ids)
        self._footprints = FootprintTracker(settings.person_expiry_s, self._ids)

    def known(self, now_s: float) -> list[Detection]:
        """Confirmed items, and the people who were seen lately."""
        self._items = [entry for entry in self._items if entry.lasts(now_s)]
        people = self._people.known(now_s) + self._footprints.known(now_s)
        return [e.best for e in self._items if e.confirmed] + people

    def add(self, sightings: list[Detection], view: View | None = None) -> set[int]:
        """Take in the sightings of one image. Returns the ids that they matched."""
        return self.identify(sightings, view)[0]

    def identify(
        self, sightings: list[Detection], view: View | None = None
    ) -> tuple[set[int], list[Detection]]:
        """As `add`, and the candidates among them too, each with its name if it has one by now."""
        surest = sorted(sightings, key=lambda seen: -seen.score)
        people = [seen for seen in surest if seen.label == PERSON]
        matched = self._people.add([seen for seen in people if not seen.has_footprint], view)
        matched |= {self._footprints.add(seen) for seen in people if seen.has_footprint}
        if view is not None:
            self._people.hold(view)
        items: list[Detection] = []
        for seen in surest:
            if seen.label != PERSON and not any(_overlap(seen, other) for other in items):
                items.append(seen)
        candidates = []
        for seen, entry in self._paired(items):
            if entry is None:
                self._items.append(entry := self._new_entry(seen))
            else:
                entry.add(seen)
            self._name(entry)
            matched.add(entry.best.id)
            if seen.by_shape:
                name = entry.best if entry.confirmed else seen
                candidates.append(
                    replace(seen, label=name.label, score=name.score, votes=None, embedding=None)
                )
        return matched, candidates

    def candidates(self) -> list[Detection]:
        """Things on surfaces that have no sure name. A label is only the leading guess."""
        return [entry.best for entry in self._items if entry.is_candidate]

    def votes_had(self, sightings: list[Detection]) -> list[float]:
        """How many views have voted on each; infinite if one from its place would add nothing."""
        return [
            len(entry.votes if entry else ())
            if entry is None or entry.votes.wants(seen.seen_from_m, seen.range_m)
            else math.inf
            for seen, entry in self._paired(sightings)
        ]

    def look_order(self, sightings: list[Detection]) -> list[int]:
        """The indices of those that need an embedding: first any that may be a taught thing."""
        ranks = {}
        for index, (seen, entry) in enumerate(self._paired(sightings)):
            if entry is None or entry.looks.wants(seen):
                is_open = entry is not None and entry.taught and not entry.taught.sure
                ranks[index] = -1 if is_open else len(entry.looks if entry else ())
        return sorted(ranks, key=ranks.__getitem__)

    def know_things(self, matcher: Matcher) -> None:
        """Name everything afresh, by these taught things."""
        self._matcher = matcher
        for entry in self._items:
            if entry.looks:
                self._name(entry)

    def looks_at(self, position_m: Vector) -> tuple[Array, Array] | None:
        """The embeddings and the size of what stands there, or lately did."""
        near = [
            entry
            for entry in (*self._items, *self._gone)
            if entry.looks and math.dist(entry.best.position_m, position_m) < SAME_SPOT_M
        ]
        entry = max(near, key=lambda entry: entry.best.stamp_s, default=None)
        return (entry.looks.vectors, entry.best.size_m) if entry else None

    def near(self, eye_m: Array) -> list[Detection]:
        """The items, confirmed or not, whose absence a camera there could show."""
        return [entry.best for entry in self._near(eye_m)]

    def people_near(self, eye_m: Array, now_s: float) -> list[Detection]:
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
            # A taught thing has no box to show it when its points join its neighbour's.
            overlooked = overlooked or bool(entry.taught)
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
        self._footprints.move(new_from_old)

    def move(self, correct: Callable[[float], Array]) -> None:
        """Items follow a corrected map. `correct(stamp_s)` is new_from_old for that time."""
        entries, self._items = self._items, []
        for entry in entries:
            entry.views = [seen.moved(correct(seen.stamp_s)) for seen in entry.views]
            entry.fuse()
        near, kept = _within_reach(entries, [e.best for e in entries]), np.zeros(len(entries), bool)
        for index, entry in enumerate(entries):
            # Drift may have hidden that two entries of different visits are one object.
            others = (entries[i] for i in np.flatnonzero(near[:, index] & kept))
            earlier = [e for e in others if e.best.stamp_s < entry.first_s]
            same = min(earlier, key=lambda e: e.gap(entry.best), default=None)
            if same is None or same.gap(entry.best) >= 1:
                self._items.append(entry)
                kept[index] = True
            else:
                same.confirmed |= entry.confirmed
                for seen in entry.views:
                    same.add(seen)
        for entry in self._items:
            entry.name_by_looks(self._matcher)

    def restore(self, sightings: Sequence[Detection]) -> None:
        """Replace the items by those of a saved site. They get new ids.

        Those with a label count as confirmed, and the others are candidates.
        """
        self._items = [self._new_entry(seen) for seen in sightings if seen.label != PERSON]
        for entry in self._items:
            entry.confirmed, entry.trusted = bool(entry.best.label), entry.best.label
            entry.shape_views *= 2

    def _new_entry(self, seen: Detection) -> Entry:
        if len(self._items) >= MAX_CANDIDATES:  # the oldest goes, and a named one only if all are
            self._items.remove(min(self._items, key=lambda e: (e.confirmed, e.best.stamp_s)))
        return Entry(seen, next(self._ids), self._settings.unnamed_score)

    def _paired(self, sightings: list[Detection]) -> list[tuple[Detection, Entry | None]]:
        near = np.flatnonzero(_within_reach(self._items, sightings).any(axis=1))
        entries = [self._items[index] for index in near]
        return pair_up(sightings, entries, lambda seen, entry: entry.gap(seen))

    def _name(self, entry: Entry) -> None:
        entry.name_by_looks(self._matcher)
        entry.confirmed = self._convinces(entry)

    def _convinces(self, entry: Entry) -> bool:
        settings, label = self._settings, entry.best.label
        least_score = settings.confirm_scores.get(label, settings.confirm_score)
        if label and label == entry.trusted:
            return True
        if entry.taught:
            return entry.taught.sure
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

    def _near(self, eye_m: Array) -> list[Entry]:
        return [e for e in self._items if 0.3 < math.dist(e.best.position_m, eye_m) < SURE_RANGE_M]

    def _drop(self, gone: Entry, in_view: set[int]) -> None:
        """If its like has since turned up in the same image, it was moved, and keeps its id."""
        self._items.remove(gone)
        self._gone.append(gone)
        for entry in self._items:
            new, old = entry.best, gone.best
            alike = (new.label, new.colour) == (old.label, old.colour)
            if gone.confirmed and alike and new.id in in_view and entry.first_s > old.stamp_s:
                entry.best, entry.confirmed = replace(new, id=old.id), True
                in_view.add(old.id)
                return


def _within_reach(entries: list[Entry], sightings: list[Detection]) -> Array:
    """Entries x sightings: whether the two are near enough to be worth comparing."""
    if not (entries and sightings):
        return np.zeros((len(entries), len(sightings)), bool)
    rows_m = np.array([(*entry.best.position_m, entry.best.size_m[0]) for entry in entries])
    gaps_m = cdist(rows_m[:, :3], [seen.position_m for seen in sightings])
    return np.asarray(gaps_m < SAME_ITEM_M + rows_m[:, 3:])


def _overlap(one: Detection, other: Detection) -> bool:
    """Two boxes of one image, around the same object or a part of it. A cup on a table is not."""
    if one.by_shape and other.by_shape:
        return False  # the depth shows a gap between them
    _, width_m, height_m = np.maximum(one.size_m, other.size_m)
    x_m, y_m, z_m = one.position_m - other.position_m
    within = math.hypot(x_m, y_m) < 0.7 * width_m and abs(z_m) < height_m / 2 + 0.01
    return bool(within) and largest_m(one.label) == largest_m(other.label)


def matching(
    known: list[Detection], label: str, colour: str, ignore_m: Sequence[Vector]
) -> list[Detection]:
    """The remembered items that a request could mean, except those at the places to ignore.

    Those whose colour is unknown, as to a grey camera, count only if none has the right one.
    """
    alike = [seen for seen in known if seen.label == label]
    for place_m in ignore_m:  # each place stands for one item, not for its neighbours too
        gaps_m = [math.dist(seen.position_m, place_m) for seen in alike]
        # What was taken from there may have been given its right name since.
        renamed_m = [
            gap_m
            for seen in known
            if seen.label != label
            and is_item(seen.label)
            and (gap_m := math.dist(seen.position_m, place_m)) < SAME_SPOT_M
        ]
        if min(gaps_m, default=math.inf) <= min(renamed_m, default=SAME_ITEM_M):
            del alike[gaps_m.index(min(gaps_m))]
    exact = [seen for seen in alike if colour in ("", seen.colour)]
    return exact or [seen for seen in alike if not seen.colour]
