"""Reading a user's labelled pictures, from a folder of YOLO labels, Pascal VOC labels or both."""

import warnings
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import islice
from pathlib import Path

import numpy as np

from spot_fetch.errors import InputError, InputWarning
from spot_fetch.files import read_text
from spot_fetch.geometry import Array
from spot_fetch.perception.images import read_reduced
from spot_fetch.training.class_names import list_for, name_lists
from spot_fetch.training.layout import Sample, write_dataset, yolo_line
from spot_fetch.training.voc import Annotation, read_annotation

MAX_FILES = 500_000
MIN_PICTURES = 5
_PICTURES = (".jpg", ".jpeg", ".jfif", ".png", ".bmp", ".webp", ".tif", ".tiff", ".pgm", ".ppm")
_HELD_OUT = ("val", "valid", "validation", "test")
_KEPT_PX = 1280
_MAX_LIST_BYTES = 100_000_000


@dataclass(frozen=True)
class Example:
    picture: Path
    boxes: Array  # rows of class, x0, y0, x1, y1
    in_pixels: bool  # or as fractions of the picture


@dataclass(frozen=True)
class Labelled:
    names: list[str]
    train: list[Example]
    held_out: list[Example]

    def write(self, index: Path) -> Path:
        return write_dataset(
            index, self.names, map(_sample, self.train), map(_sample, self.held_out)
        )


@dataclass(frozen=True)
class _Drawn:
    """One label file's boxes, before the classes of the whole folder are numbered."""

    label: Path
    names: list[str]
    corners: Array
    in_pixels: bool

    @property
    def filled(self) -> Array:
        return np.asarray((self.corners[:, 2:] > self.corners[:, :2]).all(axis=1))


