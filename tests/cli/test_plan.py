import json
import math

import numpy as np
import pytest
from PIL import Image
from support.grids import two_rooms

from spot_fetch.cli.main import main
from spot_fetch.mapping.map_file import save_map


@pytest.fixture
def command(tmp_path):
    save_map(two_rooms(1.0), tmp_path / "a.yaml")
    return ["plan", str(tmp_path / "a.yaml"), "--start", "1", "1", "--goal", "7", "1"]


@pytest.mark.parametrize("planner", ["rrtstar", "DSTAR-LITE"])
def test_a_disc_gets_the_shortest_path_and_a_picture(command, planner, tmp_path, capsys):
    options = ["--radius", "0.2", "--planner", planner, "--picture", str(tmp_path / "a.png")]
    assert main([*command, *options, "--json"]) == 0
    plan = json.loads(capsys.readouterr().out)
    assert list(plan) == ["path", "length_m", "seconds"]
    assert plan["length_m"] == pytest.approx(2 * math.hypot(3, 0.7), abs=0.03)
    red, _, blue = np.asarray(Image.open(tmp_path / "a.png"), int).T
    assert np.ptp(np.nonzero(blue > red + 150)[0]) == pytest.approx(len(red) * 6 / 8, abs=10)


def test_a_goal_off_the_map_fails_unless_the_nearest_pose_will_do(command, capsys):
    assert main([*command, "--goal", "20", "1"]) == 1
    assert "not on the known map" in capsys.readouterr().err
    assert main([*command, "--goal", "20", "1", "--nearest"]) == 0
    assert "m from the goal" in capsys.readouterr().out


@pytest.mark.parametrize(
    "option",
    [
        "--radius 0",
        "--radius nan",
        "--planner astar",
        "--improve 999",
        "--seed -1",
        "--picture a.x",
    ],
)
def test_a_bad_option_is_named_in_one_line(command, option, capsys):
    assert main([*command, *option.split()]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert option.split()[0][2:] in line
