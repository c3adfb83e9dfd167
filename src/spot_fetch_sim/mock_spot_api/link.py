"""The network between the stack and the mock: delay, jitter, and a limit on the replies' rate."""

import random
import threading
import time

from pydantic import Field

from spot_fetch.settings import Settings


class LinkQuality(Settings):
    round_trip_s: float = Field(0.0, ge=0, le=1)
    jitter_s: float = Field(0.0, ge=0, le=1)  # the most that is added to a round trip
    mbit_per_s: float | None = Field(None, ge=0.1, le=10_000)  # None: no limit


class Link:
    """It delays by the wall's clock, so the stack feels it only in a run in real time."""

    def __init__(self, quality: LinkQuality) -> None:
        self.quality, self.bytes_sent = quality, 0
        self._random, self._lock, self._busy_until_s = random.Random(0), threading.Lock(), 0.0

    def delay_s(self, size_bytes: int, now_s: float) -> float:
        """Of one message, one way. It waits for those before it, as in a radio's queue."""
        quality = self.quality
        with self._lock:
            self.bytes_sent += size_bytes
            sending_s = 8e-6 * size_bytes / quality.mbit_per_s if quality.mbit_per_s else 0.0
            self._busy_until_s = max(self._busy_until_s, now_s) + sending_s
            flight_s = (quality.round_trip_s + self._random.uniform(0, quality.jitter_s)) / 2
            return self._busy_until_s - now_s + flight_s

    def carry(self, size_bytes: int) -> None:
        if (delay_s := self.delay_s(size_bytes, time.monotonic())) > 0:
            time.sleep(delay_s)
