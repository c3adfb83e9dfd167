import numpy as np
import pytest

from spot_fetch.manipulation.pull_detector import PullDetector
from spot_fetch_bench import hand_overs

IDLE_N = np.array([9.7, 0.08, 17.7])  # as published for a real arm that nobody touched


def first_pull_s(extra_n, bias_n=IDLE_N, seed=0):
    rng, detector = np.random.default_rng(seed), PullDetector(np.array([1.0, 0]), 8.0, 0.0)
    for now_s in np.arange(0, 20, 0.1):
        if detector.update(bias_n + extra_n(now_s) + rng.normal(0, 1.5, 3), now_s):
            return now_s
    return None


@pytest.mark.parametrize(
    "extra_n",
    [
        lambda s: 0,
        lambda s: np.array([30, 0, 0]) * (3 < s < 3.25),  # a knock
        lambda s: np.array([0.4 * s, 0, 0]),  # a bias that drifts
        lambda s: np.array([0, 0, 20]) * (s > 3),  # a hand under the item
        lambda s: np.array([15, 0, 0]) * (s < 3),  # someone who held it too early, and lets go
    ],
)
def test_what_is_no_pull_never_counts(extra_n):
    assert first_pull_s(extra_n) is None


def test_a_steady_pull_counts_soon_whichever_way_the_bias_points():
    for seed, way in enumerate(np.random.default_rng(0).normal(size=(30, 3))):
        bias_n = 15 * way / np.linalg.norm(way)
        assert 3.35 < first_pull_s(lambda s: np.array([14, 4, 0]) * (s > 3), bias_n, seed) < 4


@pytest.mark.parametrize("number", [0, 3])
def test_under_physics_the_claw_opens_only_once_the_person_pulls(number):
    done = hand_overs.play(0, number)
    assert (done.early, done.taken, 0.3 < done.waited_s < 2) == (False, True, True)
