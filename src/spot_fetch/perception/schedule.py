"""Shares one detector among the cameras, however slow it is."""

import threading
from typing import Generic, TypeVar

Frame = TypeVar("Frame")


class Schedule(Generic[Frame]):
    """Keeps each camera's newest frame only. Overloaded, all lose the same share of theirs."""

    def __init__(self, rates_hz: dict[str, float]) -> None:
        self._rates_hz, self._lock = rates_hz, threading.Lock()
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
        with self._lock:
            camera = max(
                self._waiting, key=lambda c: abs(now_s - self._served_s[c]) * self._rates_hz[c]
            )
            self._served_s[camera] = now_s
            return camera, self._waiting.pop(camera)
