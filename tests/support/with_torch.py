"""What tests do with Ultralytics. Run these in their own process, since pytest has loaded Mesa."""

import contextlib
import importlib.util
import io
import os
import shutil

import numpy as np
import pytest

from spot_fetch.cli.main import main
from spot_fetch.perception.detector import Detector
from spot_fetch.perception.ultralytics_network import import_ultralytics
from spot_fetch.resources import package_file

needs_ultralytics = pytest.mark.skipif(
    not importlib.util.find_spec("ultralytics"), reason="run scripts/setup --with train"
)


def twin_checkpoint(folder):
    from spot_fetch.training.checkpoint import write_checkpoint

    os.environ.update(YOLO_OFFLINE="true", YOLO_CONFIG_DIR=str(folder), YOLO_VERBOSE="false")
    return write_checkpoint(package_file("models/twin.onnx"), folder / "twin.pt")


def export(weights, name, **options):
    copy = shutil.copy(weights, weights.with_stem(name))
    return import_ultralytics("tests").YOLO(copy).export(format="onnx", **options)


def boxes_of_each_form(folder, image, turns):
    """By the form of the shipped weights; and what a real robot and a wrong device are told."""
    weights = twin_checkpoint(folder)
    forms = {
        "weights": weights,
        "shipped": package_file("models/twin.onnx"),
        "fixed size, with NMS": export(weights, "fixed", imgsz=(256, 320), nms=True),
    }
    found = {name: Detector(path).detect(image, 320, turns) for name, path in forms.items()}
    (folder / "bad.pt").write_text("hello")
    refusals = []
    for attempt in (
        lambda: Detector(weights).check_fit(simulated=False),
        lambda: Detector(folder / "bad.pt"),
        lambda: Detector(weights, device="cuda:99"),
    ):
        with pytest.raises(Exception) as refusal:
            attempt()
        refusals.append(f"{refusal.typename}: {refusal.value}")
    return found, refusals


def rows_of_yolo26(folder):
    """The surest rows of a random network that needs no NMS: by Ultralytics, and of its export."""
    import torch

    torch.manual_seed(0)
    image = np.random.default_rng(0).integers(256, size=(128, 128, 3), dtype=np.uint8)
    model = import_ultralytics("tests").YOLO("yolo26n.yaml")
    for layer in model.model.modules():
        if isinstance(layer, torch.nn.BatchNorm2d):
            layer.momentum = 1.0
            torch.nn.init.constant_(layer.weight, 0.2)
    with torch.no_grad():  # or the signal would fade on its way through
        model.model.train()(torch.rand(4, 3, 128, 128))
    model.save(weights := folder / "random.pt")
    peer = import_ultralytics("tests").YOLO(weights)
    (found,) = peer.predict(image[..., ::-1], imgsz=128, conf=1e-4, nms=False, max_det=5)
    network = Detector(export(weights, "copy", imgsz=128, nms=False)).network
    rows = network.run(image, 128, 1e-4)
    return (found.boxes.data.numpy(), rows[np.argsort(-rows[:, 4])]), bool(network.head)


def both_checks(folder, image, turns):
    return boxes_of_each_form(folder, image, turns), rows_of_yolo26(folder)


def untrained_open_models(folder):
    """Random weights and a stand-in for the text encoder. Their labels, and boxes of each form."""
    import torch

    os.environ.update(YOLO_OFFLINE="true", YOLO_CONFIG_DIR=str(folder), YOLO_VERBOSE="false")
    ultralytics, found = import_ultralytics("tests"), {}
    tasks, image = ultralytics.nn.tasks, np.full((96, 96, 3), 99, np.uint8)

    def text_features(_model, text, *_, **__):
        return torch.nn.functional.normalize(torch.rand(1, len(text), 512), dim=-1)

    tasks.WorldModel.get_text_pe = tasks.YOLOEModel.get_text_pe = text_features
    for name in ("yolov8n-worldv2", "yoloe-11n-seg", "yolo11n-seg"):
        torch.manual_seed(0)
        ultralytics.YOLO(f"{name}.yaml").save(weights := folder / f"{name}.pt")
        detector = Detector(weights, prompts=["cup", "gloves"])
        found[name] = detector.labels[:4], detector.network.run(image, 96, 1e-9).shape[1]
    network = Detector(export(weights, "masks", imgsz=96)).network
    found["exported"] = len(network.labels), network.run(image, 96, 1e-9).shape[1]
    return found


def fine_tune(folder, *arguments):
    """The exit code and the output of `spot-fetch train`, from the shipped weights."""
    start = twin_checkpoint(folder)
    with contextlib.redirect_stdout(io.StringIO()) as output:
        return main(["train", "--start", str(start), *map(str, arguments)]), output.getvalue()
