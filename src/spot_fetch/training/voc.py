"""Pascal VOC label files, and where their boxes lie on a photo that EXIF turns."""

from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from spot_fetch.errors import InputError
from spot_fetch.files import read_text
from spot_fetch.geometry import Array
from spot_fetch.perception.images import open_image, orientation_of, upright_size_px

_SAME_SHAPE = 0.02  # of the logarithm of width over height
_OVERHANG_PX = 2


@dataclass(frozen=True)
class Annotation:
    """Some tools draw on the pixels as they are stored, and some on the upright picture."""

    names: list[str]
    corners_px: Array  # x0, y0, x1, y1; NaN for a box that is empty
    stated_px: Array | None  # the width and height that the tool saw
    upright_px: Array
    orientation: int  # EXIF's

    @property
    def stored_px(self) -> Array:
        return self.upright_px[::-1] if self.orientation > 4 else self.upright_px

    def fits(self, size_px: Array) -> bool:
        """Whether the boxes can have been drawn on a picture of that shape."""
        if self.stated_px is None:
            return not (self.corners_px[:, 2:] > size_px + _OVERHANG_PX).any()
        return bool(np.ptp(np.log(self.stated_px / size_px)) < _SAME_SHAPE)

    def drawn_as_stored(self) -> bool | None:
        """None if this file alone does not tell."""
        as_stored = self.fits(self.stored_px)
        return None if as_stored == self.fits(self.upright_px) else as_stored

    def lost_its_turn(self) -> bool:
        """Whether the picture was turned after it was labelled, and does not say which way."""
        if self.stated_px is None or self.orientation > 4:
            return False
        return self.fits(self.upright_px[::-1]) and not self.fits(self.upright_px)

    def upright_corners_px(self, as_stored: bool) -> Array:
        """On the picture as it is now, which may be smaller than the one that was labelled."""
        size_px = self.stored_px if as_stored else self.upright_px
        if self.stated_px is not None and self.fits(size_px):
            size_px = self.stated_px
        points = self.corners_px.reshape(-1, 2, 2) / size_px
        if as_stored:
            points = points[..., ::-1] if self.orientation > 4 else points
            mirrored = self.orientation in (2, 3, 6, 7), self.orientation in (3, 4, 7, 8)
            points = np.where(mirrored, 1 - points, points)
        return np.asarray(np.sort(points, axis=1).clip(0, 1) * self.upright_px).reshape(-1, 4)


def read_annotation(path: Path, picture: Path) -> Annotation | None:
    """None for a file that is empty, or that some other program has put beside the picture."""
    if not (text := read_text(path).strip()):
        return None
    if "<!DOCTYPE" in text:  # its entities could expand without bound
        raise InputError(f"{path} has a DOCTYPE, which Pascal VOC does not use; remove it")
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise InputError(f"{path} is not well-formed XML: {error}; correct it") from error
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2].lower()
    things = root.findall("object")
    if not things and root.tag != "annotation":
        return None
    names = [thing.findtext("name", "").strip().lower() for thing in things]
    corners_px = [_corners_px(thing, name, path) for thing, name in zip(things, names, strict=True)]
    stated_px = _numbers(root, "size", "width", "height")
    with open_image(picture) as image:
        return Annotation(
            names,
            np.reshape(corners_px, (-1, 4)),
            stated_px if all((stated_px > 0) & (stated_px < 1e6)) else None,
            np.array(upright_size_px(image)),
            orientation_of(image),
        )


def _corners_px(thing: ElementTree.Element, name: str, path: Path) -> Array:
    box = _numbers(thing, "bndbox", "xmin", "ymin", "xmax", "ymax")
    blank = not any("".join(part.itertext()).strip() for part in thing.findall("bndbox"))
    if blank or any(box[:2] == box[2:]):
        return np.full(4, np.nan)
    if not (name and all(box[:2] < box[2:]) and all(np.abs(box) < 1e6)):
        raise InputError(f"{path}: each object needs a name and a bndbox with min below max")
    return box - np.array([1, 1, 0, 0])  # VOC counts pixels from 1


def _numbers(element: ElementTree.Element, group: str, *keys: str) -> Array:
    try:
        return np.array([float(element.findtext(f"{group}/{key}", "")) for key in keys])
    except ValueError:
        return np.full(len(keys), np.nan)
