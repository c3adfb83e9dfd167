from dataclasses import replace

import numpy as np
import pytest
from support.scripted_ward import DESK_M, ScriptedWard, item
from support.stepping import run_task

from spot_fetch.errors import InputError, Reason, TaskError
from spot_fetch.geometry import Pose
from spot_fetch.manipulation.picking import ItemMissing
from spot_fetch.mapping.corrections import Corrections
from spot_fetch.mission.base_placement import choose_stance
from spot_fetch.mission.job_store import MAX_OPEN_JOBS, Cargo, Job
from spot_fetch.mission.machine import next_steps
from spot_fetch.mission.ports import Answer
from spot_fetch.navigation.costmap_policies import without_far_passers
from spot_fetch.perception.detection import Detection
from spot_fetch.routine import LEVEL, RoutineStep

FETCH = ["APPROACH_ITEM", "PICK_ITEM", "APPROACH_PERSON", "CONFIRM_MISSION", "PLACE_ITEM", "IDLE"]


@pytest.fixture
def ward():
    return ScriptedWard()


def test_a_spoken_request_goes_through_every_step_and_ends_sitting(ward):
    ward.answers = [Answer("fetch", "cup")]
    ward.mission.call("")
    ward.run()
    assert ward.states == ["INITIALIZATION", "MAPPING", "IDLE", "CONVERSATION", "IDLE", *FETCH]
    assert (ward.deeds, ward.posture) == (["gave cup"], "sitting")
    assert ward.at.to_local(DESK_M) == pytest.approx([0.55 + 0.55 + 0.2, 0])
    assert next_steps("SEARCH") == FETCH


def test_queued_jobs_are_done_in_order(ward):
    jobs = [ward.request("bottle"), ward.request("cup")]
    assert ward.run().deeds == ["gave bottle", "gave cup"]
    assert [job.outcome for job in jobs] == ["delivered", "delivered"]


def test_an_unknown_item_is_searched_for(ward):
    ward.hidden = [item("book", 3)]
    ward.request("book")
    assert ward.run().states[3:] == ["SEARCH", *FETCH]


def test_an_item_that_is_not_in_the_ward_gets_a_clear_answer_and_the_next_job_runs(ward):
    job = ward.request("banana")
    ward.request("cup")
    ward.run()
    assert job.outcome == "failed"
    assert ward.said == [
        "Sorry, I cannot bring the banana: I searched the whole ward and found no banana."
    ]
    assert (ward.deeds, ward.posture) == (["gave cup"], "sitting")


def test_an_item_that_was_moved_is_searched_for_again(ward):
    ward.troubles["pick"], ward.hidden = [ItemMissing("it is gone")], [item("cup", 9, 4.0)]
    ward.request("cup")
    assert ward.run().states[3:] == ["APPROACH_ITEM", "PICK_ITEM", "SEARCH", *FETCH]


@pytest.mark.parametrize(
    ("wanted", "deeds"), [("bottle", ["put back cup", "gave bottle"]), ("cup", ["put back cup"])]
)
def test_a_wrong_item_is_put_back_and_never_brought_again(ward, wanted, deeds):
    ward.answers = [Answer("fetch", wanted)]
    ward.request("cup")
    assert ward.run().deeds == deeds


@pytest.mark.parametrize(("failures", "outcome"), [(2, "delivered"), (3, "failed")])
def test_three_failed_picks_end_the_job(ward, failures, outcome):
    ward.troubles["pick"] = [TaskError("it slipped")] * failures
    job = ward.request("cup")
    assert ward.run().states.count("PICK_ITEM") == 3
    assert job.outcome == outcome


@pytest.mark.parametrize("trouble", ["no answer", "not taken", "nobody there"])
def test_a_failed_job_puts_back_what_it_holds(ward, trouble):
    ward.answers = [Answer("none")] * (trouble == "no answer")
    ward.troubles["hand_over"] = [TaskError("nobody took it")]
    ward.people *= trouble != "nobody there"
    job = ward.request("cup")
    assert ward.run().deeds == ["put back cup"]
    assert job.outcome == "failed"
    assert job.reason in ward.said[-1]


