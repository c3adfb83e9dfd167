import numpy as np
import pytest

from spot_fetch.exploration.camera_aiming import PAN_LIMIT_RAD
from spot_fetch.geometry import transform
from spot_fetch.manipulation import kinematics, poses


def test_the_straight_arm_has_the_published_length():
    assert kinematics.forward(np.zeros(6))[:3, 3] == pytest.approx(
        [0.292 + 0.3385 + 0.4033 + 0.19557, 0, 0.263]
    )


def test_inverse_undoes_forward_within_the_joint_limits():
    lower = np.maximum(kinematics.LOWER_RAD, [-9, -9, 0.2, -9, -9, -9])  # elbow up
    for joints_rad in np.random.default_rng(0).uniform(lower, kinematics.UPPER_RAD, (300, 6)):
        assert kinematics.inverse(kinematics.forward(joints_rad), joints_rad) == pytest.approx(
            joints_rad, abs=1e-5
        )


def test_a_far_pose_has_no_solution():
    assert kinematics.inverse(transform((1.5, 0, 0))) is None


def test_the_lookout_pose_stays_over_the_body_at_every_pan():
    for pan_rad in np.linspace(-PAN_LIMIT_RAD, PAN_LIMIT_RAD, 30):
        joints_rad = poses.lookout_joints(pan_rad)
        assert kinematics.within_limits(joints_rad)
        for link in (*kinematics.link_frames(joints_rad), kinematics.forward(joints_rad)):
            assert np.all(np.abs(link[:2, 3]) < (0.55, 0.25))


def test_any_arm_pose_has_a_carrying_pose_over_the_body():
    for joints_rad in np.random.default_rng(0).uniform(
        kinematics.LOWER_RAD, kinematics.UPPER_RAD, (300, 6)
    ):
        assert not poses.reaches_out(
            kinematics.forward(poses.carry_joints(kinematics.forward(joints_rad)))
        )
