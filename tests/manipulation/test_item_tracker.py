from dataclasses import replace

import numpy as np
import pytest

from spot_fetch.manipulation.item_tracker import ItemTracker
from spot_fetch.perception.detection import Detection


def seen(label, y_m, stamp_s=0.0):
    place_m, eye_m = np.array([0.8, y_m, 0.8]), np.array([0, 0, 1.0])
    return Detection(label, place_m, np.full(3, 0.09), stamp_s=stamp_s, seen_from_m=eye_m)


def test_an_unnamed_neighbour_is_not_taken_for_an_item_that_two_images_miss():
    tracker = ItemTracker(seen("cup", 0), 10.0)
    images = [seen("cup", 0.01, 9.5), seen("", 0.13, 10.2), seen("", 0.13, 10.4)]
    tracker.add(images)
    assert not tracker.seen
    tracker.add([*images, seen("cup", 0.01, 10.6), seen("", 0.01, 10.8)])
    assert tracker.sure
    assert tracker.item.position_m[1] == pytest.approx(0.01)


def test_the_named_item_wins_over_an_unnamed_thing_that_is_nearer_to_its_remembered_place():
    tracker = ItemTracker(seen("cup", 0), 0.0)
    tracker.add(
        [seen(label, y_m, s) for s in (1, 2) for label, y_m in (("", 0.04), ("cup", -0.09))]
    )
    assert tracker.item.position_m[1] == pytest.approx(-0.09)


def test_a_lone_unnamed_thing_of_its_size_is_the_item_after_the_map_has_drifted():
    tracker = ItemTracker(seen("cup", 0), 0.0)
    tracker.add([seen("", 0.12, 1), seen("", 0.12, 2)])
    assert tracker.sure
    assert (tracker.item.label, tracker.item.position_m[1]) == ("cup", pytest.approx(0.12))


@pytest.mark.parametrize(("part_y_m", "item_y_m"), [(0.02, 0.0), (0.08, 0.06)])
def test_a_part_of_the_item_moves_its_box_only_if_it_lies_outside(part_y_m, item_y_m):
    tracker = ItemTracker(seen("cup", 0), 0.0)
    part = replace(seen("cup", part_y_m, 3), size_m=np.array([0.05, 0.05, 0.09]))
    tracker.add([seen("cup", 0, 1), seen("cup", 0, 2), part])
    assert tracker.item.position_m[1] == pytest.approx(item_y_m)
    assert tracker.item.size_m == pytest.approx(0.09)


def test_a_smaller_neighbour_with_the_items_name_is_no_part_of_it():
    tracker = ItemTracker(seen("cup", 0), 0.0)
    beside = [replace(seen("cup", 0.1, s), size_m=np.array([0.05, 0.05, 0.09])) for s in (2, 3)]
    tracker.add([seen("cup", 0, 1), seen("cup", 0, 2), *beside])
    assert tracker.item.position_m[1] == pytest.approx(0)


def test_a_near_view_corrects_a_size_that_was_too_large_from_afar():
    tracker, far_m = ItemTracker(seen("cup", 0), 0.0), np.array([-0.7, 0, 1.0])
    large_m = np.array([0.17, 0.09, 0.09])
    rough = [replace(seen("cup", 0, s), size_m=large_m, seen_from_m=far_m) for s in (1, 2)]
    tracker.add(rough)
    assert (tracker.sure, tracker.is_plain) == (True, False)
    tracker.add([*rough, seen("cup", 0, 3), seen("cup", 0, 4)])
    assert tracker.item.size_m[0] == pytest.approx(0.09, abs=0.01)
    assert tracker.is_plain


def test_a_neighbour_is_given_up_once_the_item_shows_in_its_own_place():
    tracker = ItemTracker(seen("cup", 0), 0.0)
    hidden = [seen("cup", 0.2, s) for s in (1, 2)]
    tracker.add(hidden)
    assert (tracker.sure, tracker.is_plain) == (True, False)
    tracker.add([*hidden, *(seen("cup", y_m, s) for s in (3, 4) for y_m in (0.2, 0.01))])
    assert tracker.item.position_m[1] == pytest.approx(0.01)
