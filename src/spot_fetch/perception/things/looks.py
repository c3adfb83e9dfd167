"""The few embeddings that are kept of one remembered object."""

import math
from collections import deque
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from spot_fetch.geometry import Array
from spot_fetch.perception.detection import Detection
from spot_fetch.perception.naming import CLOSE_M
from spot_fetch.perception.things.matcher import Match, Matcher

_KEPT, _ENOUGH = 4, 2  # from near
_NEW_PLACE_M, _NEARER = 0.1, 0.8
_FRESH_S = 300.0  # by then, another thing may stand in its place
_CAUTION = 0.03  # cosine. A ward has more things that look alike than an album has
_WORTH_A_LOOK, _MAY_BE, _STILL = -0.08, -0.025, -0.02  # leads


class _Look(NamedTuple):
    vector: Array
    eye_m: Array
    range_m: float
    stamp_s: float


class Naming(NamedTuple):
    match: Match
    sure: bool
    plausible: bool  # worth a try, if a search finds nothing better


class Looks:
    def __init__(self) -> None:
        self._near: deque[_Look] = deque(maxlen=_KEPT)
        self._far: _Look | None = None

    def __len__(self) -> int:
        return len(self._near) or int(self._far is not None)

    @property
    def are_enough(self) -> bool:
        return len(self._near) >= _ENOUGH

    @property
    def vectors(self) -> Array:
        return np.array([look.vector for look in self._near or filter(None, [self._far])])

    def wants(self, seen: Detection) -> bool:
        if seen.range_m >= CLOSE_M:
            return not self._near and (not self._far or seen.range_m < _NEARER * self._far.range_m)
        fresh = [look for look in self._near if abs(seen.stamp_s - look.stamp_s) < _FRESH_S]
        moved = all(math.dist(seen.seen_from_m, look.eye_m) > _NEW_PLACE_M for look in fresh)
        return moved and len(fresh) < _KEPT

    def add(self, seen: Detection) -> None:
        if seen.embedding is not None:
            look = _Look(seen.embedding, seen.seen_from_m, seen.range_m, seen.stamp_s)
            if seen.range_m < CLOSE_M:
                self._near.append(look)
            else:
                self._far = look

    def naming(
        self, matcher: Matcher, size_m: Array, beliefs: Mapping[str, float], had: str
    ) -> Naming | None:
        """None for "none of these". `had` is its sure name so far, which a near miss keeps."""
        found = matcher.match(self.vectors, size_m, beliefs) if self else None
        if found is None:
            return None
        found = found._replace(lead=found.lead - _CAUTION)
        if not self.are_enough:
            return Naming(found, False, found.lead > 0) if found.lead > _WORTH_A_LOOK else None
        sure = found.lead > (_STILL if found.label == had else 0)
        return Naming(found, sure, True) if found.lead > _MAY_BE else None
