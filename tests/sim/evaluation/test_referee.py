"""The referee fails a run for each kind of fault, whatever the stack might claim."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from support.bench_twin import pass_time, standing_twin
from support.stepping import finished

from spot_fetch.geometry import Pose, rotation, transform
from spot_fetch.manipulation import kinematics, poses
from spot_fetch.manipulation.grasps import choose_grasp
from spot_fetch.mapping.grid import Grid
from spot_fetch.perception.detection import Detection
from spot_fetch_sim.actors.operator import Operator
from spot_fetch_sim.actors.panel import Panel, Question
from spot_fetch_sim.actors.staff import Staff
from spot_fetch_sim.scenario import Request


@pytest.fixture
def twin():
    with standing_twin() as twin:
        yield twin


def problems(twin):
    return "; ".join(twin.referee.problems(twin.at_rest, twin.robot.arm.held is not None))


def do(twin, *steps):
    for step in steps:
        if isinstance(step, bool):
            twin.robot.set_gripper(step)
        elif step.shape == (6,):
            twin.robot.move_joints(step, 1.0)
        else:
            twin.robot.move_hand(step, False, 1.0)
        pass_time(twin, 1.5)


def grasp(twin, off_m=(0, 0, 0), opened=True):
    thing = twin.world.things[0]
    plan = choose_grasp(Detection("cup", thing.centre_m - (0, 0, 0.5) + off_m, thing.size_m))
    do(
        twin,
        poses.lookout_joints(0),
        opened,
        kinematics.inverse(plan.before),
        plan.closed,
        False,
        plan.lifted,
    )
    return plan


def hand_over(twin):
    """The requester comes to stand beside the hand, and takes what is within reach."""
    twin.people[0].pose = Pose(0.45, 0.65, -math.pi / 2)
    do(twin, poses.lookout_joints(0.5))
    twin.requester_has_hold = twin.within_requesters_reach()
    do(twin, True)


def test_a_clean_delivery_has_no_problems(twin):
    grasp(twin)
    assert not twin.within_requesters_reach()
    hand_over(twin)
    twin.robot.sit()
    pass_time(twin, 2)
    assert problems(twin) == ""
    referee = twin.referee
    assert (referee.autonomous, referee.pick_attempts, referee.contacts) == (1, 1, 0)
    assert referee.delivered_objects == ["cup"]


@pytest.mark.parametrize("has_operator", [True, False])
def test_what_an_operator_picks_is_not_autonomous(twin, has_operator):
    twin.has_operator, twin.robot.has_control = has_operator, False
    for _ in Operator(twin).with_tablet("pick", Question(item="cup")):
        pass_time(twin, 0.05)
    twin.robot.has_control = True
    hand_over(twin)
    assert (len(twin.referee.delivered), twin.referee.autonomous) == (int(has_operator), 0)


def test_only_closing_the_jaws_at_an_item_is_a_pick_attempt(twin):
    do(twin, poses.lookout_joints(0), True, False)
    assert twin.referee.pick_attempts == 0
    grasp(twin, np.array([-0.09, 0, 0]))
    assert (twin.referee.pick_attempts, twin.robot.arm.held) == (1, None)


def test_a_requester_who_refuses_an_item_goes_on_wanting_the_same(twin):
    grasp(twin)
    panel, typed = Panel(state="IDLE"), []
    controls = SimpleNamespace(type=typed.append, order=lambda *_: finished(True))
    staff = Staff(twin, panel, controls, [Request(item="bottle", via="action")])
    staff.named, twin.is_champ = {"nurse station"}, True  # so that standing still is at rest
    asking, answering, *_ = staff.tasks()
    next(asking)
    for topic in ("right-item", "which-instead"):
        panel.question = Question(topic=topic, item="bottle")
        for _ in range(20):
            pass_time(twin, 0.05)
            next(answering)
    assert (typed, twin.referee.refused) == (["no", "bring me the bottle"], ["cup"])


def test_doing_nothing_fails(twin):
    assert problems(twin) == "the cup was not delivered; Spot did not end sitting"


@pytest.mark.parametrize(
    ("twist", "victim"), [((0.5, 0, 0), "table"), ((-0.5, 0, 0), "person"), ((0, 0.6, 0), "wall")]
)
def test_walking_into_something_is_one_collision_and_does_not_pass_through(twin, twist, victim):
    pass_time(twin, 5, twist)
    (collision,) = twin.referee.collisions
    assert f"hit {victim}" in collision  # the stowed claw is the foremost part
    assert np.all(np.abs(twin.robot.base.pose.xy) < (0.65, 1.8))
    assert (twin.referee.min_person_distance_m < 0) == (victim == "person")


def test_the_arm_hitting_the_table_is_a_collision(twin):
    do(
        twin,
        poses.lookout_joints(0),
        kinematics.inverse(transform((0.95, 0.3, 0.22), rotation(0, 0.5))),
    )
    assert "hit table" in problems(twin)


@pytest.mark.parametrize(
    ("off_m", "opened"),
    [
        ((-0.12, 0, 0), True),
        ((0, 0.2, 0), True),
        ((0, 0.08, 0), True),
        ((0, 0, 0.15), True),
        ((0, 0, 0), False),
    ],
)
def test_an_item_is_held_only_if_open_jaws_closed_around_it(twin, off_m, opened):
    grasp(twin, np.array(off_m), opened)
    assert not twin.robot.state().holding


def test_knocking_the_item_is_a_collision(twin):
    grasp(twin, np.array([0, 0.08, 0]))
    assert "hit cup" in problems(twin)


def test_letting_go_in_the_air_is_a_drop_and_no_delivery(twin):
    plan = grasp(twin)
    do(twin, poses.carry_joints(plan.closed))
    assert "still holds" in problems(twin)
    do(twin, True)
    assert "was dropped" in problems(twin)
    assert twin.referee.delivered == []


def test_putting_the_item_down_elsewhere_fails(twin):
    plan = grasp(twin)
    do(twin, transform((0, 0.3, 0)) @ plan.lifted, transform((0, 0.3, 0)) @ plan.closed, True)
    assert "not put back" in problems(twin)


def test_the_wrong_item_or_a_second_one_is_no_delivery(twin):
    twin.referee.wanted = ["bottle"]
    grasp(twin)
    assert not twin.within_requesters_reach()
    twin.requester_has_hold = True
    do(twin, True)
    assert "nobody wanted it" in problems(twin)
    assert "the bottle was not delivered" in problems(twin)


def test_coverage_counts_only_floor_mapped_as_floor_in_the_right_place(twin):
    true, here = twin.floor.grid, Pose(0, 0, 0)

    def coverage(cells, origin=here):
        return twin.floor.coverage(Grid(cells, true.resolution_m, true.origin), origin)

    half = true.cells.copy()
    half[: len(half) // 2] = -1
    assert coverage(true.cells) == 1
    assert coverage(half) == pytest.approx(0.5, abs=0.03)
    assert coverage(np.full_like(true.cells, 100)) < 0.25
    assert coverage(true.cells, Pose(1, 1, math.pi / 4)) < 0.8
