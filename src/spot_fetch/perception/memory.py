"""What was seen where. Items stay until they are seen to be gone; people soon expire."""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from pydantic import Field

from spot_fetch.geometry import Array, Vector
from spot_fetch.perception.locate import PERSON, Sighting, View
from spot_fetch.settings import Settings

_SAME_ITEM_M = 0.25
_SAME_SPOT_M = 0.1  # within this, two labels are two opinions of one object
_SAME_PERSON_M = 0.6
_WALKING_MPS = 1.5
_STANDING_M = 0.15  # each front camera sees only its half of someone near, so they are averaged
_SURE_RANGE_M = 1.8  # an item this near that is not detected counts as missed
_UNCONFIRMED_S = 60.0


class MemorySettings(Settings):
    confirm_views: int = Field(2, ge=1, description="Sightings before an item is remembered")
    forget_views: int = Field(5, ge=1, description="Clear views without it before it is dropped")
    person_expiry_s: float = Field(2.5, gt=0, description="People unseen for this long are dropped")


@dataclass
class _Entry:
    best: Sighting
    weight: float = 0.0
    views: int = 0
    misses: int = 0
    labels: Counter[str] = field(default_factory=Counter)
    colours: Counter[str] = field(default_factory=Counter)


class Memory:
    def __init__(self, settings: MemorySettings) -> None:
        self._settings = settings
        self._items: dict[int, _Entry] = {}
        self._people: dict[int, Sighting] = {}
        self._ids = itertools.count(1)

    def known(self, now_s: float) -> list[Sighting]:
        """Confirmed items, and the people who were seen lately."""
        expiry_s, confirm = self._settings.person_expiry_s, self._settings.confirm_views
        self._people = {k: p for k, p in self._people.items() if abs(now_s - p.stamp_s) < expiry_s}
        for key, entry in list(self._items.items()):
            if entry.views < confirm and abs(now_s - entry.best.stamp_s) > _UNCONFIRMED_S:
                del self._items[key]
        return [e.best for e in self._items.values() if e.views >= confirm] + [
            *self._people.values()
        ]

    def add(self, sightings: list[Sighting]) -> set[int]:
        """Take in the sightings of one image. Returns the ids that they matched."""
        matched: set[int] = set()
        for seen in sorted(sightings, key=lambda seen: -seen.score):
            matched.add(
                self._add_person(seen, matched) if seen.label == PERSON else self._add_item(seen)
            )
        return matched

    def note_absences(self, view: View, matched: set[int]) -> None:
        for key, entry in list(self._items.items()):
            position_m = entry.best.position_m
            if key in matched or not 0.3 < np.linalg.norm(position_m - view.eye_m) < _SURE_RANGE_M:
                continue
            entry.misses += view.shows_clearly(position_m, entry.best.size_m.max() / 2 + 0.06)
            if entry.misses >= self._settings.forget_views:
                del self._items[key]

    def forget(self, key: int) -> None:
        self._items.pop(key, None)

    def move(self, correct: Callable[[float], Array]) -> None:
        """Follow a corrected map. `correct(stamp_s)` is new_from_old for what was placed then."""
        for entry in self._items.values():
            entry.best = entry.best.moved(correct(entry.best.stamp_s))
        self._people = {k: p.moved(correct(p.stamp_s)) for k, p in self._people.items()}

    def restore(self, sightings: Sequence[Sighting]) -> None:
        """Replace the items by those of a saved site. They count as confirmed, and get new ids."""
        items = [replace(s, id=next(self._ids)) for s in sightings if s.label != PERSON]
        self._items = {s.id: _Entry(s, views=self._settings.confirm_views) for s in items}

    def _add_item(self, seen: Sighting) -> int:
        def gap(entry: _Entry) -> float:
            gate_m = _SAME_ITEM_M if entry.best.label == seen.label else _SAME_SPOT_M
            return float(np.linalg.norm(entry.best.position_m - seen.position_m) / gate_m)

        entry = min(self._items.values(), key=gap, default=None)
        if entry is None or gap(entry) > 1:
            entry = _Entry(replace(seen, id=next(self._ids)))
            self._items[entry.best.id] = entry
        # Near views are far more exact, and old ones fade because the map drifts.
        weight = seen.score / max(seen.range_m, 0.4) ** 3
        entry.weight = 0.8 * entry.weight + weight
        share, old = weight / entry.weight, entry.best
        entry.views, entry.misses = entry.views + 1, 0
        entry.labels[seen.label] += round(1000 * weight) + 1
        entry.colours[seen.colour] += round(1000 * weight) + 1 if seen.colour else 0
        entry.best = replace(
            seen if seen.range_m < old.range_m + 0.2 else old,
            id=old.id,
            label=entry.labels.most_common(1)[0][0],
            colour=entry.colours.most_common(1)[0][0],
            position_m=old.position_m + share * (seen.position_m - old.position_m),
            score=old.score + share * (seen.score - old.score),
            stamp_s=seen.stamp_s,
        )
        return old.id

    def _add_person(self, seen: Sighting, taken: set[int]) -> int:
        def gap(person: Sighting) -> float:
            elapsed_s = max(seen.stamp_s - person.stamp_s, 0.0)
            expected_m = person.position_m + person.velocity_mps * elapsed_s
            gate_m = _SAME_PERSON_M + _WALKING_MPS * min(elapsed_s, 1.0)
            return float(np.linalg.norm(expected_m - seen.position_m) / gate_m)

        old = min((p for p in self._people.values() if p.id not in taken), key=gap, default=None)
        if old is None or gap(old) > 1:
            new = replace(seen, id=next(self._ids))
        elif seen.stamp_s - old.stamp_s < 0.2:  # a second camera; too soon to tell a speed
            new = replace(old, position_m=(old.position_m + seen.position_m) / 2)
        else:
            measured_mps = (seen.position_m - old.position_m) / (seen.stamp_s - old.stamp_s)
            new = replace(seen, id=old.id, velocity_mps=0.3 * old.velocity_mps + 0.7 * measured_mps)
            if math.dist(seen.position_m, old.position_m) < _STANDING_M:
                new.position_m = (old.position_m + seen.position_m) / 2
        self._people[new.id] = new
        return new.id


def matching(
    known: list[Sighting], label: str, colour: str, ignore_m: Sequence[Vector]
) -> list[Sighting]:
    """The remembered items that a request could mean, but for those at the places to ignore."""
    alike = [seen for seen in known if seen.label == label and colour in ("", seen.colour)]
    return [s for s in alike if all(math.dist(s.position_m, m) > _SAME_ITEM_M for m in ignore_m)]
