import pytest
from support.scripted_ward import ScriptedWard, item

from spot_fetch.errors import InputError, TaskError
from spot_fetch.geometry import Pose
from spot_fetch.mission.job_store import JobStore
from spot_fetch.mission.ports import Answer

WORKING = [
    "MAPPING",
    "SEARCH",
    "APPROACH_ITEM",
    "PICK_ITEM",
    "APPROACH_PERSON",
    "CONFIRM_MISSION",
    "RETURN_ITEM",
    "PLACE_ITEM",
]


def long_job(ward):
    """A job that passes through every working state."""
    ward.hidden, ward.answers = [item("book", 3, 1.0)], [Answer("fetch", "cup")]
    return ward.request("book")


@pytest.mark.parametrize("state", WORKING)
def test_a_stop_in_any_state_halts_the_mission_and_a_reset_resumes_the_job(state):
    ward = ScriptedWard()
    job = long_job(ward)
    ward.events = [
        (state, lambda: ward.soft_stop("test")),
        ("ESTOP", lambda: setattr(ward, "stop", "")),
    ]
    ward.run()
    assert ward.states[ward.states.index("ESTOP") - 1] == state
    assert job.outcome == "delivered"
    assert ward.deeds == ["put back book", "gave cup"]


@pytest.mark.parametrize("state", WORKING)
def test_a_job_survives_a_restart_in_any_state(tmp_path, state):
    ward = ScriptedWard(tmp_path / "jobs.json")
    long_job(ward)
    ward.events = [(state, ward.machine.request_preempt)]
    ward.run().restart()
    assert ward.run().deeds == ["put back book", "gave cup"]
    assert [job.outcome for job in JobStore.open(ward.file, "run").ended] == ["delivered"]


def test_a_restart_just_after_letting_go_does_not_deliver_twice(tmp_path):
    ward = ScriptedWard(tmp_path / "jobs.json")
    ward.items.append(item("cup", 7, 4.0))
    ward.request("cup")
    ward.events = [("PLACE_ITEM", lambda: None)] * 12 + [  # the ticks until it has let go
        ("PLACE_ITEM", ward.machine.request_preempt)
    ]
    assert ward.run().mission.job_store.current.handing_over
    ward.restart()
    assert ward.run().deeds == ["gave cup"]
    assert "interrupted while handing" in ward.mission.job_store.ended[0].reason


def test_jobs_of_an_earlier_run_are_reported_as_failed_not_forgotten(tmp_path):
    (tmp_path / "jobs.json").write_text(
        '{"version": 1, "run_id": "old", "next_id": 5, "mapped": true,'
        ' "jobs": [{"id": 4, "item": "cup", "requester_m": [1, 2]}]}'
    )
    ledger = JobStore.open(tmp_path / "jobs.json", "new")
    assert [(job.id, job.outcome) for job in ledger.ended] == [(4, "failed")]
    assert (ledger.jobs, ledger.mapped, ledger.next_id) == ([], False, 5)


def test_an_unreadable_queue_is_refused_and_left_as_it_is(tmp_path):
    (tmp_path / "jobs.json").write_text('{"version": 9}')
    with pytest.raises(InputError, match="move it away"):
        JobStore.open(tmp_path / "jobs.json", "run")
    assert (tmp_path / "jobs.json").read_text() == '{"version": 9}'


def test_the_self_test_names_what_is_missing_and_the_robot_never_stands():
    ward = ScriptedWard()
    ward.absent = ["depth from left"]
    assert ward.run().states == ["INITIALIZATION", "ESTOP"]
    assert ward.stop == "the self-test misses depth from left"


def test_a_failure_of_the_frontier_step_is_told_and_the_robot_sits():
    ward = ScriptedWard()
    ward.troubles["explore"] = [TaskError("unexpected error in explore: IndexError")]
    assert ward.run().states[-2:] == ["MAPPING", "ESTOP"]
    assert ("IndexError" in ward.stop, ward.posture) == (True, "sitting")


def test_work_that_fails_because_a_node_is_lost_asks_for_a_stop_in_that_nodes_name():
    ward, asked = ScriptedWard(), []
    ward.troubles["explore"] = [TaskError("the odometry is stale")]
    ward.stop_reason = lambda: "lost the node spot_interface" * (not ward.troubles["explore"])
    ward.soft_stop = asked.append
    assert ward.run().states[-2:] == ["MAPPING", "ESTOP"]
    assert asked == ["lost the node spot_interface"]


def test_an_item_that_cannot_be_put_back_is_a_soft_stop_that_asks_for_help():
    ward = ScriptedWard()
    ward.answers, ward.troubles["place"] = [Answer("no")], [TaskError("out of reach")] * 3
    ward.request("cup")
    assert "please take it" in ward.run().stop


@pytest.mark.parametrize("recovers", [True, False])
def test_a_lost_robot_looks_around_and_resumes_or_asks_for_help(recovers):
    ward = ScriptedWard()
    job = ward.request("cup")
    ward.events = [
        ("APPROACH_PERSON", lambda: setattr(ward, "is_lost", True)),
        ("LOST", lambda: setattr(ward, "is_lost", not recovers)),
    ]
    ward.run()
    assert (job.outcome, "where I am" in ward.stop) == (
        ("delivered", False) if recovers else ("", True)
    )


@pytest.mark.parametrize("keep_out", [False, True])
def test_a_lost_robot_walks_to_the_far_end_of_a_mapped_room_unless_there_are_zones(keep_out):
    ward = ScriptedWard()
    ward.mission.has_keep_out = keep_out
    ward.lost = lambda: "two places look alike" * (ward.at.x_m < 6)
    assert ("where I am" in ward.run().stop) == keep_out
    assert (ward.at.x_m > 6) != keep_out


@pytest.mark.parametrize("keep_out", [False, True])
def test_a_lost_robot_that_faces_a_near_wall_turns_only_after_stepping_back(keep_out):
    ward, turned_at_m = ScriptedWard(), []
    ward.at, ward.is_lost, ward.mission.has_keep_out = Pose(7.3, 2, 0), True, keep_out
    ward.turn = lambda _: iter(turned_at_m.append(ward.at.x_m) or ())
    ward.run()
    assert turned_at_m[:4] == pytest.approx([] if keep_out else [6.4] * 4)


def test_on_low_battery_the_job_in_hand_is_finished_and_the_rest_wait_at_the_dock():
    ward = ScriptedWard()
    ward.request("cup")
    waiting = ward.request("bottle")
    ward.events = [("PICK_ITEM", lambda: setattr(ward, "battery", 15.0))]
    assert ward.run().deeds == ["gave cup", "docked at 3"]
    assert (waiting.outcome, ward.mission.halt_reason()) == ("", "the battery is low")
    ward.battery = 80.0
    assert ward.run().deeds[-1] == "gave bottle"


@pytest.mark.parametrize("port", ["go_to", "dock"])
def test_a_robot_that_cannot_dock_says_why_and_sits(port):
    ward = ScriptedWard()
    ward.run(20)
    ward.battery, ward.troubles[port] = 15.0, [TaskError("the way is shut")] * 100
    assert ward.run().deeds == []
    assert "I cannot get to my charger: the way is shut." in ward.said
    assert ward.posture == "sitting"


def test_a_nearly_flat_battery_ends_the_job_in_hand():
    ward = ScriptedWard()
    job = ward.request("cup")
    ward.events = [("APPROACH_ITEM", lambda: setattr(ward, "battery", 5.0))]
    assert ward.run().deeds == ["docked at 3"]
    assert "battery" in job.reason
