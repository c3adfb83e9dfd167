import json

import cv2
import numpy as np
import pytest
from PIL import Image
from support.data import public_data
from support.tabletop import Tabletop, detector

from spot_fetch.cli.main import main
from spot_fetch.perception import onnx_network
from spot_fetch.perception.detector import Detector
from spot_fetch.perception.images import read_image
from spot_fetch_bench.datasets.desk import cups_over_desk


@pytest.fixture(scope="module")
def rgb():
    with Tabletop([("bottle", -0.2, "green"), ("teddy bear", 0.25, "")]) as table:
        return table.shot().image


def painted(shape, box):
    x0, y0, x1, y1 = box.corners_px.round().astype(int)
    mask = np.zeros(shape[:2], bool)
    mask[y0:y1, x0:x1] = True
    return mask


@pytest.mark.parametrize("method", ["detect", "detect_closely"])
@pytest.mark.parametrize("turns", [1, 2, 3])
def test_a_grey_turned_image_gives_the_same_boxes_in_its_own_pixels(rgb, method, turns):
    find, grey = getattr(detector(), method), cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY)
    upright, turned = find(grey, 416), np.rot90(grey, -turns)
    assert sorted(box.label for box in upright) == ["bottle", "teddy bear"]
    for box, same in zip(upright, find(turned, 416, turns), strict=True):
        assert (np.rot90(painted(turned.shape, same), turns) == painted(grey.shape, box)).all()


def test_the_lazy_head_gives_the_rows_of_the_whole_graph(rgb, monkeypatch):
    lazy = detector().network
    monkeypatch.setattr(onnx_network, "LazyHead", lambda _: None)
    whole = Detector("models/twin.onnx").network
    assert (bool(lazy.head), bool(whole.head)) == (True, False)
    for side_px in (96, 320):
        ours, theirs = (sorted(n.run(rgb, side_px, 1e-3).tolist()) for n in (lazy, whole))
        assert np.array(ours) == pytest.approx(np.array(theirs), abs=0.01)


@pytest.mark.parametrize("shape", [(1, 1), (2, 900, 3), (700, 3, 1)])
def test_an_image_of_any_shape_may_be_given(shape):
    assert detector().detect_closely(np.full(shape, 128, np.uint8), 320) == []


def test_detect_draws_upright_pictures_and_overwrites_none_of_the_same_name(rgb, tmp_path, capsys):
    for folder in "ab":
        (tmp_path / folder).mkdir()
        Image.fromarray(np.rot90(rgb, 1)).save(tmp_path / folder / "front.png")
    images, out = [str(tmp_path / f / "front.png") for f in "ab"], str(tmp_path / "new folder")
    assert main(["detect", "--json", "--rotate=90", "--annotate", out, *images]) == 0
    first, second = map(json.loads, capsys.readouterr().out.splitlines())
    assert sorted(found["label"] for found in first["detections"]) == ["bottle", "teddy bear"]
    assert first["picture"] != second["picture"]
    changed = np.abs(read_image(tmp_path / first["picture"]) - rgb.astype(int)).max(axis=2) > 60
    assert 0.002 < changed.mean() < 0.05


def test_real_cups_land_on_the_desk_and_not_on_the_floor_behind():
    yolox = Detector(public_data("models/yolox_nano.onnx"), 0.3)
    heights_m = cups_over_desk(public_data("rgbd/tum_fr2"), yolox, 416)
    assert heights_m == pytest.approx([0] * 4, abs=0.02)
