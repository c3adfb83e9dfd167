"""Keeps the twin's clock beside the wall's, for runs in which it does not wait for the stack."""

import time
from collections.abc import Callable

_CATCH_UP_S = 0.15  # a twin that is later than this loses the rest, or the stack's time would jump


class WallClock:
    def __init__(self, wall_s: Callable[[], float] = time.monotonic) -> None:
        self._wall_s = wall_s
        self.start(0.0)

    def start(self, now_s: float) -> None:
        """Begin to count at a simulated time."""
        self._started_s = now_s, self._wall_s()
        self._offset_s = self._started_s[1] - now_s

    def due_s(self, at_s: float) -> float:
        """The wall time at which the simulated time is to reach `at_s`."""
        self._offset_s = max(self._offset_s, self._wall_s() - _CATCH_UP_S - at_s)
        return at_s + self._offset_s

    def factor(self, now_s: float) -> float:
        """Simulated seconds for each second of wall time, since the start."""
        return (now_s - self._started_s[0]) / max(self._wall_s() - self._started_s[1], 1e-9)
