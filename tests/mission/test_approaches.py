"""Walking to the item and to the requester, when things are not as they should be."""

from dataclasses import replace

import numpy as np
import pytest
from support.grids import room
from support.scripted_ward import ScriptedWard, item, person

from spot_fetch.errors import TaskError
from spot_fetch.manipulation.grasps import Refusal
from spot_fetch.mapping.grid import PASSING
from spot_fetch.mission.ports import Answer


@pytest.fixture
def ward():
    ward = ScriptedWard()
    ward.job = ward.request("cup")
    return ward


def furnish(ward, *boxes, value=100):
    grid = room(9, 6, origin=(-1, -1, 0))
    rows, columns = np.indices(grid.cells.shape)
    at_m = grid.centres_m(rows, columns)
    for box in boxes:
        grid.cells[np.all((at_m >= box[:2]) & (at_m <= box[2:]), axis=-1)] = value
    ward.grid = lambda: grid


def later(ward, state, ticks, event):
    ward.events += [(state, lambda: None)] * ticks + [(state, event)]


def faces(ward, someone):
    return ward.at.to_local(someone.position_m[:2]) == pytest.approx([1.3, 0], abs=0.17)


def test_of_two_people_spot_goes_to_the_one_at_the_place(ward):
    ward.people.insert(0, person(2.0, 2.6, 101))
    assert faces(ward.run(), ward.people[1])


@pytest.mark.parametrize(
    ("state", "ticks"), [("APPROACH_PERSON", 7), ("CONFIRM_MISSION", 0), ("PLACE_ITEM", 10)]
)
def test_spot_follows_a_requester_who_steps_aside_and_not_the_one_now_nearer(ward, state, ticks):
    ward.walk_ticks, ward.people = 10, [*ward.people, person(1.0, 2.2, 101)]
    later(ward, state, ticks, lambda: ward.people.__setitem__(0, person(1.0, 4.1)))
    assert ward.run().deeds == ["gave cup"]
    assert faces(ward, ward.people[0])


def test_spot_stands_elsewhere_if_someone_steps_onto_its_stance(ward):
    ward.walk_ticks = 10
    later(ward, "APPROACH_PERSON", 7, lambda: ward.people.append(person(2.5, 2.7, 101)))
    assert faces(ward.run(), ward.people[0])
    assert np.linalg.norm(ward.at.xy - (2.5, 2.7)) > 1


def test_a_way_that_the_map_shows_as_shut_is_tried_all_the_same(ward):
    later(ward, "PICK_ITEM", 0, lambda: furnish(ward, (3.5, -1, 3.7, 5)))
    assert ward.run().deeds == ["gave cup"]


def test_the_marks_of_passers_by_do_not_take_the_room_to_stand(ward):
    furnish(ward, (4.5, 0, 7.5, 4), (-0.5, 1, 2.4, 4.8), value=PASSING)
    later(ward, "APPROACH_ITEM", 6, lambda: furnish(ward, (-0.5, 1, 2.4, 4.8), value=PASSING))
    assert ward.run().deeds == ["gave cup"]


def test_spot_looks_from_nearer_if_the_floor_at_the_item_is_unknown(ward):
    furnish(ward, (5, 1, 7, 3), value=-1)
    ward.items[0].seen_from_m[0] = 4.0
    later(ward, "APPROACH_ITEM", 5, lambda: furnish(ward))
    assert (ward.run().deeds, ward.said, ward.refusals) == (["gave cup"], [], [])


def test_someone_who_stands_at_the_item_is_asked_to_make_room(ward):
    furnish(ward, (5.8, -1, 8, 5))
    ward.people.append(person(5.4, 2.0, 101))
    later(ward, "APPROACH_ITEM", 40, ward.people.pop)
    assert ward.run().deeds == ["gave cup"]
    assert ward.said == ["Please make room for me at the cup."]


