from dataclasses import replace

import numpy as np

from spot_fetch.perception.detection import Detection
from spot_fetch.perception.footprints import as_discs, outlined
from spot_fetch.safety.collision_monitor import (
    CollisionMonitor,
    CollisionMonitorSettings,
    expected_people_m,
)
from spot_fetch.safety.person_on_floor import FloorWatch


def lying(x_m, stamp_s, key=1, length_m=1.7):
    corners_m = np.array([(x_m, 0), (x_m + length_m, 0), (x_m, 0.3), (x_m + length_m, 0.3)])
    return replace(outlined(corners_m, lies=True), stamp_s=stamp_s, id=key)


def alerts_s(watch, sightings):
    return [seen.stamp_s for seen in sightings if watch.news([seen], seen.stamp_s)]


def test_three_sightings_raise_one_alert_and_another_person_another():
    watch = FloorWatch()
    assert alerts_s(watch, [lying(2, at_s) for at_s in (0, 0, 0, 0.5, 1, 1.5, 2)]) == [1]
    assert alerts_s(watch, [lying(2.4, at_s, 2) for at_s in (100, 101, 102)]) == []
    assert alerts_s(watch, [lying(9, at_s, 3) for at_s in (110, 111, 112)]) == [112]
    assert alerts_s(watch, [lying(2, at_s, 4) for at_s in (500, 501, 502)]) == [502]


def test_shoes_and_people_who_stand_raise_none():
    assert alerts_s(FloorWatch(), [lying(2, at_s, length_m=0.3) for at_s in range(9)]) == []
    stands = Detection("person", np.array([2, 0, 0.85]), np.array([0.4, 0.4, 1.7]))
    assert alerts_s(FloorWatch(), [replace(stands, stamp_s=at_s) for at_s in range(9)]) == []
    assert as_discs([stands]) == [stands]


def test_the_monitor_keeps_its_gap_from_their_feet_and_not_from_their_middle():
    monitor, twist = CollisionMonitor(CollisionMonitorSettings()), np.array([0.2, 0, 0])

    def passes(gap_m):
        people_m = expected_people_m([lying(0.55 + gap_m, 0.0)], 0.0)
        seen = lambda points_m: np.ones(len(points_m), bool)  # noqa: E731
        return monitor.check(twist, np.empty((0, 2)), people_m, seen).twist.any()

    assert passes(1.2)
    assert not passes(0.8)
