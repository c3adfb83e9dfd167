"""From boxes of someone who sits to an offer that is clear of their face."""

import itertools

import numpy as np
import pytest

from spot_fetch.camera import FORWARD_FROM_OPTICAL, Intrinsics
from spot_fetch.geometry import transform
from spot_fetch.manipulation.poses import hand_over_point_m
from spot_fetch.perception.box_to_3d import View
from spot_fetch.perception.detector import Box
from spot_fetch.perception.people_tracker import PeopleTracker

LENS = Intrinsics(640, 480, 300, 300, 320, 110)  # like Spot's, it sees only 20 degrees up


def tracked_height_m(true_m, ranges_m, shown_m=None):
    """`shown_m` is how much of them the boxes after the first hold."""
    body_m = np.random.default_rng(0).uniform((-0.1, -0.2, 0), (0.1, 0.2, true_m), (2000, 3))
    tracker = PeopleTracker(2.5, itertools.count(1))
    for index, range_m in enumerate(ranges_m):
        eye = transform((-range_m, 0, 0.5), FORWARD_FROM_OPTICAL)
        view = View(np.zeros((480, 640), np.uint8), LENS, eye, body_m, 0.5 * index)
        pixels = view.pixel(body_m[body_m[:, 2] < (shown_m if index and shown_m else true_m)])
        corners_px = np.hstack([pixels.min(axis=0), pixels.max(axis=0)]).clip(0)
        tracker.add([view.locate(Box("person", 0.9, corners_px))], view)
    (person,) = tracker.known(view.stamp_s)
    return person.size_m[2]


@pytest.mark.parametrize("true_m", [1.05, 1.3])
def test_a_low_person_is_measured_from_afar_and_stays_so_once_the_image_cuts_them(true_m):
    height_m = tracked_height_m(true_m, [3.4, 3.0, 2.6, 2.2, 1.8, 1.4, 1.0])
    assert height_m == pytest.approx(true_m, abs=0.08)
    x_m, _, z_m = hand_over_point_m((2, 0), (0, 0), height_m)
    assert z_m < true_m - 0.45
    assert x_m == pytest.approx(1.75)


def test_someone_who_stands_is_not_low_for_being_near_or_half_hidden():
    assert tracked_height_m(1.75, [1.8, 1.5, 1.2, 1.0]) == 1.7
    assert tracked_height_m(1.75, [3.2, 3.0, 2.8, 2.6, 2.4], shown_m=1.0) == 1.7
    assert hand_over_point_m((2, 0), (0, 0), 1.7) == pytest.approx([1.65, 0, 1.0])
