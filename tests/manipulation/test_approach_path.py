"""Grasps and routes, on items and furniture that are given exactly."""

import math

import numpy as np
import pytest

from spot_fetch import dimensions
from spot_fetch.geometry import apply, box_distance, invert, rotation, transform
from spot_fetch.manipulation import claw, kinematics, poses
from spot_fetch.manipulation.approach_path import plan_route
from spot_fetch.manipulation.collision import ArmCollisionChecker
from spot_fetch.manipulation.grasps import Refusal, choose_grasp, foot_m, grasps_of
from spot_fetch.perception.detection import Detection

CUP = Detection("cup", np.array([0.9, 0, 0.3]), np.array([0.08, 0.08, 0.1]))


def route_to(item, points_m):
    start_rad = poses.watching_joints(item.position_m, 0)
    return plan_route(
        item, grasps_of(item), ArmCollisionChecker(points_m, item), start_rad, [np.eye(4)]
    )


@pytest.mark.parametrize(
    ("at_m", "size_m", "reason"), [((0.9, 0, 0.3), 0.2, "too wide"), ((1.6, 0, 0.3), 0.08, "reach")]
)
def test_what_cannot_be_gripped_is_refused(at_m, size_m, reason):
    with pytest.raises(Refusal, match=reason):
        choose_grasp(Detection("cup", np.array(at_m), np.full(3, size_m)))


@pytest.mark.parametrize("height_m", [0.03, 0.2])
def test_by_default_an_item_must_leave_room_at_each_jaw(height_m):
    at_m = np.array([0.85, 0, 0])
    assert choose_grasp(Detection("book", at_m, np.array([0.15, 0.15, height_m])))
    with pytest.raises(Refusal, match="too wide"):
        choose_grasp(Detection("book", at_m, np.array([0.16, 0.16, height_m])))


def test_the_claw_goes_round_any_item_that_fits_and_stays_above_its_support():
    rng = np.random.default_rng(0)
    for _ in range(200):
        width_m, height_m = rng.uniform(0.03, 0.14), rng.uniform(0.02, 0.25)
        length_m = width_m * (rng.uniform(1.3, 2) if height_m < 0.06 else 1)
        at_m = rng.uniform((0.75, -0.1, -0.3), (0.8, 0.1, 0.1))
        item = Detection("cup", at_m, np.array([length_m, width_m, height_m]), rng.uniform(0, 7))
        grasp = choose_grasp(item)
        closed, open_rad = grasp.closed, grasp.opening * claw.OPEN_RAD
        assert (closed[2, 0] < -0.7) == (height_m < 0.06)  # flat ones from above
        assert apply(closed, claw.corners_m(open_rad))[:, 2].min() > foot_m(item)[2] + 0.004
        across = closed[:3, 2] * (1, 1, 0) / np.linalg.norm(closed[:2, 2])
        tips_m = (apply(closed, [claw.JAW_TIP_M, claw.tooth_m(open_rad)]) - at_m) @ across
        assert -0.03 < tips_m[0] + width_m / 2 < -0.005  # the jaw is just beside it
        assert tips_m[1] > width_m / 2


def test_a_mug_is_gripped_past_its_handle():
    wall_m = [(0.04 * math.cos(a), 0.04 * math.sin(a), z) for a in range(40) for z in (-0.03, 0.03)]
    for handle_rad in np.arange(0, math.tau, 0.5):
        way = rotation(yaw_rad=handle_rad)[:, 0]
        handle_m = np.outer(np.repeat(np.linspace(0.045, 0.075, 5), 2), way)
        mug = Detection(
            "cup", CUP.position_m + 0.017 * way, np.array([0.115, 0.08, 0.1]), handle_rad
        )
        best = grasps_of(mug, CUP.position_m + np.vstack([wall_m, handle_m]))[0]
        assert abs(best.closed[:3, 2] @ way) < 0.6


def test_a_bowl_that_is_wider_than_the_claw_is_taken_by_its_rim():
    bowl = Detection("bowl", np.array([0.85, 0, 0.2]), np.array([0.2, 0.2, 0.07]))
    grasp = choose_grasp(bowl)
    tips_m = apply(grasp.closed, [claw.JAW_TIP_M, claw.tooth_m(grasp.opening * claw.OPEN_RAD)])
    inner_m, outer_m = np.linalg.norm((tips_m - bowl.position_m)[:, :2], axis=1)
    assert inner_m < 0.09 and outer_m > 0.11 and tips_m[0, 2] < 0.235


