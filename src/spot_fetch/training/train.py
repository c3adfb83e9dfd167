"""Training a small YOLO with Ultralytics and exporting it as ONNX."""

import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import yaml

from spot_fetch.errors import InputError
from spot_fetch.files import write_atomically
from spot_fetch.perception.networks import TWIN_MARK

# Depth, width and channel cap: half the width of YOLOv8n, which two cores can train in an hour.
_SCALE = [0.33, 0.125, 1024]


def train(work: Path, out: Path, images: int, epochs: int, start: Path | None) -> dict[str, float]:
    """Render, train from scratch or from `start`, and write `out`. Returns each class's AP50."""
    ultralytics = _import_ultralytics(work)
    # Mesa and torch each bring their own LLVM, and crash when they share a process.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as renderer:
        dataset, side_px = renderer.submit(_render, work / "dataset", images).result()
    layout = ultralytics.nn.tasks.yaml_model_load("yolov8n.yaml")
    layout_file = work / "twin-yolov8n.yaml"
    write_atomically(layout_file, yaml.safe_dump({**layout, "scales": {"n": _SCALE}}))
    model = ultralytics.YOLO(str(start or layout_file))
    model.add_callback("on_train_start", _speed_up)
    metrics = model.train(
        data=str(dataset),
        project=str(work.resolve()),
        name="run",
        exist_ok=True,
        epochs=epochs,
        imgsz=side_px,
        batch=32,
        nbs=32,
        optimizer="AdamW",
        lr0=0.002 if start else 0.004,
        warmup_epochs=0.1 if start else 0.5,
        warmup_bias_lr=0.0,
        mosaic=0.0,  # the renderer already varies the framing
        scale=0.2,
        hsv_h=0.01,
        hsv_s=0.3,
        hsv_v=0.2,
        pretrained=bool(start),
        amp=False,
        deterministic=False,
        plots=False,
    )
    write_atomically(out, _marked(model.export(format="onnx", dynamic=True, opset=17)))
    scores = zip(metrics.box.ap_class_index, metrics.box.ap50, strict=True)
    return {metrics.names[index]: float(score) for index, score in scores}


def _marked(exported: str) -> bytes:
    """The description, which held the dataset's path, is how the stack knows these weights."""
    import onnx

    model = onnx.load(exported)
    about = {entry.key: entry.value for entry in model.metadata_props}
    onnx.helper.set_model_props(model, about | {"description": TWIN_MARK})
    return bytes(model.SerializeToString())


def _render(folder: Path, images: int) -> tuple[Path, int]:
    from spot_fetch.training import dataset

    return dataset.render_dataset(folder, images), dataset.SIDE_PX


def _import_ultralytics(work: Path) -> Any:
    work.mkdir(parents=True, exist_ok=True)
    # No downloads and no usage reports.
    os.environ.update(YOLO_OFFLINE="true", YOLO_AUTOINSTALL="false", YOLO_CONFIG_DIR=str(work))
    try:
        import ultralytics
        import ultralytics.data.utils
        import ultralytics.nn.tasks
    except ImportError as error:
        raise InputError("training needs Ultralytics; run scripts/setup --with train") from error
    ultralytics.data.utils.check_font = lambda _name: None  # only plots need it, and it downloads
    return ultralytics


def _speed_up(trainer: Any) -> None:
    import torch

    trainer.model.to(memory_format=torch.channels_last)
    torch.set_num_threads(os.cpu_count() or 1)
