import numpy as np
import pytest

from spot_fetch import priors
from spot_fetch.errors import InputError
from spot_fetch.manipulation.grasps import is_too_wide
from spot_fetch.manipulation.poses import hand_over_point_m
from spot_fetch.perception.detection import Detection
from spot_fetch.perception.labels import may_be
from spot_fetch.safety.collision_monitor import CollisionMonitor, CollisionMonitorSettings
from spot_fetch.stack import merged, read_settings_file


@pytest.fixture
def configure(tmp_path):
    def from_text(text):
        (tmp_path / "a.yaml").write_text(text)
        priors.configure(merged(read_settings_file(tmp_path / "a.yaml")))

    yield from_text
    priors.configure({})


def test_a_larger_person_stops_spot_sooner_and_gets_a_lower_offer(configure):
    def moves():
        twist, people_m = np.array([0.1, 0, 0]), np.array([[1.4, 0]])
        verdict = CollisionMonitor(CollisionMonitorSettings()).check(
            twist, np.empty((0, 2)), people_m, np.isfinite
        )
        return verdict.twist.any()

    assert moves()
    configure("People: {Radius_M: 0.4, offer_height_m: 0.8}")
    assert not moves()
    assert hand_over_point_m((2, 0), (0, 0)) == pytest.approx([1.65, 0, 0.8])


def test_a_wards_own_sizes_replace_only_those_that_it_gives(configure):
    mug = Detection("cup", np.zeros(3), np.array([0.12, 0.09, 0.1]))
    assert may_be("cup", mug.size_m) and not is_too_wide(mug)
    configure(
        "items: {sizes_m: {Cup: [[0.03, 0.06], [0.03, 0.05], [0.03, 0.05]]}}\n"
        "gripper: {aperture_m: 0.1}"
    )
    assert not may_be("cup", mug.size_m) and is_too_wide(mug)
    assert not may_be("remote", mug.size_m)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("peple: {radius_m: 0.3}", "did you mean 'people'"),
        ("people: {radius_m: 0}", "settings of people: radius_m"),
        ("people: {walking_mps: [2, 1]}", "the least and then the most"),
    ],
)
def test_a_bad_value_is_refused_by_name(configure, text, cause):
    with pytest.raises(InputError, match=cause):
        configure(text)
