"""The self filter against the meshes of a third party's model of Spot."""

import numpy as np
import pytest
from scipy.spatial import KDTree
from support.menagerie import MenagerieArm

from spot_fetch.geometry import apply, rotation, transform
from spot_fetch.manipulation import kinematics
from spot_fetch.perception.self_filter import on_arm


@pytest.fixture(scope="module")
def arm():
    return MenagerieArm()


@pytest.mark.parametrize("seed", range(12))
def test_the_arms_surface_is_removed_and_points_10_cm_off_are_kept(arm, seed):
    rng = np.random.default_rng(seed)
    joints_rad, opening = arm.pose_at_random(rng)
    links, surface_m = kinematics.link_frames(joints_rad), arm.surface_m(rng, 4000)
    assert on_arm(surface_m, links, opening).all()
    assert on_arm(surface_m, links, opening, margin_m=0.005).mean() > 0.98
    around_m = surface_m + rng.normal(0, 0.1, surface_m.shape)
    off = KDTree(surface_m).query(around_m)[0] > 0.1
    off &= np.linalg.norm(around_m - links[0][:3, 3], axis=1) > 0.17  # the shoulder's motors
    assert off.sum() > 300
    assert not on_arm(around_m[off], links, opening).any()


def test_the_space_that_the_finger_has_left_is_not_the_arm():
    links = kinematics.link_frames([0, -1, 1.5, 0, 0, 0])
    closed_tip_m, open_tip_m = apply(links[2], [(0.225, 0, 0), (0.15, 0, 0.13)])
    points_m = np.array([closed_tip_m, open_tip_m])
    assert on_arm(points_m, links, 0.0).tolist() == [True, False]
    assert on_arm(points_m, links, 1.0).tolist() == [False, True]


def test_the_points_may_be_in_any_frame_or_none():
    rng, links = np.random.default_rng(0), kinematics.link_frames([0.3, -1, 1.5, 0.2, 0.4, 0])
    points_m = rng.normal(links[1][:3, 3], 0.15, (2000, 3))
    moved = transform((3, -2, 1), rotation(0.4, -1, 2))
    in_body = on_arm(points_m, links, 0.5)
    assert 0 < in_body.mean() < 1
    assert (on_arm(apply(moved, points_m), [moved @ link for link in links], 0.5) == in_body).all()
    assert on_arm(np.zeros((0, 3)), links, 0.5).shape == (0,)
