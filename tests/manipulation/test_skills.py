"""The mission's states with the twin's arm, noisy cameras and real detector, under the referee."""

import math
from contextlib import closing, nullcontext

import numpy as np
import pytest
from support.bench_twin import pass_time, standing_twin
from support.stepping import run_task

from spot_fetch.errors import TaskError
from spot_fetch.geometry import rotation, transform
from spot_fetch.manipulation import kinematics, moves, poses
from spot_fetch.manipulation.assisted import OperatorSkills
from spot_fetch.manipulation.offer import clear_offer_rad
from spot_fetch.perception.detection import Detection
from spot_fetch_bench.grasping import draw_trial, fetch, hand_over, prepare, put_back
from spot_fetch_bench.harness.hand import RigArm

TRIALS = [draw_trial(0, number) for number in range(7)]  # every item and every support
CUP_ON_TABLE = TRIALS[6]


def reaches_out(twin):
    return poses.reaches_out(kinematics.forward(twin.robot.arm.joints_rad))


def once(rig, condition, event):
    """Something that happens at the first step of the twin at which the condition holds."""
    events = [event]
    rig.walker.watchers.append(lambda: events and condition() and events.pop()())


@pytest.mark.parametrize("trial", TRIALS[:6], ids=str)
def test_an_item_is_picked_and_put_back_upright_where_it_stood(trial):
    with closing(prepare(trial, "moving")) as rig:
        stood_m = rig.twin.world.things[0].centre_m
        assert fetch(rig, trial).problems == []
        assert not reaches_out(rig.twin)
        assert put_back(rig) < 0.05
        assert math.dist(rig.twin.world.things[0].centre_m, stood_m) < 0.04
        assert any(math.dist(seen.position_m, stood_m) < 0.05 for seen in rig.known())


@pytest.mark.parametrize(
    ("grasp", "person_near", "on_the_move"),
    [("moving", False, True), ("moving", True, False), ("standing", False, False)],
)
def test_the_hand_goes_out_while_the_base_walks_unless_someone_is_near(
    grasp, person_near, on_the_move
):
    with closing(prepare(CUP_ON_TABLE, grasp)) as rig:
        twin, speeds_mps = rig.twin, []
        at_m = twin.world.things[0].centre_m + np.array([-0.6, 1.6, 0])
        rig.walker.watchers += [
            lambda: person_near and rig.memory.add([Detection("person", at_m, stamp_s=now_s())]),
            lambda: reaches_out(twin) and speeds_mps.append(twin.robot.base.twist[0]),
        ]
        now_s = rig.arm.now_s
        assert fetch(rig, CUP_ON_TABLE).problems == []
        assert max(speeds_mps) > 0.3 if on_the_move else max(speeds_mps) < 0.01


def test_the_hand_camera_follows_an_item_that_is_nudged_while_the_arm_is_out():
    with closing(prepare(CUP_ON_TABLE, "moving")) as rig:
        twin, cup = rig.twin, rig.twin.world.things[0]
        nudged = transform((0.03, 0.06, 0)) @ cup.world_from_item
        once(rig, lambda: reaches_out(twin), lambda: twin.put(cup, nudged))
        outcome = fetch(rig, CUP_ON_TABLE)
        assert (outcome.problems, outcome.retries) == ([], 0)


def test_an_item_that_slips_is_noticed_and_taken_from_another_side():
    with closing(prepare(CUP_ON_TABLE, "moving")) as rig:
        once(rig, rig.holding, lambda: setattr(rig.twin.robot.arm, "torque_nm", 0.02))
        outcome = fetch(rig, CUP_ON_TABLE)
        assert (outcome.problems, outcome.retries) == ([], 1)
        first, second = rig.mission.stances
        assert abs(first.yaw_rad - second.yaw_rad) > 0.24


def test_an_item_that_is_not_there_is_searched_for():
    with closing(prepare(CUP_ON_TABLE, "moving")) as rig:
        rig.twin.put(rig.twin.world.things[0], transform((0, 0, -5)))
        assert rig.play("APPROACH_ITEM", ("APPROACH_PERSON", "SEARCH", "IDLE")) == "SEARCH"
        assert "no longer" in rig.said[0]
        assert not reaches_out(rig.twin)


