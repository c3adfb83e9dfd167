import math

import pytest
from support.scripted_ward import ScriptedWard, item

from spot_fetch.errors import InputWarning
from spot_fetch.geometry import Pose
from spot_fetch.mission.ports import Answer
from spot_fetch.mission.whereabouts import Whereabouts


def searched_from(ward):
    places, explore = [], ward.explore

    def noting(label, *more):
        places.extend([ward.at.xy] if label else [])
        return explore(label, *more)

    ward.explore = noting
    return places


def test_spot_looks_first_where_a_thing_is_kept():
    ward = ScriptedWard()
    ward.hidden, places = [item("gloves", 7)], searched_from(ward)
    ward.mission.job_store.name_place("Store room shelf", (6.5, 4.0))
    ward.mission.whereabouts = Whereabouts(None, {"gloves": "store room  SHELF"})
    ward.request("gloves")
    assert ward.run().deeds == ["gave gloves"]
    assert math.dist(places[0], (6.5, 4.0)) < 1.6


def test_it_learns_where_things_were_found_and_what_was_refused(tmp_path):
    ward, verdicts = ScriptedWard(), []
    ward.items += [item("cup", 3, 3.5)]
    ward.mission.whereabouts = Whereabouts(tmp_path)
    ward.mission.judge = lambda *verdict: verdicts.append(verdict)
    ward.answers = [Answer("fetch", "cup")]
    ward.request("cup")
    ward.run(300)
    assert [(label, at_m[1], right) for label, at_m, right in verdicts] == [
        ("cup", 2.0, False),
        ("cup", 3.5, True),
    ]
    assert ward.mission.whereabouts.likely("cup", {}, ward.time_s) == []  # it has just taken it
    assert [at.xy_m for _, at in Whereabouts(tmp_path).likely("cup", {}, 0.0)] == [(6.0, 3.5)]


def test_a_place_that_does_not_exist_is_named_and_passed_over():
    with pytest.warns(InputWarning, match="no place 'attic'"):
        assert Whereabouts(None, {"cup": "attic"}).likely("cup", {}, 0.0) == []


def test_a_job_with_a_key_is_added_once_across_a_restart(tmp_path):
    ward = ScriptedWard(tmp_path / "jobs.json")
    first = ward.mission.request_once("a", lambda: ("cup", "", ""))
    ward.restart()
    assert ward.mission.request_once("a", lambda: ("cup", "", "")).id == first.id
    bad = ward.mission.request_once("b", lambda: ("cup", "", "attic"))
    assert (bad.outcome, bad.reason_code, len(ward.mission.job_store.jobs)) == (
        "failed",
        "bad_input",
        1,
    )
    ward.battery = 5
    assert ward.mission.request_once("c", lambda: ("cup", "", "")) in ward.mission.job_store.jobs


def test_spot_charges_at_the_nearest_dock_of_the_site():
    ward = ScriptedWard()
    ward.mission.docks, ward.battery = [Pose(7, 4, 0), Pose(4, 1, 0)], 10
    assert ward.run(40).deeds == ["docked at 4"]
