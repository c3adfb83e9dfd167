"""The launch files that no test can run for real, as roslaunch reads them."""

import subprocess

import pytest
import yaml
from support.ros import private_master

from spot_fetch.robot.profile import load_profile
from spot_fetch.stack import CRITICAL_NODES


def roslaunch(*arguments):
    return subprocess.run(["roslaunch", *arguments], capture_output=True, text=True)


@pytest.mark.parametrize(
    ("file", "space", "profile"),
    [
        ("robot", "", "spot"),
        ("spot_ros", "/spot_fetch", "spot-ros"),
        ("champ", "/spot_fetch", "champ"),
    ],
)
def test_each_starts_the_same_nodes_with_its_own_profile(file, space, profile):
    arguments = ["spot_fetch", f"{file}.launch", "host:=127.0.0.1", "grasp:=operator"]
    assert set(roslaunch("--nodes", *arguments).stdout.split()) == {
        f"{space}/{n}" for n in CRITICAL_NODES
    }
    parameters = yaml.safe_load(roslaunch("--dump-params", *arguments).stdout)
    assert parameters[f"{space}/profile_file"] == profile
    assert parameters[f"{space}/manipulation/grasp"] == "operator"
    assert f"{space}/yolo_detection/model" not in parameters
    assert parameters.get("/use_sim_time", False) == (file == "champ")


def test_there_is_no_default_robot_address():
    assert "host" in roslaunch("--nodes", "spot_fetch", "robot.launch").stderr


def test_the_detector_refuses_the_twins_weights_on_a_real_robot(tmp_path):
    with private_master(tmp_path) as master:
        master.set_param("/profile_file", "spot")
        assert master.start_node("yolo_detection", model="models/twin.onnx").wait(60) == 2


@pytest.mark.parametrize("model", ["/weights/yolo11n.onnx", "yolo11n.pt"])
def test_the_twin_runs_another_model_with_the_robots_own_settings(model):
    def set_up(*arguments):
        dumped = roslaunch("--dump-params", "spot_fetch", *arguments, f"model:={model}").stdout
        parameters = yaml.safe_load(dumped)
        own = {key: value for key, value in parameters.items() if "yolo_detection" in key}
        profile = load_profile(parameters["/profile_file"])
        return own, parameters["/settings_file"], profile.settings, profile.cameras

    assert set_up("sim.launch") == set_up("robot.launch", "host:=127.0.0.1")


def test_the_twins_own_model_keeps_the_settings_that_were_tuned_for_it():
    parameters = yaml.safe_load(roslaunch("--dump-params", "spot_fetch", "sim.launch").stdout)
    assert parameters["/profile_file"] == "twin"
