"""spot-fetch detect: run a detector on image files."""

import argparse
import json
from dataclasses import replace
from pathlib import Path

import numpy as np

from spot_fetch.errors import InputError
from spot_fetch.geometry import Array
from spot_fetch.interaction.site_vocabulary import site_vocabulary
from spot_fetch.mapping.site import existing_site
from spot_fetch.perception.detector import Box, Detector, annotate
from spot_fetch.perception.images import read_reduced, write_jpeg
from spot_fetch.perception.things.matcher import Matcher
from spot_fetch.perception.things.network import load_network
from spot_fetch.perception.things.photos import with_taught
from spot_fetch.perception.things.store import ThingStore
from spot_fetch.perception.upright import box_before_turning

_SHOWN_SCORE = 0.3  # a person looks these over, so more doubt is let through than on the robot
_KEPT_PX = 4096  # of the longer side; more than any model takes


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("images", type=Path, nargs="+", metavar="IMAGE")
    about = "ONNX, or weights for Ultralytics; the default knows only the twin's images"
    add("--model", default="models/twin.onnx", metavar="FILE", help=about)
    add("--min-score", type=float, default=_SHOWN_SCORE, help="weaker boxes are dropped")
    add("--size", type=int, default=640, help="longer side as detected, unless the model fixes it")
    about = "degrees clockwise that stand the images upright: 90 for Spot's front cameras"
    add("--rotate", type=int, default=0, choices=(0, 90, 180, 270), help=about)
    add("--annotate", type=Path, metavar="FOLDER", help="write upright pictures with the boxes")
    add("--site", metavar="DIR", help="name its taught things too")
    add("--vocabulary", type=Path, metavar="FILE", help="the classes of open-vocabulary weights")
    add("--json", action="store_true")


def run(args: argparse.Namespace) -> int:
    if not (0 < args.min_score < 1 and 64 <= args.size <= 1920):
        raise InputError("--min-score must be between 0 and 1, and --size 64 to 1920")
    site, turns = existing_site(args.site) if args.site else None, -args.rotate // 90
    prompts = site_vocabulary(args.vocabulary, site).get().items
    detector = Detector(args.model, args.min_score, prompts=prompts)
    matcher = Matcher(ThingStore(site).things())
    written: set[Path] = set()
    for path in args.images:
        rgb, size_px = read_reduced(path, _KEPT_PX)
        to_own_px = np.tile(np.divide(size_px, rgb.shape[1::-1]), 2)
        boxes = detector.detect(rgb, args.size, turns)
        if matcher.things:
            upright = np.rot90(rgb, turns).copy()
            boxes = with_taught(load_network(), matcher, upright, _turned(boxes, -turns, upright))
            boxes = _turned(boxes, turns, rgb)
        found = [
            {
                "label": box.label,
                "score": round(box.score, 3),
                "box": (box.corners_px * to_own_px).round(1).tolist(),
            }
            for box in boxes
        ]
        lines = ["  {label} {score} at {box}".format(**one) for one in found] or ["  nothing"]
        result = {"file": str(path), "detections": found}
        if args.annotate:
            picture = _free_name(args.annotate, path.stem, written)
            write_jpeg(picture, annotate(rgb, boxes, turns))
            result["picture"] = str(picture)
            lines.append(f"  drawn in {picture}")
        print(json.dumps(result) if args.json else "\n".join([str(path), *lines]))
    return 0


def _turned(boxes: list[Box], turns: int, image: Array) -> list[Box]:
    """In the pixels of `image`, from those that it has after `turns`."""
    size_px = image.shape[1::-1]
    return [replace(b, corners_px=box_before_turning(b.corners_px, turns, *size_px)) for b in boxes]


def _free_name(folder: Path, stem: str, taken: set[Path]) -> Path:
    """Images from different folders may share a name."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make {folder}: {error.strerror}; check --annotate") from error
    path = folder / f"{stem}.boxes.jpg"
    taken.add(path := folder / f"{stem}.{len(taken) + 1}.boxes.jpg" if path in taken else path)
    return path
