import math

import pytest
from support.scripted_ward import ScriptedWard

from spot_fetch.errors import InputError, TaskError


@pytest.fixture
def ward():
    ward = ScriptedWard()
    ward.mission.job_store.name_place("A", (7.9, 0), math.pi)
    ward.mission.job_store.name_place("B", (5, 4.9), -math.pi / 2)
    ward.mission.job_store.name_place("C", (1, 0))
    return ward


def arrivals(ward):
    return [words[-2] for words in ward.said if words.startswith("I have arrived at")]


def test_places_are_announced_in_order_and_the_last_is_faced(ward):
    job = ward.mission.request_round(["c", "a", "c", "B"])
    assert (arrivals(ward.run()), job.outcome) == (list("cacb"), "done")
    assert ward.at == pytest.approx((5, 3.8, math.pi / 2))


def test_a_place_that_cannot_be_reached_is_passed_over_and_named(ward):
    job, ward.troubles["go_to"] = ward.mission.request_round(["a", "b"]), [TaskError("no way")]
    assert (arrivals(ward.run()), job.outcome) == (["b"], "failed")
    assert job.reason == "I did not reach a (no way)"


def test_after_being_lost_the_round_goes_on_to_the_same_place(ward):
    job = ward.mission.request_round(["a", "b"])
    ward.events = [
        ("ROUND", lambda: setattr(ward, "is_lost", True)),
        ("LOST", lambda: setattr(ward, "is_lost", False)),
    ]
    assert (arrivals(ward.run()), job.outcome, "LOST" in ward.states) == (["a", "b"], "done", True)


@pytest.mark.parametrize(("places", "cause"), [([], "1 to 50"), (["a", "nurse staton"], "station")])
def test_a_bad_round_is_refused(ward, places, cause):
    with pytest.raises(InputError, match=cause):
        ward.mission.request_round(places)
