"""Reading a user's labelled pictures, from a YOLO or a Pascal VOC folder."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from xml.etree import ElementTree

import cv2
import numpy as np

from spot_fetch.errors import InputError
from spot_fetch.files import read_text, read_yaml
from spot_fetch.geometry import Array
from spot_fetch.perception.images import read_image
from spot_fetch.training.layout import Sample, write_dataset, yolo_line

MAX_FILES = 500_000
MIN_PICTURES = 5
_PICTURES = (".jpg", ".jpeg", ".png", ".bmp", ".webp")
_NAME_LISTS = ("classes.txt", "obj.names", "classes.names")
_HELD_OUT = ("val", "valid", "validation", "test")
_KEPT_PX = 1280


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


def read_folder(folder: Path) -> Labelled:
    """It holds out the pictures that the folder sets apart to validate, or else one in five."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder; give the one that holds pictures and labels")
    found = [path.relative_to(folder) for path in islice(folder.rglob("*"), MAX_FILES + 1)]
    if len(found) > MAX_FILES:
        raise InputError(f"{folder} holds more than the limit of {MAX_FILES} files")
    files = [folder / p for p in sorted(found) if not any(part[0] == "." for part in p.parts)]
    pictures = [path for path in files if path.suffix.lower() in _PICTURES]
    names = _yolo_names(files)
    if names is None or any(path.suffix.lower() == ".xml" for path in files):
        names, examples = _read_voc(folder, files, pictures)
    else:
        examples = list(_read_yolo(folder, files, pictures, len(names)))
    if len(examples) < MIN_PICTURES:
        raise InputError(
            f"{folder} has {len(examples)} labelled pictures and needs {MIN_PICTURES}; give Pascal "
            "VOC .xml files, or YOLO .txt files with a classes.txt or a data.yaml"
        )
    lists = [p for p in files if p.suffix.lower() == ".txt" and p.stem.lower() in _HELD_OUT]
    listed = {Path(line.strip()).stem for path in lists for line in read_text(path).splitlines()}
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


def _yolo_names(files: list[Path]) -> list[str] | None:
    for path in sorted(files, key=lambda path: len(path.parts)):
        if path.name.lower() in _NAME_LISTS:
            names = read_text(path).strip().splitlines()
        elif path.suffix.lower() in (".yaml", ".yml") and (given := read_yaml(path).get("names")):
            try:
                names = [given[number] for number in range(len(given))]
            except (LookupError, TypeError) as error:
                raise InputError(f"{path}: names must be a list, or numbered from 0") from error
        else:
            continue
        return [str(name).strip().lower() for name in names]
    return None


def _read_yolo(
    folder: Path, files: list[Path], pictures: list[Path], classes: int
) -> Iterator[Example]:
    """A picture with no label file is left out; one with an empty file shows nothing."""
    labels = {_key(folder, path): path for path in files if path.suffix.lower() == ".txt"}
    for picture in pictures:
        if label := labels.get(_key(folder, picture)):
            yield Example(picture, yolo_boxes(label, classes), in_pixels=False)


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


def _read_voc(
    folder: Path, files: list[Path], pictures: list[Path]
) -> tuple[list[str], list[Example]]:
    labels = {_key(folder, path): path for path in files if path.suffix.lower() == ".xml"}
    objects = {p: _voc_objects(labels[k]) for p in pictures if (k := _key(folder, p)) in labels}
    names = sorted({name for found in objects.values() for name, _ in found})
    return names, [
        Example(p, np.reshape([[names.index(n), *box] for n, box in found], (-1, 5)), True)
        for p, found in objects.items()
    ]


def _voc_objects(path: Path) -> list[tuple[str, list[float]]]:
    text, objects = read_text(path), []
    if "<!DOCTYPE" in text:  # its entities could expand without bound
        raise InputError(f"{path} has a DOCTYPE, which Pascal VOC does not use; remove it")
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise InputError(f"{path} is not well-formed XML: {error}") from error
    for element in root.iter():
        element.tag = element.tag.lower()
    for thing in root.findall("object"):
        name = thing.findtext("name", "").strip().lower()
        try:
            box = [
                float(thing.findtext(f"bndbox/{k}", "")) for k in ("xmin", "ymin", "xmax", "ymax")
            ]
        except ValueError:
            box = [0.0] * 4
        if not (name and -1e6 < box[0] < box[2] < 1e6 and -1e6 < box[1] < box[3] < 1e6):
            raise InputError(f"{path}: each object needs a name and a bndbox with min below max")
        objects.append((name, [box[0] - 1, box[1] - 1, *box[2:]]))  # VOC counts pixels from 1
    return objects


def _sample(example: Example) -> Sample:
    rgb = read_image(example.picture)
    corners = (example.boxes[:, 1:] / (rgb.shape[1::-1] * 2 if example.in_pixels else 1)).clip(0, 1)
    lines = [
        yolo_line(int(kind), box)
        for kind, box in zip(example.boxes[:, 0], corners, strict=True)
        if all(box[2:] > box[:2])
    ]
    if (scale := _KEPT_PX / max(rgb.shape)) < 1:
        rgb = cv2.resize(rgb, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    return rgb, lines
