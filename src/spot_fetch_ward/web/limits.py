"""How much, and how often."""

import time
from collections import OrderedDict
from collections.abc import Hashable

BODY_BYTES = 64_000
LAYOUT_BYTES, SPEECH_BYTES, UPLOAD_BYTES = 2_000_000, 2_000_000, 100_000_000
SOCKETS, SOCKETS_A_BED = 1000, 10
OPEN_A_BED = 3
_KEPT_KEYS = 20_000


class Allowance:
    """A token bucket for each key."""

    def __init__(self, burst: float, a_second: float) -> None:
        self._burst, self._a_second = burst, a_second
        self._left: OrderedDict[Hashable, tuple[float, float]] = OrderedDict()

    def take(self, key: Hashable, count: float = 1) -> bool:
        """A negative count gives back."""
        now_s = time.monotonic()
        left, then_s = self._left.pop(key, (self._burst, now_s))
        left = min(left + (now_s - then_s) * self._a_second, self._burst)
        self._left[key] = left - count if left >= count else left, now_s
        if len(self._left) > _KEPT_KEYS:
            self._left.popitem(last=False)
        return left >= count


class Allowances:
    def __init__(self) -> None:
        self.staff_calls, self.bed_calls = Allowance(3000, 300), Allowance(100, 3)
        # Failed logins: for a name from one address, from one address, and for one name.
        self.logins = Allowance(5, 1 / 60), Allowance(50, 1 / 6), Allowance(50, 1 / 30)
