import numpy as np
import onnx
import pytest
from support.data import public_data

from spot_fetch.errors import InputError
from spot_fetch.perception.detector import Detector, overlaps
from spot_fetch.perception.images import read_image
from spot_fetch.training.folders import yolo_boxes

NAMES, CELLS = "{0: 'person', 1: 'cup', 2: 'book'}", 8**2 + 4**2 + 2**2
GREY = np.full((64, 64, 3), 128, np.uint8)


def rows(count, first, width=None):
    table = np.zeros((count, width or len(first)), np.float32)
    table[0, : len(first)] = first
    return table


def detect(folder, table, **about):
    """With a model of 64 x 64 pixels that always gives that table."""
    make, value = onnx.helper, onnx.numpy_helper.from_array(table[None])
    ends = [
        [make.make_tensor_value_info(name, onnx.TensorProto.FLOAT, shape)]
        for name, shape in (("images", (1, 3, 64, 64)), ("out", (1, *table.shape)))
    ]
    graph = make.make_graph([make.make_node("Constant", [], ["out"], value=value)], "a", *ends)
    model = make.make_model(graph, ir_version=8, opset_imports=[make.make_opsetid("", 17)])
    make.set_model_props(model, about)
    onnx.save(model, folder / "a.onnx")
    return Detector(folder / "a.onnx").detect(GREY, 64)


@pytest.mark.parametrize(
    ("table", "about", "label"),
    [
        (rows(CELLS, (40, 24, 16, 8, 0, 0.72, 0)).T, {"names": NAMES}, "cup"),
        (rows(3 * CELLS, (40, 24, 16, 8, 0.9, 0, 0.8, 0)), {"names": NAMES}, "cup"),
        (rows(3 * CELLS, (40, 24, 16, 8, 0.9, 0.8)), {"names": "['cup']"}, "cup"),
        (rows(3 * CELLS, (40, 24, 16, 8, 0.9, 0.8), 85), {}, "person"),
        (rows(CELLS, (5, 3, np.log(2), 0, 0.9, 0.8), 85), {}, "person"),
        (rows(CELLS, (5, 3, np.log(2), 0, 0.9, 0, 0.8, 0)), {"names": NAMES}, "cup"),
        (rows(30, (32, 20, 48, 28, 0.72, 1)), {"names": NAMES, "end2end": "True"}, "cup"),
        (rows(30, (32, 20, 48, 28, 0.72, 1)), {"names": NAMES}, "cup"),
    ],
    ids=["v8", "v5", "v5-one-class", "v5-unnamed", "yolox", "yolox-named", "v26", "v10"],
)
def test_each_layout_gives_the_same_box(tmp_path, table, about, label):
    (box,) = detect(tmp_path, table, **about)
    assert box.label == label
    assert [box.score, *box.corners_px] == pytest.approx([0.72, 32, 20, 48, 28], abs=1e-4)


@pytest.mark.parametrize(
    ("table", "about"),
    [
        (rows(CELLS, [0], 84).T, {"names": NAMES}),
        (rows(CELLS, [0], 6).T, {"names": NAMES}),
        (rows(3 * CELLS, [0], 85), {"names": NAMES}),
        (rows(3 * CELLS, [0], 8 + 32), {"names": NAMES}),  # with masks
        (rows(CELLS, (40, 24, 16, 8, -7, 3, 0)).T, {"names": NAMES}),  # logits
        (rows(30, (32, 20, 48, 28, 0.72, 3)), {"names": NAMES, "end2end": "True"}),
        (rows(CELLS, (40, 24, 16, 8, 0.9, 0.8), 85), {}),  # a YOLOX that decodes its boxes
        (rows(CELLS, [0], 84).T, {}),
    ],
)
def test_an_output_that_does_not_fit_the_names_is_refused(tmp_path, table, about):
    with pytest.raises(InputError, match=r"output of 1 x \d+ x \d+"):
        detect(tmp_path, table, **about)


def test_yolov5_finds_nothing_on_a_blank_and_the_people_on_photos():
    detector, coco = Detector(public_data("models/yolov5n.onnx")), public_data("coco")
    assert detector.detect(GREY, 640) == []
    fits = []
    for photo in sorted((coco / "images/val2017").iterdir())[:10]:
        rgb, truth = read_image(photo), yolo_boxes(coco / f"labels/val2017/{photo.stem}.txt", 80)
        people_px = truth[truth[:, 0] == 0, 1:] * (rgb.shape[1::-1] * 2)
        found = [box for box in detector.detect(rgb, 640) if box.label == "person"]
        fits += [overlaps(people_px, box.corners_px).max(initial=0) for box in found]
    assert len(fits) >= 5
    assert np.median(fits) > 0.75
