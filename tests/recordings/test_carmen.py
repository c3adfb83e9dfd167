import gzip
import math

import numpy as np
import pytest

from spot_fetch.errors import InputError, InputWarning
from spot_fetch.recordings.carmen import read_carmen

pytestmark = pytest.mark.filterwarnings("error::spot_fetch.errors.InputWarning")
FOV, STEP = "PARAM laser_front_laser_fov", "PARAM laser_front_laser_resolution"


def log(folder, head, beams):
    """In gzip, as the public logs are. Its ranges grow from 2 to 3 m, and then one is no return."""
    ranges = " ".join(map(str, [*np.linspace(2, 3, beams)[:-1], 81.9]))
    text = f"{head}\nFLASER {beams} {ranges} 0 0 0 0 0 0 1 host 1\n"
    (folder / "a.log.gz").write_bytes(gzip.compress(text.encode()))
    return folder / "a.log.gz"


def hits(path, fov_rad=None):
    (reading,) = read_carmen(path, fov_rad).readings()
    return reading.sweeps[0].obstacles_m[:, :2] @ (1, 1j)


def fan_deg(path, fov_rad=None):
    first, second = np.angle(hits(path, fov_rad)[:2], deg=True)
    return pytest.approx((first, second - first), abs=0.01)


@pytest.mark.parametrize(
    ("head", "beams", "fan"),
    [
        ("", 180, (-90, 1)),
        ("", 361, (-90, 0.5)),
        (f"{FOV} 4.71239 nohost 0\n{STEP} 1.0 nohost 0", 271, (-135, 1)),
        (f"{FOV} 240", 481, (-120, 0.5)),
        (f"{FOV.lower()} 1.74533", 401, (-50, 0.25)),
        (f"{STEP} 0.5", 540, (-135, 0.5)),
        (f"{FOV} 180\n{STEP} 1", 180, (-90, 1)),
    ],
)
def test_param_lines_give_the_angles(tmp_path, head, beams, fan):
    assert fan_deg(log(tmp_path, head, beams)) == fan


@pytest.mark.parametrize("head", ["", f"{FOV} 180\n{STEP} 1"])
def test_angles_in_doubt_give_a_warning_unless_the_user_states_them(tmp_path, head):
    with pytest.warns(InputWarning, match="541 beams.*--fov"):
        assert fan_deg(log(tmp_path, head, 541)) == (-90, 1 / 3)
    assert fan_deg(log(tmp_path, head, 541), math.radians(270)) == (-135, 0.5)


def test_the_stated_longest_range_is_no_return(tmp_path):
    found = hits(log(tmp_path, "PARAM robot_front_laser_max 2.5", 181))
    assert 2.48 < np.abs(found).max() < 2.5


def test_a_scan_that_states_its_own_angles_is_preferred(tmp_path):
    own = f"ROBOTLASER1 0 -2 4 0.5 30 0 0 3 1 2 3 0 {'0 ' * 11}1 host 1"
    assert fan_deg(log(tmp_path, own, 3)) == np.degrees([-2, 0.5])


@pytest.mark.parametrize("value", ["", "wide", "0", "nan", "700"])
def test_a_bad_param_is_refused_by_its_line(tmp_path, value):
    with pytest.raises(InputError, match="line 1: laser_front_laser_fov must be"):
        read_carmen(log(tmp_path, f"{FOV} {value}", 181))
