"""Training a YOLO with Ultralytics and exporting it as ONNX."""

import itertools
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import onnx
import yaml
from PIL import Image

from spot_fetch.errors import InputError
from spot_fetch.files import write_atomically
from spot_fetch.perception.onnx_network import TWIN_MARK
from spot_fetch.perception.ultralytics_network import import_ultralytics
from spot_fetch.training.checkpoint import revive_norms, twin_layout, write_checkpoint
from spot_fetch.training.folders import Labelled
from spot_fetch.training.isolation import in_own_process

_NORM_PICTURES = 128
_GREY_SHARE = 0.25  # many Spots have grey body cameras
_TILT_DEG = 15.0  # the front cameras are 12 degrees off after their quarter turn


@dataclass(frozen=True)
class Job:
    work: Path  # for the data set and the checkpoints
    out: Path
    epochs: int
    start: Path | None  # a checkpoint or the twin's export; without one, from scratch


@dataclass(frozen=True)
class Accuracy:
    """Of one class, on the held-out pictures."""

    label: str
    boxes: int
    precision: float
    recall: float
    ap50: float


def train_on_twin(job: Job, images: int) -> list[Accuracy]:
    model = _load(job)
    dataset, side_px = in_own_process(_render, job.work / "dataset", images)
    # The renderer already varies the framing, the tilt and the colours.
    options = {"mosaic": 0.0, "scale": 0.2, "hsv_h": 0.01, "hsv_s": 0.3, "hsv_v": 0.2}
    options |= {"imgsz": side_px, "batch": 32, "cls": 1.0, "lr0": 0.0005 if job.start else 0.004}
    return _fit(model, job, dataset, TWIN_MARK, options)


def fine_tune(job: Job, pictures: Labelled, side_px: int) -> list[Accuracy]:
    model = _load(job)
    dataset = pictures.write(job.work / "dataset" / "dataset.yaml")
    model.add_callback("on_train_start", _add_grey)
    options = {"imgsz": side_px, "batch": 8, "lr0": 0.001, "degrees": _TILT_DEG}
    return _fit(model, job, dataset, "Fine-tuned by spot-fetch train", options)


def _load(job: Job) -> Any:
    try:
        job.work.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make {job.work}: {error.strerror}; choose another") from error
    os.environ.update(YOLO_OFFLINE="true", YOLO_CONFIG_DIR=str(job.work))
    import_ultralytics("training")
    import ultralytics.data.utils

    ultralytics.data.utils.check_font = lambda _name: None  # only plots need it, and it downloads
    if job.start is None:
        layout_file = job.work / "twin-yolov8n.yaml"
        write_atomically(layout_file, yaml.safe_dump(twin_layout()))
        return ultralytics.YOLO(str(layout_file))
    exported = job.start.suffix == ".onnx"
    try:
        start = write_checkpoint(job.start, job.work / "start.pt") if exported else job.start
        model = ultralytics.YOLO(str(start))
    except Exception as error:  # torch's errors share no base class
        kind = "the twin's network" if exported else "an Ultralytics checkpoint"
        raise InputError(f"{job.start} is not {kind}; give a .pt file") from error
    if exported:
        model.add_callback("on_train_start", _revive)
    if model.task != "detect":
        raise InputError(f"{job.start} is a model for '{model.task}'; give a detection model")
    return model


def _fit(model: Any, job: Job, dataset: Path, mark: str, options: dict[str, Any]) -> list[Accuracy]:
    model.add_callback("on_train_start", _speed_up)
    model.add_callback("on_train_start", _slow_down_to_the_end)
    metrics = model.train(
        data=str(dataset),
        project=str(job.work.resolve()),
        name="run",
        exist_ok=True,
        epochs=job.epochs,
        nbs=options["batch"],
        optimizer="AdamW",
        warmup_epochs=0,
        pretrained=bool(job.start),
        val=False,  # until the end, so that the held-out pictures choose nothing
        amp=False,
        deterministic=False,
        plots=False,
        **options,
    )
    exported = onnx.load(model.export(format="onnx", dynamic=True, opset=17))
    # The description, which held the data set's path, is how the stack knows the twin's weights.
    about = {entry.key: entry.value for entry in exported.metadata_props}
    onnx.helper.set_model_props(exported, about | {"description": mark})
    write_atomically(job.out, exported.SerializeToString())
    return [
        Accuracy(metrics.names[kind], metrics.nt_per_class[kind], *metrics.class_result(index)[:3])
        for index, kind in enumerate(metrics.ap_class_index)
    ]


def _render(folder: Path, images: int) -> tuple[Path, int]:
    from spot_fetch_sim import dataset

    return dataset.render_dataset(folder, images), dataset.SIDE_PX


def _revive(trainer: Any) -> None:
    files = trainer.train_loader.dataset.im_files
    pictures = [Image.open(file) for file in files[:: len(files) // _NORM_PICTURES + 1]]
    revive_norms(trainer.model, np.array(pictures))
    trainer.ema.ema.load_state_dict(trainer.model.state_dict())


def _speed_up(trainer: Any) -> None:
    import torch

    trainer.model.to(memory_format=torch.channels_last)
    torch.set_num_threads(len(os.sched_getaffinity(0)))


def _slow_down_to_the_end(trainer: Any) -> None:
    """Ultralytics lowers the learning rate once an epoch, so a short run ends at a high one."""
    steps, total = itertools.count(1), trainer.epochs * len(trainer.train_loader)

    def set_rate(_trainer: Any) -> None:
        done = next(steps) / (total + 1)
        for group in trainer.optimizer.param_groups:
            group["lr"] = group["initial_lr"] * max(min(done / 0.05, 1 - done), 0)

    trainer.add_callback("on_train_batch_start", set_rate)


def _add_grey(trainer: Any) -> None:
    import torch

    prepare = trainer.preprocess_batch

    def prepare_and_fade(batch: Any) -> Any:
        batch = prepare(batch)
        chosen = torch.rand(len(batch["img"])) < _GREY_SHARE
        batch["img"][chosen] = batch["img"][chosen].mean(dim=1, keepdim=True)
        return batch

    trainer.preprocess_batch = prepare_and_fade