def read_folder(folder: Path) -> Labelled:
    """It holds out the pictures that the folder sets apart to validate, or else one in five."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder; give the one that holds pictures and labels")
    found = [path.relative_to(folder) for path in islice(folder.rglob("*"), MAX_FILES + 1)]
    if len(found) > MAX_FILES:
        raise InputError(f"{folder} holds more than the limit of {MAX_FILES} files")
    files = [folder / p for p in sorted(found) if not any(part[0] == "." for part in p.parts)]
    names, examples = _read_labels(folder, files)
    if len(examples) < MIN_PICTURES:
        raise InputError(
            f"{folder} has {len(examples)} labelled pictures and needs {MIN_PICTURES}; give Pascal "
            "VOC .xml files, or YOLO .txt files with a classes.txt or a data.yaml"
        )
    lists = [p for p in files if p.suffix.lower() == ".txt" and p.stem.lower() in _HELD_OUT]
    lines = (line for path in lists for line in read_text(path, _MAX_LIST_BYTES).splitlines())
    listed = {Path(line.strip().replace("\\", "/")).stem for line in lines}
    apart = {
        e.picture
        for e in examples
        if e.picture.stem in listed
        or any(p.lower().rstrip("0123456789") in _HELD_OUT for p in _parts(folder, e.picture)[:-1])
    }
    if len(apart) in (0, len(examples)):
        shuffled = sorted(examples, key=lambda e: zlib.crc32(e.picture.name.encode()))
        apart = {example.picture for example in shuffled[::5]}
    train, held_out = ([e for e in examples if (e.picture in apart) == b] for b in (False, True))
    for part, chosen in (("to train on", train), ("that are held out", held_out)):
        if not any(len(example.boxes) for example in chosen):
            raise InputError(f"the pictures of {folder} {part} have no boxes; label more of them")
    return Labelled(names, train, held_out)


def _parts(folder: Path, path: Path) -> tuple[str, ...]:
    return tuple(part.lower() for part in path.relative_to(folder).with_suffix("").parts)


def _key(folder: Path, path: Path) -> tuple[str, ...]:
    """The same for a picture and its label file, whether they lie side by side or not."""
    *folders, stem = _parts(folder, path)
    kinds = ("images", "labels", "jpegimages", "annotations")
    return (*(part for part in folders if part not in kinds), stem)


def _read_labels(folder: Path, files: list[Path]) -> tuple[list[str], list[Example]]:
    """A picture with no label file is left out; one with no box in its file shows nothing."""
    pictures = [path for path in files if path.suffix.lower() in _PICTURES]

    def labels(suffix: str) -> dict[Path, Path]:
        by_key = {_key(folder, path): path for path in files if path.suffix.lower() == suffix}
        return {p: by_key[key] for p in pictures if (key := _key(folder, p)) in by_key}

    drawn = dict(_read_voc(labels(".xml")))
    # A picture with both has been converted, and VOC names its classes itself.
    texts = {p: label for p, label in labels(".txt").items() if not (p in drawn and drawn[p].names)}
    listed, of_yolo = _read_yolo(texts, files)
    drawn |= of_yolo
    _warn([p for p in pictures if p not in drawn], "pictures without usable labels are left out")
    _warn([d.label for d in drawn.values() if not d.filled.all()], "empty boxes are skipped")
    used = {one.names[index] for one in drawn.values() for index in np.flatnonzero(one.filled)}
    names = list(dict.fromkeys([*listed, *sorted(used)]))
    examples = []
    for picture, one in sorted(drawn.items()):
        rows = [[names.index(one.names[i]), *one.corners[i]] for i in np.flatnonzero(one.filled)]
        examples.append(Example(picture, np.reshape(rows, (-1, 5)), one.in_pixels))
    return names, examples


def _warn(paths: list[Path], what: str) -> None:
    if paths:
        others = f" and {len(paths) - 1} more" if len(paths) > 1 else ""
        warnings.warn(f"{paths[0]}{others}: {what}", InputWarning, stacklevel=2)


def _read_yolo(labels: dict[Path, Path], files: list[Path]) -> tuple[list[str], dict[Path, _Drawn]]:
    """The names in the order of their lists, and the boxes of each picture."""
    lists = list(name_lists(files)) if labels else []
    if labels and not lists:
        if first := next((p for p in labels.values() if read_text(p).strip()[:1].isdigit()), None):
            raise InputError(
                f"nothing names the classes of YOLO labels such as {first};"
                " add a classes.txt with one name a line, or a data.yaml"
            )
        return [], {}
    nearest = cache(lambda folder: list_for(folder, lists).names)
    listed: dict[str, None] = {}
    drawn = {}
    for picture, label in labels.items():
        names = nearest(label.parent)
        boxes = yolo_boxes(label, len(names))
        drawn[picture] = _Drawn(label, [names[int(k)] for k in boxes[:, 0]], boxes[:, 1:], False)
        listed |= dict.fromkeys(names)
    return list(listed), drawn


def yolo_boxes(path: Path, classes: int) -> Array:
    """Rows of class, x0, y0, x1, y1 as fractions. An outline gives the box around it."""
    rows = []
    for number, line in enumerate(read_text(path).splitlines(), 1):
        if not line.strip():
            continue
        try:
            kind, *values = map(float, line.split())
            pairs = np.reshape(values, (-1, 2))
            if len(pairs) < 2 or not np.all((pairs > -0.01) & (pairs < 1.01)):
                raise ValueError
        except ValueError as error:
            raise InputError(
                f"{path}, line {number}: expected a class, then x, y, width and height from 0 to 1"
            ) from error
        if kind not in range(classes):
            raise InputError(f"{path}, line {number}: no class {kind:g}; there are {classes} names")
        outline = pairs[0] + np.outer([-0.5, 0.5], pairs[1]) if len(pairs) == 2 else pairs
        rows.append([kind, *outline.min(axis=0), *outline.max(axis=0)])
    return np.reshape(rows, (-1, 5))


def _read_voc(labels: dict[Path, Path]) -> Iterator[tuple[Path, _Drawn]]:
    """A turned photo whose size does not show how it was labelled follows those whose size does."""
    found: dict[Path, Annotation] = {
        picture: one for picture, path in labels.items() if (one := read_annotation(path, picture))
    }
    lost = [picture for picture, one in found.items() if one.lost_its_turn()]
    _warn(lost, "turned since it was labelled, so its boxes cannot be placed; label it again")
    for picture in lost:
        del found[picture]
    told = {picture: one.drawn_as_stored() for picture, one in found.items()}
    habits = set(told.values()) - {None}
    if len(habits) != 1:
        _warn(
            [p for p, one in found.items() if one.orientation > 1 and told[p] is None],
            "EXIF turns the photo, and its labels are taken to be on the upright picture;"
            " if your tool showed it unturned, remove the EXIF orientation",
        )
    for picture, one in found.items():
        as_stored = habits == {True} if told[picture] is None else bool(told[picture])
        yield picture, _Drawn(labels[picture], one.names, one.upright_corners_px(as_stored), True)


def _sample(example: Example) -> Sample:
    rgb, size_px = read_reduced(example.picture, _KEPT_PX)
    corners = (example.boxes[:, 1:] / (size_px * 2 if example.in_pixels else 1)).clip(0, 1)
    lines = [
        yolo_line(int(kind), box)
        for kind, box in zip(example.boxes[:, 0], corners, strict=True)
        if all(box[2:] > box[:2])
    ]
    return rgb, lines
