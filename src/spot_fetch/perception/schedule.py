"""Shares one detector among the cameras, however slow it is."""

import threading
from collections.abc import Collection
from typing import Generic, TypeVar

Frame = TypeVar("Frame")
_LONGEST_WAIT_S = 2.0  # of a camera that is not `first`


class Schedule(Generic[Frame]):
    """Keeps each camera's newest frame only. Overloaded, all lose the same share of theirs.

    The cameras that are `first`, since they look out for people, are served before the others.
    """

    def __init__(self, rates_hz: dict[str, float], first: Collection[str] = ()) -> None:
        self._rates_hz, self._first, self._lock = rates_hz, first, threading.Lock()
        self._waiting: dict[str, Frame] = {}
        self._served_s = dict.fromkeys(rates_hz, 0.0)

    def offer(self, camera: str, frame: Frame) -> None:
        """From any thread."""
        with self._lock:
            self._waiting[camera] = frame

    def __len__(self) -> int:
        return len(self._waiting)

    def take(self, now_s: float) -> tuple[str, Frame]:
        """The frame of the camera that has gone the most of its own periods without a turn."""

        def urgency(camera: str) -> tuple[bool, float]:
            waited_s = abs(now_s - self._served_s[camera])
            goes_first = not self._first or camera in self._first or waited_s > _LONGEST_WAIT_S
            return goes_first, waited_s * self._rates_hz[camera]

        with self._lock:
            camera = max(self._waiting, key=urgency)
            self._served_s[camera] = now_s
            return camera, self._waiting.pop(camera)
