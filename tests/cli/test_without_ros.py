"""The commands that need no ROS, and the wheel that offers them."""

import json
from functools import partial

import numpy as np
import pytest
from PIL import Image
from support.data import public_data
from support.grids import two_rooms
from support.wheel import Installed

from spot_fetch.cli.main import main
from spot_fetch.mapping.map_file import save_map
from spot_fetch.perception.labels import COCO_LABELS


@pytest.fixture
def rooms(tmp_path):
    save_map(two_rooms(1.0), tmp_path / "a.yaml")
    return str(tmp_path / "a.yaml")


def test_a_wheel_gives_them_and_says_that_the_others_need_ros(tmp_path, rooms):
    installed = Installed(tmp_path)
    Image.new("L", (64, 48)).save(tmp_path / "a.png")
    run = partial(installed.run, without=("rospy", "rosgraph", "genpy"))
    assert json.loads(run("understand", "--json", "get my mug").stdout)["item"] == "cup"
    assert json.loads(run("map", "info", "--json", rooms).stdout)["resolution"] == 0.05
    assert json.loads(run("detect", "--json", "a.png").stdout) == {
        "file": "a.png",
        "detections": [],
    }
    assert (run("status").returncode, "needs ROS" in run("status").stderr) == (2, True)
    assert "apt install python3-genpy python3-rospy" in run("status").stderr
    assert next(installed.prefix.rglob("bin/spot-fetch"))


def test_a_robots_installation_has_no_twin_and_says_so(tmp_path, rooms):
    installed = Installed(tmp_path, SPOT_FETCH_ROBOT="1")
    assert [path.name for path in installed.packages.glob("*/") if "-" not in path.name] == [
        "spot_fetch"
    ]
    assert installed.run("map", "info", rooms, without=("mujoco",)).returncode == 0
    refused = installed.run("world")
    assert (refused.returncode, "needs the twin" in refused.stderr) == (2, True)


def test_a_plan_passes_the_door_and_a_disc_too_wide_for_it_is_told_why(rooms, capsys):
    ends = ["plan", rooms, "--start", "1", "1", "--goal", "7", "1"]
    assert main([*ends, "--json"]) == 0
    plan = json.loads(capsys.readouterr().out)
    assert (plan["path"][0], plan["path"][-1]) == ([1, 1], [7, 1])
    steps_m = np.linalg.norm(np.diff(plan["path"], axis=0), axis=1)
    assert 6.05 < plan["length_m"] == pytest.approx(steps_m.sum(), abs=0.01)
    assert main([*ends, "--radius", "0.6"]) == 1
    assert "wide enough" in capsys.readouterr().err
    assert main(["plan", rooms, "--start", "-5", "1", "--goal", "7", "1"]) == 2


def test_yolox_finds_the_people_that_cocos_annotators_marked(capsys):
    coco, model = public_data("coco"), public_data("models/yolox_nano.onnx")
    assert (coco / "classes.txt").read_text().splitlines() == COCO_LABELS
    photos = sorted((coco / "images/val2017").iterdir())[:20]
    assert main(["detect", "--json", "--model", str(model), *map(str, photos)]) == 0
    errors = []
    for photo, line in zip(photos, capsys.readouterr().out.splitlines(), strict=True):
        rows = np.array((coco / f"labels/val2017/{photo.stem}.txt").read_text().split(), float)
        people = np.array([row[1:] for row in rows.reshape(-1, 5) if row[0] == 0]).reshape(-1, 4)
        true = np.hstack([people[:, :2] - people[:, 2:] / 2, people[:, :2] + people[:, 2:] / 2])
        for found in json.loads(line)["detections"]:
            if found["label"] == "person":
                box = np.divide(found["box"], Image.open(photo).size * 2)
                errors.append(np.abs(true - box).max(axis=1).min(initial=1))
    assert len(errors) > 10
    assert np.median(errors) < 0.05


def test_a_file_that_is_no_image_is_refused(rooms, capsys):
    assert main(["detect", rooms]) == 2
    assert "cannot read the image" in capsys.readouterr().err
