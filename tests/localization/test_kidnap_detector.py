import numpy as np
import pytest

from spot_fetch.geometry import ORIGIN
from spot_fetch.localization.kidnap_detector import KidnapDetector


def scan(ranges_m):
    bearings_rad = np.linspace(-3, 3, len(ranges_m))
    return np.column_stack([np.cos(bearings_rad), np.sin(bearings_rad)]) * ranges_m[:, None]


ROOM_M = np.full(300, 3.0)


@pytest.mark.parametrize("backwards", [False, True])
def test_a_view_that_shrinks_or_grows_is_of_the_same_place(backwards):
    """Beside a desk, sparse depth keeps only a few points of the room, in all directions."""
    few_m = scan(np.where(np.arange(48) % 3, 0.8, 3.0))
    first, second = (scan(ROOM_M), few_m)[:: -1 if backwards else 1]
    detector = KidnapDetector()
    assert detector.trusts(first, ORIGIN)
    assert detector.trusts(second, ORIGIN)


def test_another_room_is_doubted_at_every_scan():
    detector = KidnapDetector()
    assert detector.trusts(scan(ROOM_M), ORIGIN)
    assert not any(detector.trusts(scan(ROOM_M - 1), ORIGIN) for _ in range(3))
    assert detector.doubts == 3
