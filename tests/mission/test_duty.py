"""Docking, the battery, urgent jobs, restarts, and sharing a ward with other robots."""

import time

import numpy as np
import pytest
from support.scripted_ward import ScriptedWard, item

from spot_fetch.errors import TaskError
from spot_fetch.geometry import Pose
from spot_fetch.mapping.corrections import Corrections
from spot_fetch.mission.job_store import JobStore
from spot_fetch.mission.ports import Answer
from spot_fetch.mission.visits import Visits
from spot_fetch.navigation.traffic import Intent, Peer


class DockingWard(ScriptedWard):
    def __init__(self, **settings):
        super().__init__(**settings)
        self.docked, self.calls = False, []
        self.mission.has_dock, self.mission.is_docked = lambda: True, lambda: self.docked
        self.mission.call_person = self.calls.append

    def dock(self):
        yield from super().dock()
        self.docked, self.posture = True, "sitting"

    def stand(self):
        self.docked = False
        yield from super().stand()


def test_an_idle_spot_docks_after_a_while_and_undocks_for_work():
    ward = DockingWard()
    ward.request("cup")
    assert ward.run(100).deeds == ["gave cup"]
    assert ward.run(140).deeds == ["gave cup", "docked at 3"]
    ward.request("bottle")
    assert (ward.run(40).deeds[-1], ward.docked) == ("gave bottle", False)


def test_a_request_waits_while_spot_charges_and_the_requester_is_told_how_long():
    ward = DockingWard()
    ward.run(10).battery, ward.answers = 15.0, [Answer("fetch", "cup")]
    ward.run(20).mission.call("")
    assert ward.run(20).deeds == ["docked at 3"]
    assert ward.said[-1] == "I must charge first. I will set off in about 42 minutes."
    ward.battery = 49.0
    assert ward.run(20).deeds == ["docked at 3"]
    ward.battery = 50.0
    assert ward.run(30).deeds[-1] == "gave cup"


@pytest.mark.parametrize(("known", "first_deed"), [(True, "gave cup"), (False, "docked at 3")])
def test_a_job_starts_only_if_the_battery_covers_it_and_the_way_home(known, first_deed):
    ward = DockingWard()
    ward.run(10).battery = 22.0
    if not known:
        ward.items, ward.hidden = [], ward.items
    ward.request("cup")
    assert ward.run(40).deeds[0] == first_deed


def test_an_urgent_job_goes_first_and_breaks_off_a_charge_that_is_enough_for_it():
    ward = DockingWard()
    ward.run(10).battery = 15.0
    ward.run(20).battery = 30.0
    ward.request("cup")
    ward.mission.job_store.hurry(ward.request("bottle").id)
    assert ward.run(60).deeds[1] == "gave bottle"


def test_an_urgent_job_does_not_push_aside_one_that_has_begun():
    ward = ScriptedWard()
    ward.request("cup")
    ward.request("cup")
    ward.events = [("PICK_ITEM", lambda: ward.mission.request("bottle", "", "", None, urgent=True))]
    assert ward.run(60).deeds[:2] == ["gave cup", "gave bottle"]


@pytest.mark.parametrize("port", ["go_to", "dock"])
@pytest.mark.parametrize(("failures", "calls"), [(2, 0), (3, 1)])
def test_docking_is_tried_again_and_a_person_is_called_in_good_time(port, failures, calls):
    ward = DockingWard()
    ward.run(10).battery, ward.troubles[port] = 15.0, [TaskError("it is shut")] * failures
    assert len(ward.run(90).calls) == calls
    assert all("it is shut" in words and "minutes" in words for words in ward.calls)
    assert ward.run(20).docked and not ward.stop


def test_with_a_flat_battery_an_item_in_the_gripper_is_still_delivered():
    ward = DockingWard()
    ward.request("cup")
    ward.events = [("APPROACH_PERSON", lambda: setattr(ward, "battery", 5.0))]
    assert ward.run(60).deeds == ["gave cup", "docked at 3"]