@pytest.mark.parametrize("lost_after_s", [0.0, 0.8, 1.6, 2.2])
def test_a_link_that_is_lost_during_a_pick_leaves_no_arm_over_the_shelf(lost_after_s):
    with closing(prepare(TRIALS[4], "moving")) as rig:
        twin, out_s = rig.twin, []

        def cut():
            out_s.extend([twin.robot.now_s] * reaches_out(twin))
            if out_s and twin.robot.now_s >= out_s[0] + lost_after_s:
                raise ConnectionError

        rig.walker.watchers.append(cut)
        with pytest.raises(ConnectionError):
            fetch(rig, TRIALS[4])
        assert reaches_out(twin)
        for _ in range(240):
            twin.step()
        assert (twin.robot.base.posture, reaches_out(twin)) == ("sitting", False)
        assert twin.referee.collisions + twin.referee.mishaps == []


def test_the_item_goes_within_5_cm_to_the_one_of_two_who_asked_and_has_stepped_aside():
    with closing(prepare(TRIALS[1], "moving")) as rig:
        assert TRIALS[1].ward.people
        assert fetch(rig, TRIALS[1]).problems == []
        assert hand_over(rig) < 0.05


def test_an_item_that_nobody_takes_is_not_let_go():
    with closing(prepare(TRIALS[2], "moving", hand_over_s=2)) as rig:
        fetch(rig, TRIALS[2])
        rig.arm.answers["hand-over"] = False
        ahead_m = rig.pose().to_world((0.0, 1.2))
        with pytest.raises(TaskError, match="nobody took"):
            rig.walker.run(rig.hand_over("book", np.array([*ahead_m, 0.85])))
        assert (rig.holding(), reaches_out(rig.twin)) == (True, False)


def test_an_item_that_was_taken_is_handed_over_even_if_the_arm_then_stops_short(monkeypatch):
    move_joints, stopped = moves.move_joints, []

    def only_with_the_item(arm, *arguments):
        if not arm.holding():
            stopped.append(True)
            raise TaskError("the arm stopped short")
        yield from move_joints(arm, *arguments)

    with closing(prepare(TRIALS[1], "moving")) as rig:
        fetch(rig, TRIALS[1])
        monkeypatch.setattr(moves, "move_joints", only_with_the_item)
        hand_over(rig)
        assert (rig.holding(), stopped) == (False, [True])


def test_an_operators_word_is_checked_against_the_gripper_and_control_comes_back():
    with standing_twin() as twin:
        arm = RigArm(twin)
        arm.answers["operator-pick"] = True
        pick = OperatorSkills(arm, 3).pick(Detection("cup", np.zeros(3)))
        with pytest.raises(TaskError, match="did not pick up"):
            run_task(pick, lambda: pass_time(twin, 0.1))
        assert arm.questions == ["operator-pick"]
        assert twin.robot.has_control


def test_the_robots_own_grasp_service_picks_and_the_twins_imitation_is_no_credit_to_the_stack():
    with closing(prepare(CUP_ON_TABLE, "spot")) as rig:
        assert fetch(rig, CUP_ON_TABLE).problems == []
        assert not reaches_out(rig.twin)
        assert hand_over(rig) < 0.1
        assert rig.twin.referee.autonomous == 0


@pytest.mark.parametrize(("post_m", "offered"), [(1.03, True), (0.7, False)])
def test_an_offer_stops_short_of_what_is_in_its_way_or_is_refused(post_m, offered):
    with standing_twin() as twin:
        twin.robot.arm.joints_rad = poses.carry_joints(transform(turn=rotation(math.pi / 2)))
        arm, point_m = RigArm(twin), np.array([1.0, 0, 0.5])
        arm.add_obstacles(np.zeros(3), np.array([(post_m, 0, z / 20) for z in range(30)]))
        held = Detection("cup", np.zeros(3), np.full(3, 0.08))
        with nullcontext() if offered else pytest.raises(TaskError, match="in the way"):
            assert 0.8 < kinematics.forward(clear_offer_rad(arm, held, point_m, False))[0, 3] < 0.96


def test_an_arm_that_was_written_for_the_first_release_still_picks_and_hands_over(monkeypatch):
    for name in ("grip", "open_gripper", "grasp", "hand_points_m", "hand_force_n"):
        monkeypatch.delattr(RigArm, name)
    with closing(prepare(CUP_ON_TABLE, "moving")) as rig:
        assert fetch(rig, CUP_ON_TABLE).problems == []
        assert hand_over(rig) < 0.1
