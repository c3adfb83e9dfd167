from dataclasses import replace

import numpy as np
import pytest

from spot_fetch.camera import FORWARD_FROM_OPTICAL, Intrinsics
from spot_fetch.geometry import apply, transform
from spot_fetch.perception.box_to_3d import View
from spot_fetch.perception.detection import Detection
from spot_fetch.perception.object_memory import MemorySettings, ObjectMemory, matching


def seen(label, x_m, y_m=0.0, stamp_s=0.0, **more):
    return Detection(label, np.array([x_m, y_m, 0.0]), np.full(3, 0.1), stamp_s=stamp_s, **more)


def remembering(*sightings):
    memory = ObjectMemory(MemorySettings())
    for sighting in sightings:
        memory.add([sighting])
    return memory


def view_of_a_wall_at(range_m):
    lens, eye = Intrinsics(160, 120, 140, 140, 80, 60), transform(turn=FORWARD_FROM_OPTICAL)
    points_m = apply(eye, lens.unproject(np.full((120, 160), range_m)))
    return View(np.zeros((120, 160, 3)), lens, eye, points_m, 0.0)


def test_one_sighting_is_not_believed_and_many_make_one_entry():
    assert remembering(seen("cup", 1)).known(0) == []
    (cup,) = remembering(
        seen("cup", 1), seen("cup", 1.1), seen("apple", 1.05), seen("cup", 1)
    ).known(0)
    assert cup.label == "cup"


def test_only_the_likeliest_of_the_items_often_seen_in_doubt_is_recalled_much_later():
    views = [(1, 0.52), (2, 0.58), (3, 0.45)] * 3 + [(4, 0.59)] * 2
    memory = remembering(*(seen("cup", x_m, score=score) for x_m, score in views))
    memory.recall("apple")
    assert memory.known(600) == []
    for places_m in ([2], [1, 2], [1, 2]):
        memory.recall("cup")
        assert [cup.position_m[0] for cup in memory.known(600)] == pytest.approx(places_m)


@pytest.mark.parametrize(("score", "recalled"), [(0.9, 1), (0.7, 0)])
def test_one_sure_glimpse_is_recalled_much_later(score, recalled):
    memory = remembering(seen("cup", 1, score=score))
    assert memory.known(600) == []
    memory.recall("cup")
    assert len(memory.known(600)) == recalled


def test_near_views_do_not_make_a_remote_of_what_measures_like_a_book():
    size_m, near_m = np.array([0.2, 0.12, 0.04]), np.array([1.0, 0, 0])
    far = [replace(seen("book", 2), size_m=size_m)] * 3
    near = [replace(seen("remote", 2, seen_from_m=near_m), size_m=size_m)] * 2
    assert [item.label for item in remembering(*far, *near).known(0)] == ["book"]


def test_a_near_view_outweighs_a_far_one():
    near = seen("cup", 3.1, seen_from_m=np.array([2.5, 0, 0]))
    (cup,) = remembering(seen("cup", 3), near).known(0)
    assert cup.position_m[0] == pytest.approx(3.1, abs=0.005)


@pytest.mark.parametrize(("wall_m", "left"), [(2.0, 0), (0.5, 1)])
def test_an_item_is_dropped_when_seen_gone_but_not_when_hidden(wall_m, left):
    memory = remembering(seen("cup", 1), seen("cup", 1))
    for _ in range(6):
        memory.note_absences(view_of_a_wall_at(wall_m), set())
    assert len(memory.known(0)) == left


def test_a_walking_person_has_a_speed_and_expires():
    memory = remembering(*(seen("person", 0.4 * step, stamp_s=0.5 * step) for step in range(5)))
    (person,) = memory.known(2.0)
    assert person.velocity_mps[0] == pytest.approx(0.8, abs=0.05)
    assert memory.known(10.0) == []


def test_a_request_matches_by_label_and_colour_but_not_at_a_refused_place():
    known = [
        seen("cup", 1, colour="red", id=1),
        seen("cup", 2, colour="blue", id=2),
        seen("book", 3),
    ]
    assert [s.id for s in matching(known, "cup", "blue", [])] == [2]
    assert [s.id for s in matching(known, "cup", "", [(2.05, 0, 0)])] == [1]


