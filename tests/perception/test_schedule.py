from collections import Counter

import numpy as np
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


def longest_waits_s(costs_s, first):
    rates_hz = {"hand": 2.5, "front": 2.5, "left": 1.0, "right": 1.0, "back": 1.0}
    schedule, now_s = Schedule(rates_hz, first), 0.0
    offered, served_s = dict.fromkeys(rates_hz, -1), {camera: [0.0] for camera in rates_hz}
    while now_s < 60:
        for camera, rate_hz in rates_hz.items():
            if offered[camera] < (frame := int(now_s * rate_hz)):
                schedule.offer(camera, frame)
                offered[camera] = frame
        if schedule:
            camera, _ = schedule.take(now_s)
            now_s += costs_s[camera == "hand"]
            served_s[camera].append(now_s)
        now_s += 0.01
    return {camera: np.diff([*times_s, now_s]).max() for camera, times_s in served_s.items()}


def test_slow_hand_images_do_not_starve_the_cameras_that_look_for_people():
    body = ["front", "left", "right", "back"]
    assert longest_waits_s((0.06, 0.8), [])["back"] > 2.4
    waits_s = longest_waits_s((0.06, 0.8), body)
    assert max(waits_s[camera] for camera in body) < 2.0


def test_the_hand_has_a_turn_even_if_the_other_cameras_fill_the_time():
    assert longest_waits_s((0.3, 0.3), ["front", "left", "right", "back"])["hand"] < 3.0