def test_a_setting_turns_a_failed_job_into_a_soft_stop():
    ward = ScriptedWard(on_failure="soft-stop")
    ward.request("banana")
    assert ward.run().states[-1] == "ESTOP"
    assert "banana" in ward.stop


def test_a_dropped_item_is_searched_for(ward):
    def drop():
        ward.held, ward.hidden = None, [item("cup", 9)]

    ward.events = [("APPROACH_PERSON", lambda: None)] * 2 + [("APPROACH_PERSON", drop)]
    ward.request("cup")
    assert ward.run().deeds == ["gave cup"]
    assert "dropped" in ward.said[0]


def test_the_robot_follows_a_requester_who_is_not_quite_where_they_said(ward):
    ward.people[0].position_m = np.array([1.2, 3.9, 0.85])
    ward.request("cup")
    assert ward.run().at.to_local((1.2, 3.9)) == pytest.approx([1.3, 0])


@pytest.mark.parametrize("state", FETCH[:-1])
@pytest.mark.parametrize("delay", range(3))
def test_a_cancel_at_any_moment_ends_one_job_and_the_next_still_runs(ward, state, delay):
    first, second = ward.request("cup"), ward.request("bottle")
    cancel = (state, lambda: first.outcome or ward.mission.cancel(first.id))
    ward.events = [(state, lambda: None)] * delay + [cancel]
    ward.run()
    assert first.outcome in ("cancelled", "delivered")
    assert second.outcome == "delivered"
    assert (ward.deeds[-1], ward.held) == ("gave bottle", None)


def test_a_routine_is_walked_relative_to_the_robot_and_only_when_idle(ward):
    ward.events = [("IDLE", lambda: ward.mission.perform([RoutineStep(1, 0, 0.5)]))]
    assert ward.run().at == pytest.approx((4, 2, 0.5))
    assert ward.posture == "sitting"
    ward.request("cup")
    with pytest.raises(TaskError, match="not idle"):
        ward.mission.perform([RoutineStep(1, 0, 0)])


def test_a_routine_tilts_the_body_where_it_is_told_holds_it_and_ends_level(ward):
    steps = [RoutineStep(0, 0, 0), RoutineStep(1, 0, 0, -0.05, 0.1, 0.3, hold_s=4)]
    ward.events = [("IDLE", lambda: ward.mission.perform(steps))]
    (bow, at, bowed_s), (level, _, level_s) = ward.run().deeds
    assert (bow, at, level) == ((-0.05, 0.1, 0.3), (4, 2, 0), LEVEL)
    assert level_s - bowed_s >= 4


@pytest.mark.parametrize(
    ("steps", "cause"),
    [
        ([], "1 to 50"),
        ([(0, 0, 0)] * 51, "1 to 50"),
        ([(0, 0, 0), (0, np.nan, 0)], "step 2.*not finite"),
        ([(0, 0, 0, -0.2)], "height_m is -0.2"),
        ([(0, 0, 0, 0, np.nan)], "roll_rad is nan"),
        ([(0, 0, 0, 0, 0, 20)], "pitch_rad is 20"),
        ([(0, 0, 0, 0, 0, 0, 99)], "hold_s"),
    ],
)
def test_a_bad_routine_is_refused_with_the_cause(ward, steps, cause):
    with pytest.raises(InputError, match=cause):
        ward.mission.perform([RoutineStep(*step) for step in steps])


def test_an_unknown_place_and_a_full_queue_are_refused(ward):
    with pytest.raises(InputError, match="did you mean 'nurse station'"):
        ward.mission.request("cup", "", "Nurses Station", None)
    for _ in range(MAX_OPEN_JOBS):
        ward.request("cup")
    with pytest.raises(TaskError, match="waiting already"):
        ward.request("cup")


def test_the_place_of_what_is_carried_follows_a_corrected_map():
    cargo = Cargo.of(Job(id=1, item="cup"), replace(item("cup", 1), stamp_s=20.0), Pose(5, 2, 0))
    cargo.move(Corrections(np.array([10.0, 30.0]), np.array([(1, 0, np.pi / 2), (0, 0, 0)])))
    assert cargo.position_m == pytest.approx((-1, 6, 0.8))
    assert cargo.stance == pytest.approx((-1, 5, np.pi / 2))