def test_a_dock_and_an_item_that_another_robot_has_claimed_are_left_to_it():
    ward = DockingWard()
    ward.items = [item("cup", 1), item("cup", 2, 4.0)]
    ward.mission.docks = [Pose(2, 1, 0), Pose(7, 4, 0)]
    ward.mission.sharing.claims_m = lambda firm: np.array([] if firm else [(6, 2), (2, 1)])
    ward.request("cup")
    ward.events = [("APPROACH_PERSON", lambda: setattr(ward, "battery", 15.0))]
    assert ward.run(60).deeds == ["gave cup", "docked at 7"]
    assert [seen.id for seen in ward.items] == [1]


def test_of_two_that_claim_an_item_at_once_the_loser_takes_another():
    ward, claims_m = ScriptedWard(), []
    ward.items, ward.walk_ticks = [item("cup", 1), item("cup", 2, 4.0)], 20
    ward.mission.sharing.claims_m = lambda _: np.array(claims_m)
    ward.request("cup")
    ward.events = [("APPROACH_ITEM", lambda: claims_m.append((6, 2)))]
    assert (ward.run(60).deeds, [seen.id for seen in ward.items]) == (["gave cup"], [1])


def test_a_search_begins_where_another_robot_saw_the_item():
    ward, searched_from = ScriptedWard(), []
    ward.hidden, explore = [item("book", 3, 4.0)], ward.explore
    ward.explore = lambda *wish: searched_from.append(ward.at) or explore(*wish)
    ward.mission.sharing.seen = lambda: [item("book", 0, 4.0)]
    ward.request("book")
    assert ward.run(60).deeds == ["gave book"]
    assert np.linalg.norm(searched_from[-1].xy - (6, 4)) < 1.6


def test_an_idle_spot_gets_off_the_route_of_another_robot():
    ward, route_m = ScriptedWard(), np.linspace((7, 2), (0, 2), 24)
    ward.run(10).mission.sharing.peers = lambda: [Peer("b", Pose(7, 2, 3.1), Intent(route_m))]
    assert abs(ward.run(10).at.y_m - 2) > 0.65 and ward.posture == "sitting"


def test_a_thing_whose_name_near_views_take_away_is_not_picked():
    ward = ScriptedWard()
    carton, ward.hidden, ward.walk_ticks = ward.items[0], [item("cup", 9, 4.0)], 8

    def unname():
        ward.items, ward.mission.candidates = [], lambda: [carton]

    ward.request("cup")
    ward.events = [("APPROACH_ITEM", unname)]
    assert ward.run(60).states[3:6] == ["APPROACH_ITEM", "SEARCH", "APPROACH_ITEM"]
    assert (ward.deeds, ward.said) == (["gave cup"], [])


@pytest.mark.parametrize(
    ("site", "later_s", "lives"), [("east", 60, True), ("west", 60, False), ("east", 4000, False)]
)
def test_jobs_outlive_a_restart_on_the_same_site(tmp_path, monkeypatch, site, later_s, lives):
    JobStore.open(tmp_path / "jobs.json", "first", "east", 3600).add("cup")
    now_s = time.time() + later_s
    monkeypatch.setattr(time, "time", lambda: now_s)
    again = JobStore.open(tmp_path / "jobs.json", "second", site, 3600)
    assert (len(again.jobs), len(again.ended)) == (lives, not lives)


def test_a_named_place_and_its_job_follow_a_loop_closure_of_their_part_of_the_map():
    store, visits = JobStore(), Visits()
    visits.note((1, 0), 5.0)
    visits.note((20, 0), 50.0)
    for name, at_m in {"early": (2, 0), "late": (21, 0), "unseen": (40, 0)}.items():
        store.name_place(name, at_m, None, visits.seen_s(at_m))
    job = store.add("cup", place="late", requester_m=(21, 0))
    store.move(Corrections(np.array([30.0]), np.array([(0, 0.5, 0)])))
    assert [place.y_m for place in store.places.values()] == [0, 0.5, 0]
    assert job.requester_m == (21, 0.5)


def test_a_walk_is_a_job_and_spot_stays_where_it_was_sent():
    ward = DockingWard()
    job = ward.mission.request_walk("a", Pose(5, 1, 1))
    assert (ward.run(200).at, job.outcome, ward.deeds) == ((5, 1, 1), "done", [])
    assert ward.mission.request_walk("b", Pose(np.nan, 1, 1)).reason_code == "bad_input"
