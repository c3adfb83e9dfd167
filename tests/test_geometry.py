import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from spot_fetch import geometry
from spot_fetch.geometry import Pose


@pytest.mark.parametrize("seed", range(5))
def test_rotations_agree_with_scipy(seed):
    rng = np.random.default_rng(seed)
    for angles in [
        *rng.uniform(-np.pi, np.pi, (50, 3)),
        (np.pi, 0, 0),
        (0, np.pi, 0),
        (0, 0, np.pi),
    ]:
        expected = Rotation.from_euler("xyz", angles)
        assert np.allclose(geometry.rotation(*angles), expected.as_matrix())
        assert np.allclose(geometry.from_quaternion(expected.as_quat() * 3), expected.as_matrix())
        assert abs(
            np.dot(geometry.to_quaternion(expected.as_matrix()), expected.as_quat())
        ) == pytest.approx(1)


def test_poses_and_matrices_move_points_alike():
    rng = np.random.default_rng(0)
    for values in rng.uniform(-3, 3, (50, 3)):
        pose, points_m = Pose(*values), rng.normal(size=(4, 3))
        assert np.allclose(
            pose.to_world(points_m[:, :2]), geometry.apply(pose.matrix(), points_m)[:, :2]
        )
        assert np.allclose(pose.to_local(pose.to_world(points_m[:, :2])), points_m[:, :2])
        assert np.allclose(geometry.invert(pose.matrix(2)), np.linalg.inv(pose.matrix(2)))
        assert np.allclose(Pose.of(pose.matrix()), pose)


@pytest.mark.parametrize("quaternion", [(0, 0, 0, 0), (np.nan, 0, 0, 1), (np.inf, 0, 0, 1)])
def test_a_quaternion_that_is_no_rotation_is_refused(quaternion):
    with pytest.raises(ValueError, match="not a rotation"):
        geometry.from_quaternion(quaternion)


def test_box_distance_is_signed():
    points_m = np.array([(0, 0), (2, 0), (4, 4.5), (0.9, 0)])
    assert geometry.box_distance(points_m, 2, 1) == pytest.approx([-0.5, 1, 5, -0.1])
