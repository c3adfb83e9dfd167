"""An item is held because it does not fall."""

import math

import numpy as np
import pytest
from scipy.spatial import ConvexHull, cKDTree
from support.bench_twin import pass_time, standing_twin
from support.data import public_data
from support.menagerie import MenagerieArm
from support.stepping import run_task

from spot_fetch import dimensions
from spot_fetch.geometry import apply, invert, transform
from spot_fetch.manipulation import claw, kinematics, poses
from spot_fetch.robot.protocol import holds_item
from spot_fetch_sim.robot import grasp_by_eye
from spot_fetch_sim.world.convex_pieces import convex_pieces_m
from spot_fetch_sim.world.models.robot import CLAW_PIECES_M, FINGER_HINGE_M
from spot_fetch_sim.world.objects import load_shape


def lift(twin, torque_nm=None):
    arm, thing = twin.robot.arm, twin.world.things[0]
    arm.joints_rad = poses.lookout_joints(0)
    grasp = grasp_by_eye.clean_grasp(arm, thing, twin.robot.base.world_from_body())
    run_task(grasp_by_eye.take(arm, grasp, thing.label), lambda: pass_time(twin, 0.05))
    arm.torque_nm = torque_nm or arm.torque_nm
    arm.move_hand(transform((0, 0, 0.1)) @ grasp.closed, None, 1.0)
    pass_time(twin, 2)
    return grasp


@pytest.mark.parametrize(
    ("mass_kg", "torque_nm", "rises"), [(0.5, None, True), (0.5, 0.1, False), (30, None, False)]
)
def test_a_bottle_rises_only_if_friction_bears_its_weight(mass_kg, torque_nm, rises):
    with standing_twin("bottle") as twin:
        bottle = twin.world.things[0]
        bottle.mass_kg, stood_m = mass_kg, bottle.centre_m[2]
        lift(twin, torque_nm)
        assert (bottle.centre_m[2] > stood_m + 0.05) == rises


def test_the_claw_that_sweeps_a_bottle_aside_knocks_it_over():
    with standing_twin("bottle") as twin:
        arm = twin.robot.arm
        arm.joints_rad = kinematics.inverse(transform((0.9, -0.25, 0.43)))
        pass_time(twin, 0.2)
        arm.move_hand(transform((0.9, 0.2, 0.43)), None, 1.0)
        pass_time(twin, 4)
        assert "hit bottle" in twin.referee.collisions[0]
        assert "the bottle was knocked" in twin.referee.mishaps[0]


def test_a_wrong_flag_does_not_fool_the_stack_either_way():
    with standing_twin() as twin:
        twin.robot.arm.flag_errs = lambda: True
        lift(twin)
        assert (twin.robot.state().holding, holds_item(twin.robot.state())) == (False, True)
        twin.robot.arm.holding_flag = True
        twin.put(twin.world.things[0], transform((0, 0, -5)))
        pass_time(twin, 1.5)
        assert (twin.robot.state().holding, holds_item(twin.robot.state())) == (True, False)


def test_a_move_is_smooth_and_no_quicker_than_the_limits_allow():
    with standing_twin() as twin:
        twin.robot.move_joints(poses.lookout_joints(1), 0.1)
        course_rad = [pass_time(twin, 0.05) or twin.robot.arm.joints_rad for _ in range(40)]
        speeds, changes = (np.abs(np.diff(course_rad, n, axis=0)).max() / 0.05**n for n in (1, 2))
        assert 2.2 < speeds <= dimensions.JOINT_RADPS + 1e-6
        assert changes <= dimensions.JOINT_RADPS2
        assert course_rad[-1] == pytest.approx(poses.lookout_joints(1))


def test_a_bowl_is_hollow_and_an_apple_is_one_piece():
    for name, hollow in (("ycb_bowl", True), ("ycb_mug", True), ("ycb_orange", False)):
        shape = load_shape(public_data(f"objects/{name}"))
        middle_m = np.array([0, 0, 0.7 * shape.size_m[2], 1])
        hulls = map(ConvexHull, convex_pieces_m(shape.triangles_m))
        assert any((hull.equations @ middle_m < 0).all() for hull in hulls) != hollow


def test_kinematics_and_limits_agree_with_a_model_that_we_did_not_make():
    other, rng = MenagerieArm(), np.random.default_rng(0)
    ranges_rad = other.model.jnt_range[-7:-1]
    assert np.all(ranges_rad[:, 0] - 1e-5 <= kinematics.LOWER_RAD)
    assert np.all(ranges_rad[:, 1] + 1e-5 >= kinematics.UPPER_RAD)
    for _ in range(50):
        wrist, theirs = (
            kinematics.link_frames(other.pose_at_random(rng)[0])[2],
            other.data.body("arm_link_wr1"),
        )
        assert wrist[:3, 3] == pytest.approx(theirs.xpos, abs=1e-6)
        assert wrist[:3, :3].ravel() == pytest.approx(theirs.xmat, abs=1e-6)


def test_the_claw_of_the_twin_and_of_the_planner_has_that_models_shape():
    other = MenagerieArm()
    joints_rad, opening = other.pose_at_random(np.random.default_rng(1))
    wrist_from_body = invert(kinematics.link_frames(joints_rad)[2])
    to_wrist_m = np.array([dimensions.WRIST_TO_HAND_M, 0, 0])
    assert claw.HINGE_M + to_wrist_m == pytest.approx(FINGER_HINGE_M, abs=0.001)
    angle_rad = opening * math.pi / 2
    own_m = {name: np.vstack(pieces_m) for name, pieces_m in CLAW_PIECES_M.items()}
    own_m["finger"] = claw.on_finger_m(own_m["finger"], angle_rad) + to_wrist_m
    theirs_m = {
        name: apply(wrist_from_body, other.triangles_m(link).reshape(-1, 3))
        for name, link in (("palm", "arm_link_wr1"), ("finger", "arm_link_fngr"))
    }
    ways = np.random.default_rng(0).normal(size=(200, 3))
    ways = (ways / np.linalg.norm(ways, axis=1, keepdims=True)).T
    front = ways[:, ways[0] > 0.2]  # toward the wrist, both run on into the next link

    def reach_m(*parts_m, along=front):
        return (np.vstack(parts_m) @ along).max(axis=0)

    whole_m = reach_m(*theirs_m.values())
    assert reach_m(*own_m.values()) == pytest.approx(whole_m, abs=0.006)
    spare_m = reach_m(claw.corners_m(angle_rad) + to_wrist_m) - whole_m
    assert -0.003 < spare_m.min() < spare_m.max() < 0.015  # the planner's may be the larger
    for name, tip_m in (
        ("palm", claw.JAW_TIP_M),
        ("finger", np.add(claw.tooth_m(angle_rad), (0, 0.022, 0))),
    ):
        assert cKDTree(theirs_m[name]).query(tip_m + to_wrist_m)[0] < 0.011