@pytest.mark.parametrize(("has_arm", "outcome"), [(True, "failed"), (False, "delivered")])
def test_only_an_arm_has_to_see_the_requester_who_has_just_answered(has_arm, outcome):
    ward = ScriptedWard()
    job, ward.mission.has_arm = ward.request("cup"), has_arm
    ward.events = [("CONFIRM_MISSION", ward.people.clear)]
    ward.run()
    assert job.outcome == outcome


def test_the_stance_for_an_item_on_the_floor_is_one_that_the_navigator_accepts():
    ward = ScriptedWard()
    lying = Detection("book", np.array([6.0, 2.0, 0.02]), np.array([0.3, 0.15, 0.03]), id=1)
    ward.items, lying.seen_from_m = [lying], np.array([4.5, 2.0, 1.3])
    stance = run_task(choose_stance(ward.mission, lying, []), lambda: None)
    assert without_far_passers(ward.grid(), ward.known(), ward.at).clearance_m(stance)[0] >= 0.06


def test_an_item_that_cannot_be_picked_is_left_for_another_of_its_kind(ward):
    ward.hidden, ward.troubles = [item("cup", 3, 4.0)], {"pick": [TaskError("it slipped")] * 3}
    job = ward.request("cup")
    ward.run()
    assert (job.outcome, ward.mission.target.id) == ("delivered", 3)
    assert (
        "I cannot get this cup: 3 picks failed; it slipped. I will look for another." in ward.said
    )


def test_an_item_that_fits_the_gripper_is_worth_a_longer_walk(ward):
    ward.items = [replace(item("book", 1), size_m=np.array([0.25, 0.19, 0.04])), item("book", 2, 4)]
    ward.request("book")
    assert ward.mission.best_wanted().id == 2


def test_a_thing_that_proved_not_to_be_a_cup_is_not_brought_to_the_next_requester(ward):
    ward.items, ward.answers = [item("cup", 1), item("cup", 2, 4.0)], [Answer("fetch", "cup")]
    ward.request("cup")
    assert ward.run().deeds == ["put back cup", "gave cup"]
    ward.items.append(item("cup", 3, 0.0))
    ward.request("cup")
    ward.run()
    assert ward.mission.target.id == 3


def test_what_an_earlier_job_could_not_pick_is_tried_again_once_a_search_finds_no_other(ward):
    ward.troubles = {"pick": [TaskError("it slipped")] * 3}
    first, second = ward.request("cup"), ward.request("cup")
    assert ward.run().states[-len(FETCH) - 1 :] == ["SEARCH", *FETCH]
    assert first.reason == "3 picks failed; it slipped, and I found no other cup"
    assert second.outcome == "delivered"


def test_a_long_search_settles_for_a_doubtful_item(ward):
    def endless(*_):
        while True:
            yield

    ward.doubtful, job = [item("book", 3)], ward.request("book")
    ward.mission.job_store.mapped, ward.explore = True, endless
    assert ward.run(80).deeds == []
    assert (ward.run(150).deeds, job.outcome) == (["gave book"], "delivered")


@pytest.mark.parametrize(
    ("wanted", "port", "error", "code"),
    [
        ("banana", "", None, Reason.ITEM_NOT_FOUND),
        ("cup", "pick", TaskError("any words", code=Reason.GRASP_FAILED), Reason.GRASP_FAILED),
        ("cup", "hand_over", TaskError("any words", code=Reason.NO_ANSWER), Reason.NO_ANSWER),
    ],
)
def test_a_failed_job_has_the_code_of_its_cause(ward, wanted, port, error, code):
    ward.troubles[port] = [error] * 3
    job = ward.request(wanted)
    ward.run()
    assert (job.outcome, job.reason_code) == ("failed", code)
    assert Job.model_validate_json(job.model_dump_json()).reason_code == code


def test_a_code_of_a_later_release_reads_as_other():
    assert Job(id=1, item="cup", reason_code="new_code").reason_code == Reason.OTHER