@pytest.mark.parametrize("stays", [False, True])
def test_someone_who_does_not_make_room_is_named_as_a_cause_of_the_failure(ward, stays):
    ward.people += [person(6.6, 2.8, 101)] * stays
    ward.troubles["pick"] = [Refusal("it is out of reach")] * 9
    ward.run()
    assert (ward.job.outcome, "someone who stands" in ward.job.reason) == ("failed", stays)


@pytest.mark.parametrize("state", ["APPROACH_ITEM", "APPROACH_PERSON"])
@pytest.mark.parametrize(("failures", "outcome"), [(1, "delivered"), (2, "failed")])
def test_a_stance_that_cannot_be_walked_to_gets_one_other(ward, state, failures, outcome):
    later(ward, state, 0, lambda: ward.troubles.update(go_to=[TaskError("blocked")] * failures))
    ward.run()
    assert ward.job.outcome == outcome


@pytest.mark.parametrize("change", [{"id": 8}, {"label": "apple"}])
def test_a_change_of_the_memorys_mind_on_the_way_is_no_loss(ward, change):
    ward.walk_ticks = 10
    later(ward, "APPROACH_ITEM", 3, lambda: ward.items.append(replace(ward.items.pop(0), **change)))
    assert "SEARCH" not in ward.run().states
    assert ward.job.outcome == "delivered"


def test_the_stance_follows_an_item_that_is_seen_better_on_the_way(ward):
    ward.walk_ticks = 10
    later(ward, "APPROACH_ITEM", 3, lambda: ward.items.__setitem__(0, item("cup", 1, 1.7)))
    assert ward.run().mission.stances[-1].to_local((6.0, 1.7))[1] == pytest.approx(0)


@pytest.mark.parametrize("tight", [False, True])
def test_the_arm_reaches_during_the_walk_unless_space_is_tight(ward, tight):
    ward.walk_ticks, ward.reach_ticks = 20, 3
    furnish(ward, *[(4, 2.4, 7, 5), (4, -1, 7, 1.6)] * tight)
    assert ward.run().deeds == ["gave cup"]
    assert ward.reaches == ["begun", "ended"] * (not tight)


def test_a_retry_that_has_no_other_stance_starts_with_a_step_back(ward):
    furnish(ward, (4, 2.4, 7, 5), (4, -1, 7, 1.6))
    ward.troubles["pick"], walk, goals = [Refusal("it is out of reach")], ward.go_to, []
    ward.go_to = lambda goal: goals.append(goal) or walk(goal)
    assert ward.run().deeds == ["gave cup"]
    assert [goal.x_m - goals[0].x_m for goal in goals[1:3]] == pytest.approx([-0.9, 0], abs=0.05)


def test_after_two_failed_picks_another_item_of_the_kind_is_taken(ward):
    ward.items.append(item("cup", 3, 4.0))
    ward.troubles["pick"] = [TaskError("it slipped")] * 2
    assert ward.run().deeds == ["gave cup"]
    assert ward.mission.target.id == 3


def test_a_doubtful_item_is_tried_once_a_search_has_found_no_better(ward):
    ward.items, ward.doubtful = [], ward.items
    assert ward.run().deeds == ["gave cup"]
    assert "may be the cup" in ward.said[0]


def test_an_item_that_is_refused_twice_is_offered_to_an_operator(ward):
    ward.troubles["pick"] = [Refusal("it is too wide")] * 2
    assert ward.run().deeds == ["gave cup"]
    assert ward.refusals == ["it is too wide"]


@pytest.mark.parametrize(("answer", "left"), [("yes", ["bottle"]), ("no", ["cup", "bottle"])])
def test_an_item_is_forgotten_only_if_it_does_not_go_back(ward, answer, left):
    ward.answers = [Answer(answer)]
    assert [seen.label for seen in ward.run().items] == left


def test_a_put_back_that_fails_is_tried_from_another_side(ward):
    ward.answers, ward.troubles["place"] = [Answer("no")], [TaskError("no clear way")]
    assert (ward.run().deeds, ward.stop) == (["put back cup"], "")
    assert ward.at != ward.mission.stances[-1]
