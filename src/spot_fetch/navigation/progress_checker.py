"""The progress checker: for how long Spot has been stuck, and which recoveries it has tried."""

import math

import numpy as np

from spot_fetch.geometry import Array
from spot_fetch.perception.detection import Detection
from spot_fetch.planning.dynamic_obstacles import people_now
from spot_fetch.tasks import Clock

_NEW_PLACE_M, _SHORTER_M = 1.0, 0.3
_LOOKS, _LOOK_EVERY_S = 3, 4.0
_COMPANY_M = 3.0  # someone this near may be why the way is shut


class ProgressChecker:
    """Progress is a shorter way left, or a new place: a detour is longer, but it is not stuck."""

    def __init__(self, now_s: Clock, start_m: Array) -> None:
        self._now_s, self._shortest_m = now_s, math.inf
        self._places_m, self._since_s = [start_m], now_s()
        self.backed_up, self.looks = False, 0
        self.doubted_s = self.made_way_s = self.company_s = self._looked_s = -math.inf
        self.has_company = False  # since the latest progress
        self.left_m = math.inf  # of the latest path

    def since_s(self, then_s: float) -> float:
        return abs(self._now_s() - then_s)

    @property
    def stuck_s(self) -> float:
        """The time since the last progress."""
        return self.since_s(self._since_s)

    def may_look(self) -> bool:
        """Finding where to look searches the whole map, so it is not tried at every wait."""
        due = self.looks < _LOOKS and self.since_s(self._looked_s) >= _LOOK_EVERY_S
        self._looked_s = self._now_s() if due else self._looked_s
        return due

    def note(self, here_m: Array, left_m: float) -> None:
        """Record the position, and the length of the path that is left."""
        self.left_m = left_m
        new = all(math.dist(here_m, old_m) > _NEW_PLACE_M for old_m in self._places_m)
        if new or left_m < self._shortest_m - _SHORTER_M:
            self._shortest_m, self._since_s = min(left_m, self._shortest_m), self._now_s()
            self._places_m.append(here_m)
            self.has_company = False

    def note_company(self, here_m: Array, known: list[Detection]) -> None:
        """Record whether a person is near, who may be what blocks the way."""
        people_m = people_now(known, self._now_s())[:, :2]
        if (np.linalg.norm(people_m - here_m, axis=1) < _COMPANY_M).any():
            self.has_company, self.company_s = True, self._now_s()
