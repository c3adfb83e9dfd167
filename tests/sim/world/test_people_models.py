"""The twin's people, to networks that were trained on photos."""

import numpy as np
import pytest
from support.bench_twin import twin_detector
from support.data import public_data
from support.people_views import found_shares, views

from spot_fetch.perception.detector import Detector
from spot_fetch_sim.world.gazebo.figures import load_figures


@pytest.fixture(scope="module")
def drawn():
    return [view for seed in range(20, 24) for view in views(seed)]


@pytest.mark.parametrize("model", ["yolo11n_int8.onnx", "yolox_nano.onnx"])
def test_a_coco_model_finds_them_from_every_camera(drawn, model):
    shares = found_shares(Detector(public_data(f"models/{model}"), 0.4), 320, drawn)
    assert np.mean(list(shares.values())) >= 0.75
    assert shares["hand-over", 1.3] >= 0.75


def test_a_coco_model_finds_people_who_wear_a_third_partys_meshes():
    figures = load_figures(public_data("worlds/pal_people"))
    worn = [view for seed, one in enumerate(figures) for view in views(seed, figures=[one])]
    shares = found_shares(Detector(public_data("models/yolo11n_int8.onnx"), 0.4), 320, worn)
    assert np.mean(list(shares.values())) >= 0.8


def test_the_shipped_model_finds_them_too(drawn):
    assert np.mean(list(found_shares(twin_detector(), 320, drawn).values())) >= 0.9
