"""Image to boxes on one CPU thread, against Ultralytics' `predict` with the same weights."""

import os
import shutil
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import cv2

from spot_fetch.geometry import Array
from spot_fetch.perception.detector import MIN_SCORE, Detector, overlaps
from spot_fetch.perception.ultralytics_network import import_ultralytics
from spot_fetch.resources import package_file
from spot_fetch.training.checkpoint import write_checkpoint
from spot_fetch.training.isolation import in_own_process
from spot_fetch_bench import Bench, Row, row, share

_SIDES_PX = (320, 640)
_WARDS, _RANGE_M = 3, (0.8, 2.0)
_IOU = 0.5


def run(bench: Bench) -> list[Row]:
    seeds = range(bench.seed * _WARDS, (bench.seed + 1) * _WARDS)
    images = in_own_process(_render, seeds)
    with tempfile.TemporaryDirectory(prefix="spot_fetch_") as scratch:
        os.environ.update(YOLO_OFFLINE="true", YOLO_CONFIG_DIR=scratch, YOLO_VERBOSE="false")
        ultralytics, folder = import_ultralytics("this benchmark"), Path(scratch)
        twin = Path(shutil.copy(package_file("models/twin.onnx"), folder))
        peer = ultralytics.YOLO(write_checkpoint(twin, folder / "twin.pt"))
        rows = list(_compare("twin", peer, twin, images))
        # The robot's default network. Its time does not depend on what its weights have learnt.
        ultralytics.YOLO("yolo11n.yaml").save(weights := folder / "untrained.pt")
        export = Path(ultralytics.YOLO(weights).export(format="onnx", dynamic=True))
        return [*rows, *_compare("YOLO11n, untrained", ultralytics.YOLO(weights), export, images)]


def _render(seeds: range) -> list[Array]:
    from spot_fetch_bench.harness.portraits import portraits

    return [image for _, image, _ in portraits(seeds, _RANGE_M)]


def _compare(name: str, peer: Any, export: Path, images: list[Array]) -> Iterator[Row]:
    import torch

    detector = Detector(export)
    for side_px in _SIDES_PX:
        options = {"imgsz": side_px, "conf": MIN_SCORE, "iou": _IOU, "device": "cpu"}
        ours_s: list[float] = []
        theirs_s: list[float] = []
        same = []
        for rgb in (images[0], *images):  # the first warms both up
            bgr = cv2.cvtColor(rgb, cv2.COLOR_RGB2BGR)
            torch.set_num_threads(1)
            boxes = _timed(ours_s, detector.detect, rgb, side_px)
            (found,) = _timed(theirs_s, peer.predict, bgr, verbose=False, **options)
            theirs_px = found.boxes.xyxy.numpy()
            same += [overlaps(theirs_px, box.corners_px).max(initial=0) > 0.9 for box in boxes]
        ours_ms, theirs_ms = (1000 * statistics.median(times[1:]) for times in (ours_s, theirs_s))
        title = f"{name} at {side_px} px"
        yield row(f"{title}: {ours_ms:.1f} of {theirs_ms:.1f} ms", ours_ms / theirs_ms, at_most=0.5)
        if same:  # the untrained network finds none
            yield share(f"{title}: boxes that it finds too", same)


def _timed(times_s: list[float], work: Callable[..., Any], *args: Any, **options: Any) -> Any:
    started_s = time.process_time()
    result = work(*args, **options)
    times_s.append(time.process_time() - started_s)
    return result
