"""Noticing that a node or a stream has fallen silent."""

import math

_CLOCK_SKEW_S = 1.0


class Watchdog:
    def __init__(self, periods_s: dict[str, float]) -> None:
        """`periods_s` holds the time between two signs of life, by name."""
        self._periods_s = periods_s
        self._heard_s = dict.fromkeys(periods_s, -math.inf)

    def feed(self, name: str, stamp_s: float) -> None:
        if name in self._heard_s:
            self._heard_s[name] = stamp_s

    def overdue_s(self, now_s: float) -> dict[str, float]:
        """inf for what was never heard. A stamp from the future is no sign of life either."""
        return {
            name: max(now_s - heard_s - self._periods_s[name], heard_s - now_s - _CLOCK_SKEW_S)
            for name, heard_s in self._heard_s.items()
        }

    def late(self, now_s: float, by_s: float) -> list[str]:
        return [name for name, late_s in self.overdue_s(now_s).items() if late_s > by_s]
