import pytest

from spot_fetch.errors import InputError
from spot_fetch.resources import package_file
from spot_fetch.robot.profile import load_profile
from spot_fetch.settings import validate
from spot_fetch.stack import settings_class

CAMERA = "cameras: [{name: back, image_hz: 1, depth_hz: 1}]\n"


@pytest.mark.parametrize("path", sorted(package_file("config/profiles").iterdir()), ids=str)
def test_a_shipped_profile_is_valid_and_a_real_robot_starts_stopped(path):
    profile = load_profile(path.stem)
    for node, values in profile.settings.items():
        validate(settings_class(node), values, node)
    assert profile.start_stopped == profile.backend.startswith("spot")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"{CAMERA}backend: topics", "needs driver"),
        (f"{CAMERA}backend: spot\nframes: {{odom: world}}", "odom or vision"),
        (f"{CAMERA}backend: sim\nsettings: {{safty: {{}}}}", "did you mean 'safety'"),
        (f"{CAMERA.replace('back', 'hand')}backend: sim", "not the hand's"),
    ],
)
def test_a_bad_profile_is_refused_with_the_cause(tmp_path, text, cause):
    (tmp_path / "a.yaml").write_text(text)
    with pytest.raises(InputError, match=cause):
        load_profile(tmp_path / "a.yaml")
