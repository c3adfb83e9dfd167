"""A COCO model on real photos, real depth, real Spot images and the twin."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np

from spot_fetch.errors import InputError
from spot_fetch.geometry import Array
from spot_fetch.perception.detector import Box, Detector, overlaps
from spot_fetch.perception.images import read_image
from spot_fetch.perception.labels import COCO_LABELS
from spot_fetch.perception.upright import quarter_turns
from spot_fetch.training.folders import yolo_boxes
from spot_fetch_bench import Bench, Row, row, share
from spot_fetch_bench.datasets.desk import cups_over_desk
from spot_fetch_bench.harness.portraits import portraits
from spot_fetch_sim.robot.cameras import SENSORS

# The baseline that comes with the public data, for this model and these photos, and its method.
_PRECISION, _RECALL, _TOLERANCE, _SCORE, _IOU = 0.71, 0.52, 0.01, 0.3, 0.5
_CLASSES = ["person", "cup", "bowl", "book", "bottle"]
_CLASSES += ["teddy bear", "cell phone", "remote", "banana", "apple"]
_SIDE_PX = 416
_TWIN_WARDS, _TWIN_RANGE_M = 10, (0.5, 1.3)


def run(bench: Bench) -> list[Row]:
    detector = Detector(bench.data / "models/yolox_nano.onnx", _SCORE)
    heights_m = cups_over_desk(bench.data / "rgbd/tum_fr2", detector, _SIDE_PX)
    return [
        *_coco(bench.data / "coco", detector),
        share("tum_fr2: cups on the desk", [abs(m) < 0.03 for m in heights_m], at_least=1),
        row("tum_fr2: farthest base from the desk's top, m", max(map(abs, heights_m))),
        *_spot_images(bench.data / "rgbd/spot_images", detector),
        *_twin(bench.seed, detector),
    ]


def _coco(folder: Path, detector: Detector) -> Iterator[Row]:
    hits, labelled, same = [], 0, []
    mounts = sorted({_turns(camera) for camera, _ in SENSORS if camera != "hand"} - {0})
    for photo in sorted(folder.glob("images/val2017/*")):
        rgb = read_image(photo)
        truth = yolo_boxes(folder / f"labels/val2017/{photo.stem}.txt", len(COCO_LABELS))
        boxes = detector.detect(rgb, _SIDE_PX)
        for label in _CLASSES:
            true_px = truth[truth[:, 0] == COCO_LABELS.index(label), 1:] * (rgb.shape[1::-1] * 2)
            hits += _match([box for box in boxes if box.label == label], true_px)
            labelled += len(true_px)
        same += [_same_when_turned(detector, rgb, boxes, turns) for turns in mounts]
    if not hits:
        raise InputError(f"nothing was found in {folder}/images/val2017; check the data folder")
    for name, value, baseline in (
        (f"precision ({len(hits)} boxes)", sum(hits) / len(hits), _PRECISION),
        (f"recall ({labelled} labels)", sum(hits) / labelled, _RECALL),
    ):
        yield row(f"val2017: {name}", value)
        yield row(
            f"val2017: off the baseline {baseline}", abs(value - baseline), at_most=_TOLERANCE
        )
    yield share("val2017: same boxes sideways and upside down", same, at_least=1)


def _match(boxes: list[Box], true_px: Array) -> list[bool]:
    """Whether each box, the surest first, finds a true one that no other has taken."""
    hits, free = [], np.ones(len(true_px), bool)
    for box in sorted(boxes, key=lambda box: -box.score):
        fits = overlaps(true_px, box.corners_px) * free
        hits.append(bool(fits.max(initial=0) >= _IOU))
        if hits[-1]:
            free[fits.argmax()] = False
    return hits


def _turns(camera: str) -> int:
    return quarter_turns(SENSORS[camera, False].mount_from_camera)


def _same_when_turned(detector: Detector, rgb: Array, boxes: list[Box], turns: int) -> bool:
    """Each box is painted, turned by NumPy and measured again, to check the mapping by itself."""
    found = detector.detect(np.ascontiguousarray(np.rot90(rgb, -turns)), _SIDE_PX, turns)
    if [box.label for box in found] != [box.label for box in boxes]:
        return False
    for upright, turned in zip(boxes, found, strict=True):
        x0, y0, x1, y1 = upright.corners_px.round().astype(int)
        painted = np.zeros(rgb.shape[:2], np.uint8)
        painted[y0:y1, x0:x1] = 1
        x, y, width, height = cv2.boundingRect(np.ascontiguousarray(np.rot90(painted, -turns)))
        if np.abs(turned.corners_px - (x, y, x + width, y + height)).max() > 0.51:
            return False
    return True


def _spot_images(folder: Path, detector: Detector) -> Iterator[Row]:
    for path in sorted(folder.glob("*/*_image.*")):
        rgb, camera = read_image(path), path.name.partition("_")[0]
        as_sent = path.parent.name in ("b", "c")  # the others were saved upright
        boxes = detector.detect(rgb, _SIDE_PX, _turns(camera) if as_sent else 0)
        found = ", ".join(f"{n} {label}" for label, n in Counter(b.label for b in boxes).items())
        yield row(f"Spot {path.parent.name}/{camera}: {found or 'nothing'}", len(boxes))


def _twin(seed: int, detector: Detector) -> Iterator[Row]:
    hits: dict[str, list[bool]] = {}
    seeds = range(seed * _TWIN_WARDS, (seed + 1) * _TWIN_WARDS)
    for label, image, pixel in portraits(seeds, _TWIN_RANGE_M):
        boxes = [box for box in detector.detect(image, _SIDE_PX) if box.label == label]
        hits.setdefault(label, []).append(any(box.holds(pixel) for box in boxes))
    return (share(f"twin: {label} recognised", found) for label, found in hits.items())
