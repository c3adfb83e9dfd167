"""The watchdog: notices that a node or a stream has stopped publishing."""

import math
from collections.abc import Iterable

_CLOCK_SKEW_S = 1.0


class Watchdog:
    def __init__(self, nodes: Iterable[str], streams_s: dict[str, float]) -> None:
        """`streams_s` holds the period of each stream, by a name such as "depth from left"."""
        self._streams_s, self._periods_s = streams_s, dict.fromkeys(nodes, 0.0) | streams_s
        self._heard_s = dict.fromkeys(self._periods_s, -math.inf)

    def feed(self, name: str, stamp_s: float) -> None:
        """Record that a source was heard."""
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

    def fault(self, now_s: float, silent_s: float) -> str:
        """What has stopped publishing, in words; empty if nothing has.

        A stream's stamps trail its node's heartbeat, so the stream may pass the limit first.
        A node that is half as late explains it, and is named in its place.
        """
        if not (silent := self.late(now_s, silent_s)):
            return ""
        suspects = self.late(now_s, silent_s / 2)
        for names in (silent, suspects):
            if nodes := [name for name in names if name not in self._streams_s]:
                return ", ".join(nodes)
        everything = _cameras_by_kind(self._streams_s)
        return " and ".join(
            f"{kind} from "
            + ("every camera" if 1 < len(lost) == len(everything[kind]) else ", ".join(lost))
            for kind, lost in _cameras_by_kind(suspects).items()
        )


def _cameras_by_kind(streams: Iterable[str]) -> dict[str, list[str]]:
    cameras: dict[str, list[str]] = {}
    for name in streams:
        kind, _, camera = name.partition(" from ")
        cameras.setdefault(kind, []).append(camera)
    return cameras
