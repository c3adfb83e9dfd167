"""The shipped network and the locator, on the twin's noisy images."""

import math

import numpy as np
import pytest
from support.bench_twin import look, pass_time, standing_twin, twin_detector

from spot_fetch.camera import FORWARD_FROM_OPTICAL, Intrinsics
from spot_fetch.errors import InputError
from spot_fetch.geometry import transform
from spot_fetch.manipulation.poses import lookout_joints
from spot_fetch.perception.box_to_3d import View
from spot_fetch.perception.colour import colour_word
from spot_fetch.perception.detector import Box, Detector
from spot_fetch.resources import package_file
from spot_fetch_sim.dataset import CLASSES


def test_the_shipped_model_is_small_and_knows_every_class():
    assert package_file("models/twin.onnx").stat().st_size < 5_000_000
    assert twin_detector().labels == list(CLASSES)


@pytest.mark.parametrize("label", CLASSES[1:])
def test_the_hand_camera_finds_an_item_where_it_is(label):
    with standing_twin(label, (1.0, 0.1), 0.7) as twin:
        pass_time(twin, 1.0, (-0.35, 0.3, 0))
        twin.robot.move_joints(lookout_joints(-0.1), 1.0)
        pass_time(twin, 1.5)
        (seen,) = [s for s in look(twin, "hand", twin_detector(), 640) if s.label == label]
        assert math.dist(seen.position_m, twin.world.things[0].centre_m) < 0.04


@pytest.mark.parametrize(
    ("camera", "yaw_rad"), [("back", 0), ("right", -1.57), ("left", 1.57), ("frontleft", -2.7)]
)
def test_each_body_camera_finds_the_person_however_it_is_mounted(camera, yaw_rad):
    with standing_twin(height_m=0) as twin:
        twin.robot.base.pose = twin.robot.base.pose._replace(x_m=0.5, yaw_rad=yaw_rad)
        pass_time(twin, 0.1)
        (seen,) = [s for s in look(twin, camera, twin_detector(), 320) if s.label == "person"]
        assert math.dist(seen.position_m[:2], (-1.3, 0)) < 0.12


def test_a_file_that_is_no_model_is_refused(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        Detector(tmp_path / "a.onnx", 0.4)
    (tmp_path / "a.onnx").write_text("hello")
    with pytest.raises(InputError, match="not an Ultralytics"):
        Detector(tmp_path / "a.onnx", 0.4)


@pytest.mark.parametrize(
    ("rgb", "word"),
    [
        ((200, 20, 30), "red"),
        ((30, 60, 200), "blue"),
        ((110, 70, 30), "brown"),
        ((230, 230, 225), "white"),
        ((20, 20, 22), "black"),
    ],
)
def test_colours_have_their_everyday_names(rgb, word):
    assert colour_word(np.array(rgb)) == word


def post_and_floor(range_m):
    """A camera 0.5 m up that looks level along x, at a 2 m post."""
    post_m = np.mgrid[range_m:range_m:1j, -0.06:0.06:13j, 0:2:200j].reshape(3, -1).T
    floor_m = np.mgrid[0.5:range_m:100j, -0.5:0.5:50j, 0:0:1j].reshape(3, -1).T
    eye, lens = (
        transform((0, 0, 0.5), FORWARD_FROM_OPTICAL),
        Intrinsics(640, 480, 300, 300, 320, 240),
    )
    return View(np.zeros((480, 640, 3), np.uint8), lens, eye, np.vstack([post_m, floor_m]), 0.0)


@pytest.mark.parametrize(("feet_m", "located"), [(2.5, True), (5.0, False)])
def test_a_person_is_not_put_on_a_door_post_in_front_of_them(feet_m, located):
    box = Box("person", 0.9, np.array([300, 100, 340, 240 + 300 * 0.5 / feet_m]))
    assert (post_and_floor(2.5).locate(box) is not None) == located


def test_the_foot_of_a_post_is_no_cup():
    assert post_and_floor(1.0).locate(Box("cup", 0.9, np.array([300, 360, 340, 390]))) is None