def test_a_refused_thing_that_has_its_right_name_by_now_does_not_hide_its_neighbour():
    known = [seen("cup", 1.14, id=1), seen("orange", 0.97, id=2)]
    assert [s.id for s in matching(known, "cup", "", [(1, 0, 0)])] == [1]
    assert matching(known, "cup", "", [(1.1, 0, 0)]) == []


@pytest.mark.parametrize(("later_s", "things"), [(1, 2), (60, 1)])
def test_a_smaller_shape_beside_an_item_that_was_just_measured_is_another_thing(later_s, things):
    cup, beside = seen("cup", 1, by_shape=True), seen("", 1.14, stamp_s=later_s, by_shape=True)
    beside.size_m *= 0.75
    memory = remembering(cup, cup, beside, beside)
    assert len(memory.known(later_s) + memory.candidates()) == things


def test_items_follow_the_correction_of_the_time_at_which_they_were_seen():
    memory = remembering(*[seen("cup", 1, stamp_s=1)] * 3, *[seen("book", 3, stamp_s=9)] * 3)
    memory.move(lambda stamp_s: transform((0, 0.1 * stamp_s, 0)))
    assert [s.position_m[1] for s in memory.known(9)] == pytest.approx([0.1, 0.9])


def test_restored_items_are_known_at_once_but_people_are_never_restored():
    memory = remembering()
    memory.restore([seen("cup", 1, colour="blue"), seen("person", 2)])
    (cup,) = memory.known(1000)
    assert (cup.colour, memory.add([seen("cup", 1.02, stamp_s=1000)])) == ("blue", {cup.id})


def sized(label, size_m, x_m=1.0, z_m=0.0, **more):
    return Detection(label, np.array([x_m, 0, z_m]), np.array(size_m), **more)


@pytest.mark.parametrize(
    ("label", "size_m", "score", "believed"),
    [
        ("book", (0.2, 0.13, 0.03), 0.7, True),
        ("book", (0.16, 0.15, 0.03), 0.7, True),  # a square notebook
        ("book", (0.1, 0.07, 0.03), 0.8, False),  # a small box
        ("book", (0.1, 0.07, 0.03), 0.95, True),
        ("book", (0.5, 0.15, 0.03), 0.8, False),  # two things in one box
        ("book", (0.2, 0.13, 0.03), 0.5, False),
        ("cup", (0.08, 0.08, 0.1), 0.8, False),
        ("cup", (0.08, 0.08, 0.1), 0.87, True),
    ],
)
def test_the_score_that_confirms_depends_on_the_label_and_the_size(label, size_m, score, believed):
    memory = ObjectMemory(MemorySettings(confirm_scores={" Cup": 0.85}))
    for _ in range(3):
        memory.add([sized(label, size_m, score=score)])
    assert bool(memory.known(0)) == believed


def test_a_bears_ear_is_no_apple_but_a_cup_on_a_table_is_a_cup():
    memory, bear = remembering(), sized("teddy bear", (0.12, 0.12, 0.2), 4)
    ear = sized("apple", (0.04, 0.04, 0.04), 4.04, 0.09, score=0.7)
    table, cup = sized("dining table", (1.2, 0.7, 0.8)), sized("cup", (0.08, 0.08, 0.1), 1.2, 0.4)
    for _ in range(2):
        memory.add([ear, bear, table, cup])
    assert sorted(s.label for s in memory.known(0)) == ["cup", "dining table", "teddy bear"]


def test_two_entries_that_a_closed_loop_brings_together_become_one():
    memory = remembering(*[seen("cup", 1, stamp_s=1)] * 2, *[seen("cup", 2, stamp_s=9)] * 2)
    first, _ = memory.known(9)
    memory.move(lambda stamp_s: transform((-0.98 * (stamp_s > 5), 0, 0)))
    assert [cup.id for cup in memory.known(9)] == [first.id]


def test_an_item_of_unknown_colour_counts_only_if_none_has_the_right_one():
    known = [seen("cup", 1, colour="red", id=1), seen("cup", 2, id=2)]
    assert [[s.id for s in matching(known, "cup", c, [])] for c in ("red", "blue")] == [[1], [2]]
