"""spot-fetch detect: run a detector on image files."""

import argparse
import json
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps

from spot_fetch.errors import InputError
from spot_fetch.geometry import Array
from spot_fetch.perception.detector import Detector

_MAX_PIXELS = 50_000_000
_INPUT_PX = 640


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("images", type=Path, nargs="+", metavar="IMAGE")
    about = "ONNX, or weights for Ultralytics; the default knows only the twin's images"
    parser.add_argument("--model", default="models/twin.onnx", metavar="FILE", help=about)
    parser.add_argument("--json", action="store_true")


def run(args: argparse.Namespace) -> int:
    detector = Detector(args.model)
    for path in args.images:
        found = [
            {
                "label": box.label,
                "score": round(box.score, 3),
                "box": box.corners_px.round(1).tolist(),
            }
            for box in detector.detect(_read(path), _INPUT_PX)
        ]
        lines = ["  {label} {score} at {box}".format(**one) for one in found] or ["  nothing"]
        as_json = json.dumps({"file": str(path), "detections": found})
        print(as_json if args.json else "\n".join([str(path), *lines]))
    return 0


def _read(path: Path) -> Array:
    try:
        with Image.open(path) as image:
            if image.width * image.height > _MAX_PIXELS:
                raise InputError(f"{path} has more than the limit of {_MAX_PIXELS} pixels")
            return np.asarray(ImageOps.exif_transpose(image).convert("RGB"))
    except (OSError, ValueError, Image.DecompressionBombError) as error:
        raise InputError(f"cannot read the image {path}: {error}; give a JPEG or PNG") from error
