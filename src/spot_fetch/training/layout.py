"""Writing a data set in the folder layout that Ultralytics trains on."""

import shutil
from collections.abc import Iterable, Sequence
from pathlib import Path

import cv2
import yaml

from spot_fetch.errors import InputError
from spot_fetch.files import write_atomically
from spot_fetch.geometry import Array

Sample = tuple[Array, list[str]]  # an RGB picture and its label lines


def yolo_line(kind: int, corners: Array) -> str:
    """From x0, y0, x1, y1 as fractions of the picture."""
    low, high = corners[:2], corners[2:]
    return f"{kind} {' '.join(f'{value:.5f}' for value in (*(low + high) / 2, *(high - low)))}\n"


def write_dataset(
    index: Path, names: Sequence[str], train: Iterable[Sample], held_out: Iterable[Sample]
) -> Path:
    """Fill the folder of the file `index`, in place of an earlier data set there."""
    folder, mark = index.parent, index.with_name(".made_by_spot_fetch")
    if mark.exists():
        shutil.rmtree(folder)
    elif folder.exists() and (folder.is_file() or any(folder.iterdir())):
        raise InputError(f"{folder} holds something else; choose another --work folder")
    folder.mkdir(parents=True, exist_ok=True)
    mark.touch()
    for split, samples in (("train", train), ("val", held_out)):
        for kind in ("images", "labels"):
            (folder / kind / split).mkdir(parents=True)
        for number, (picture, lines) in enumerate(samples):
            jpeg = cv2.imencode(".jpg", picture[..., ::-1], [cv2.IMWRITE_JPEG_QUALITY, 95])[1]
            write_atomically(folder / "images" / split / f"{number}.jpg", jpeg.tobytes())
            write_atomically(folder / "labels" / split / f"{number}.txt", "".join(lines))
    splits = {"path": str(folder.resolve()), "train": "images/train", "val": "images/val"}
    write_atomically(index, yaml.safe_dump({**splits, "names": list(names)}))
    return index
