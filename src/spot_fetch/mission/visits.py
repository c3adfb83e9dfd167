"""When Spot was last near each part of the floor, and so when the map there was drawn."""

import math

from spot_fetch.geometry import Vector

_SEEN_FROM_M, _MOST_CELLS = 4.0, 50_000


class Visits:
    def __init__(self) -> None:
        self._times_s: dict[tuple[int, int], float] = {}  # by square metre

    def note(self, at_m: Vector, now_s: float) -> None:
        if len(self._times_s) >= _MOST_CELLS:
            del self._times_s[next(iter(self._times_s))]
        self._times_s[round(at_m[0]), round(at_m[1])] = now_s

    def seen_s(self, at_m: Vector) -> float | None:
        """None if Spot has not been near."""
        cell = min(self._times_s, key=lambda cell: math.dist(cell, at_m), default=None)
        return self._times_s[cell] if cell and math.dist(cell, at_m) < _SEEN_FROM_M else None
