import numpy as np
import pytest
from scipy.spatial.transform import Rotation, Slerp

from spot_fetch.geometry import transform
from spot_fetch.recordings.tf_history import TfHistory


@pytest.mark.parametrize("seed", range(5))
def test_a_look_up_across_the_tree_agrees_with_scipy(seed):
    rng, tf, stamps_s = np.random.default_rng(seed), TfHistory(), np.arange(6.0)
    at_s, poses = rng.uniform(0, 5), {}
    for parent, child in ("ab", "bc", "ad"):
        places_m, turns = rng.normal(size=(6, 3)), Rotation.from_quat(rng.normal(size=(6, 4)))
        for index in rng.permutation(6):
            tf.add(parent, child, stamps_s[index], (*places_m[index], *turns[index].as_quat()))
        place_m = [np.interp(at_s, stamps_s, axis) for axis in places_m.T]
        poses[child] = transform(place_m, Slerp(stamps_s, turns)(at_s).as_matrix())
    expected = np.linalg.inv(poses["d"]) @ poses["b"] @ poses["c"]
    assert tf.find("d", "c", at_s) == pytest.approx(expected)
    assert [tf.find("d", "c", 5.1), tf.find("d", "c", -0.1), tf.find("d", "e", 1)] == [None] * 3


def test_a_mount_that_was_sent_once_holds_and_what_is_no_pose_is_passed_over():
    tf = TfHistory()
    for stamp_s, x_m, w in ((5, 2, 1), (6, np.nan, 1), (7, 3, 0)):
        tf.add("base", "laser", stamp_s, (x_m, 0, 0, 0, 0, 0, w))
    assert tf.find("base", "laser", 100) == pytest.approx(transform((2, 0, 0)))