def test_the_hand_keeps_clear_of_a_neighbour_or_the_item_is_refused():
    rng, routes = np.random.default_rng(0), 0
    for _ in range(12):
        post_m = CUP.position_m + np.array([*rng.uniform((-0.25, -0.25), (-0.1, 0.25)), 0])
        try:
            route = route_to(CUP, post_m + np.outer(np.arange(-0.05, 0.2, 0.04), (0, 0, 1)))
        except Refusal as refusal:
            assert "no clear way" in str(refusal)
            continue
        routes += 1
        for pose in route.poses:
            palm_m = apply(
                pose, np.outer(np.linspace(-dimensions.WRIST_TO_HAND_M, -0.06, 8), (1, 0, 0))
            )
            low_m = palm_m[palm_m[:, 2] < post_m[2] + 0.2]
            assert np.hypot(*(low_m - post_m)[:, :2].T).min(initial=1) > 0.042
    assert 3 < routes < 12


def test_the_palm_clears_a_teddy_bear_whose_points_reach_past_its_measured_box():
    slim = Detection("teddy bear", np.array([0.9, 0, 0.3]), np.array([0.075, 0.075, 0.2]))
    ring_m = [
        (0.06 * math.cos(a), 0.06 * math.sin(a), z / 50) for a in range(25) for z in range(-5, 6)
    ]
    points_m = slim.position_m + ring_m
    for grasp in grasps_of(slim, points_m):
        if grasp.closed[2, 0] > -0.7:
            in_hand_m = apply(invert(grasp.closed), points_m)
            assert in_hand_m[np.abs(in_hand_m[:, 1]) < 0.042, 0].min() > claw.PALM_M + 0.005


def test_a_narrow_item_that_lies_crosswise_on_a_high_shelf_is_reached_askew():
    at_m, size_m = np.array([0.95, 0, 0.44]), np.array([0.15, 0.05, 0.025])
    assert choose_grasp(Detection("remote", at_m, size_m, 1.3))


def test_a_bottles_neck_that_was_measured_short_is_no_obstacle():
    assert route_to(CUP, CUP.position_m + np.array([[0, 0, 0.09]]))


def test_a_route_holds_only_near_its_stance():
    route = route_to(CUP, np.empty((0, 3)))
    assert route.holds_at(transform((-0.05, 0.03, 0)))
    assert not route.holds_at(transform((-0.2, 0, 0)))
    assert not route.holds_at(transform(turn=rotation(yaw_rad=0.3)))


def test_from_any_pose_the_hand_has_a_place_over_the_body():
    rng = np.random.default_rng(0)
    for joints_rad in rng.uniform(kinematics.LOWER_RAD, kinematics.UPPER_RAD, (300, 6)):
        for low in (False, True):
            hand = kinematics.forward(poses.carry_joints(kinematics.forward(joints_rad), low))
            assert box_distance(hand[:2, 3], dimensions.LENGTH_M, dimensions.WIDTH_M) < 0.02


@pytest.mark.parametrize(("pitch_rad", "flat"), [(0.2, False), (0.5, False), (math.pi / 2, True)])
def test_an_item_is_offered_at_the_point_for_any_requester_near_the_stance(pitch_rad, flat):
    home_rad = poses.carry_joints(transform(turn=rotation(math.pi / 2, pitch_rad)))
    item_m = np.array([0.03, 0.01, 0])
    for person_m in np.random.default_rng(0).uniform((1.1, -0.2), (1.45, 0.2), (50, 2)):
        point_m = poses.hand_over_point_m(person_m, (0, 0)) - (0, 0, dimensions.BODY_HEIGHT_M)
        hand = kinematics.forward(poses.offering_joints(home_rad, item_m, point_m, flat))
        assert apply(hand, item_m) == pytest.approx(point_m)
        assert flat or abs(math.asin(-hand[2, 0]) - pitch_rad) < 0.11


def test_the_hand_watches_any_point_from_over_the_body():
    rng = np.random.default_rng(0)
    for point_m in rng.uniform((0.7, -0.6, -0.5), (3, 0.6, 0.5), (300, 3)):
        for view in range(poses.VIEWS if point_m[0] < 1.2 else 1):  # the others are from the stance
            hand = kinematics.forward(poses.watching_joints(point_m, view))
            ahead_m, left_m, up_m = apply(invert(hand), point_m)
            assert not poses.reaches_out(hand)
            assert (
                math.hypot(left_m / ahead_m, up_m / ahead_m - dimensions.HAND_CAMERA_TILT_RAD)
                < 0.15
            )
