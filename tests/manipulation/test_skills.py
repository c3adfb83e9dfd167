"""The skills with the twin's arm, noisy hand camera and real detector, judged by the referee."""

import math

import numpy as np
import pytest
from support.bench_twin import DirectArm, pass_time, standing_twin
from support.stepping import run_task

from spot_fetch.errors import TaskError
from spot_fetch.manipulation import poses
from spot_fetch.manipulation.helpers import OperatorSkills
from spot_fetch.manipulation.skills import (
    ArmSkills,
    ItemMissing,
    ManipulationSettings,
)
from spot_fetch.perception.locate import Sighting

SETTINGS = ManipulationSettings(hand_over_s=3)


def pick(twin, label=None):
    """With the item remembered 6 cm off."""
    arm, thing = DirectArm(twin), twin.world.things[0]
    skills = ArmSkills(arm, SETTINGS)
    remembered = Sighting(label or thing.label, thing.centre_m + np.array([0.04, -0.04, 0.02]))
    return arm, skills, run_task(skills.pick(remembered), arm.tick)


@pytest.mark.parametrize("height_m", [0, 0.5, 0.75])
@pytest.mark.parametrize("label", ["cup", "bottle", "book", "teddy bear", "apple", "remote"])
def test_an_item_is_picked_and_put_back_where_it_stood(label, height_m):
    with standing_twin(label, (0.87, 0.03), 0.5, height_m) as twin:
        stood_m = twin.world.things[0].centre_m
        arm, skills, measured = pick(twin)
        assert arm.holding()
        assert not poses.reaches_out(arm.body_from_hand())
        run_task(skills.place(measured), arm.tick)
        assert not arm.holding()
        assert math.dist(twin.world.things[0].centre_m, stood_m) < 0.02
        assert twin.referee.collisions + twin.referee.mishaps == []


@pytest.mark.parametrize("label", ["cup", "book"])
@pytest.mark.parametrize("taken", [True, False])
def test_an_item_is_offered_within_5_cm_and_released_only_when_taken(label, taken):
    with standing_twin(label) as twin:
        arm, skills, _ = pick(twin)
        twin.robot.base.pose, arm.answer = twin.robot.base.pose._replace(yaw_rad=math.pi), taken
        pass_time(twin, 0.1)
        offer = skills.hand_over(label, np.array([-1.3, 0, 0.85]))
        if taken:
            run_task(offer, arm.tick)
            assert twin.referee.hand_over_errors_m[0] < 0.05
        else:
            with pytest.raises(TaskError, match="nobody took"):
                run_task(offer, arm.tick)
        assert (twin.referee.delivered, arm.holding()) == ([label] * taken, not taken)
        assert twin.referee.collisions == []


def test_an_item_that_is_not_there_is_reported_as_missing():
    with standing_twin("apple") as twin, pytest.raises(ItemMissing):
        pick(twin, "bottle")


@pytest.mark.parametrize(
    ("at_m", "size_m", "reason"), [((0.9, 0, 0.3), 0.2, "too wide"), ((1.6, 0, 0.3), 0.08, "reach")]
)
def test_what_cannot_be_gripped_is_refused(at_m, size_m, reason):
    with pytest.raises(TaskError, match=reason):
        poses.choose_grasp(Sighting("cup", np.array(at_m), np.full(3, size_m)))


def test_an_operators_word_is_checked_against_the_gripper_and_control_comes_back():
    with standing_twin() as twin:
        arm = DirectArm(twin)
        with pytest.raises(TaskError, match="did not pick up"):
            run_task(OperatorSkills(arm, 3).pick(Sighting("cup", np.zeros(3))), arm.tick)
        assert arm.questions == ["operator-pick"]
        assert twin.robot.has_control
