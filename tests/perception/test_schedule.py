from collections import Counter

import pytest

from spot_fetch.perception.schedule import Schedule

RATES_HZ = {"frontleft": 2, "frontright": 2, "left": 1, "right": 1, "back": 1, "hand": 2.5}


@pytest.mark.parametrize("detect_ticks", [1, 15, 40, 200])
def test_however_slow_the_detector_each_camera_gets_its_share_and_its_newest_frame(detect_ticks):
    schedule, served, free_at, end = Schedule(RATES_HZ), Counter(), 0, 100 * max(detect_ticks, 15)
    for tick in range(end):  # of 10 ms
        for camera, rate_hz in RATES_HZ.items():
            if tick % round(100 / rate_hz) == 0:
                schedule.offer(camera, tick)
        if schedule and tick >= free_at:
            camera, taken = schedule.take(tick / 100)
            assert tick - taken < 100 / RATES_HZ[camera]
            served[camera] += 1
            free_at = tick + detect_ticks
    for camera, rate_hz in RATES_HZ.items():
        fair = end * min(rate_hz / 100, rate_hz / sum(RATES_HZ.values()) / detect_ticks)
        assert served[camera] == pytest.approx(fair, rel=0.3)
