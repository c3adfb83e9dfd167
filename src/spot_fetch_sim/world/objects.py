"""A folder of objects: `index.csv`, and a folder with a `model.obj` for each row."""

import csv
import io
import math
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
from scipy.spatial import ConvexHull

from spot_fetch.errors import InputError
from spot_fetch.files import read_text
from spot_fetch.geometry import Array, Pose, invert
from spot_fetch.perception.labels import COCO_LABELS
from spot_fetch.settings import suggest
from spot_fetch_sim.world.meshes.cache import Arrays, cached
from spot_fetch_sim.world.meshes.drawing import Drawing, prepare
from spot_fetch_sim.world.meshes.readers import read_mesh
from spot_fetch_sim.world.meshes.sources import Sources, in_any_case

MAX_OBJECTS = 500
_LEVELS = ((0.0, 0.003), (0.9, 0.015), (2.0, 0.04))
_SIZE_LIMITS_M = (0.01, 1.0)
_HULL_DIRECTIONS = 300
_NO_VALUE = ("", "-", "na", "n/a", "none", "null")


@dataclass(frozen=True)
class Entry:
    folder: Path
    name: str
    coco_class: str  # empty if it has none
    mass_kg: float | None

    @property
    def label(self) -> str:
        return self.coco_class or self.name


@dataclass(frozen=True, eq=False)
class Shape:
    """Its origin is the middle of its least-area footprint, and x runs along the length."""

    drawing: Drawing
    size_m: Array
    hull_m: Array  # vertices
    triangles_m: Array | None = None


def read_index(folder: Path) -> list[Entry]:
    path = in_any_case(folder, "index.csv")
    if not path.is_file():
        raise InputError(f"{folder} has no index.csv; give a folder of objects")
    entries: dict[Path, Entry] = {}
    for line, row in _rows(path):
        entry = _entry(row, folder, where := f"{path}, line {line}")
        if entries.setdefault(entry.folder, entry) != entry:
            raise InputError(f"{where}: '{row['folder']}' is listed twice; keep one row")
        if len(entries) > MAX_OBJECTS:
            raise InputError(f"{path} lists more than the limit of {MAX_OBJECTS} objects")
    if not entries:
        raise InputError(f"{path} lists no object; add a row for each")
    return sorted(entries.values(), key=lambda entry: entry.folder)


def _rows(path: Path) -> list[tuple[int, dict[str, str]]]:
    """The rows under the header, which spreadsheets may put below a title, by line number."""
    text = read_text(path)
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            lines = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
        except csv.Error as error:
            raise InputError(f"{path}, line {reader.line_num}: {error}; correct it") from error
        for index, (_, header) in enumerate(lines):
            keys = [re.sub(r"[\s-]+", "_", cell.lower()) for cell in header]
            if {"folder", "name", "coco_class"} <= set(keys):
                return [
                    (line, dict(zip(keys, cells + [""] * len(keys), strict=False)))
                    for line, cells in lines[index + 1 :]
                    if any(cells) and cells != header and not cells[0].startswith("#")
                ]
    raise InputError(f"{path} has no header with folder, name and coco_class; add one")


def _plain(text: str) -> str:
    letters = (c if c.isprintable() else " " for c in unicodedata.normalize("NFKC", text).lower())
    return " ".join("".join(letters).split())


def _entry(row: dict[str, str], root: Path, where: str) -> Entry:
    folder = in_any_case(root, row["folder"])
    if not row["folder"] or not in_any_case(folder, "model.obj").is_file():
        raise InputError(f"{where}: {folder / 'model.obj'} is missing; add it, or remove the row")
    name, kind = _plain(row["name"]), _plain(row["coco_class"])
    kind = "" if kind in _NO_VALUE else kind.replace("_", " ")
    if kind and kind not in COCO_LABELS:
        raise InputError(f"{where}: '{kind}' is not a COCO class; {suggest(kind, COCO_LABELS)}")
    mass = row.get("mass_kg", "").lower()
    try:
        mass_kg = None if mass in _NO_VALUE else float(mass.replace(",", "."))
    except ValueError:
        mass_kg = math.nan
    if mass_kg is not None and not 0 <= mass_kg < math.inf:
        raise InputError(f"{where}: mass_kg is '{mass}'; give kilograms, or leave it empty")
    return Entry(folder, name or folder.name.lower(), kind, mass_kg)


def load_shape(folder: Path) -> Shape:
    path = in_any_case(folder, "model.obj").absolute()
    arrays = cached(f"object {path}", lambda sources: _convert(path, sources))
    return Shape(Drawing(arrays), arrays["size_m"], arrays["hull_m"], arrays["triangles_m"])


def _convert(path: Path, sources: Sources) -> Arrays:
    parts = read_mesh(path, sources)
    points_m = np.concatenate([part.triangles_m for part in parts]).reshape(-1, 3)
    low_m, extent_m = points_m.min(axis=0), np.ptp(points_m, axis=0)
    if not _SIZE_LIMITS_M[0] <= extent_m.max() <= _SIZE_LIMITS_M[1]:
        raise InputError(
            f"{path} is {extent_m.max():.3g} m across, and the limits are"
            f" {_SIZE_LIMITS_M[0]} to {_SIZE_LIMITS_M[1]} m; export it in metres"
        )
    # In millimetres, since OpenCV's tolerances are made for pixels.
    middle, sides, degrees = cv2.minAreaRect(((points_m - low_m)[:, :2] * 1000).astype(np.float32))
    yaw_rad = math.radians(degrees) + (math.pi / 2 if sides[1] > sides[0] else 0)
    own_from_file = invert(Pose.at(low_m[:2] + np.divide(middle, 1000), yaw_rad).matrix(low_m[2]))
    arrays = prepare([part.moved(own_from_file) for part in parts], _LEVELS)
    points_m = arrays["triangles_m"].reshape(-1, 3).astype(float)
    size_m = np.maximum(np.ptp(points_m, axis=0), 0.001)
    return arrays | {"size_m": size_m, "hull_m": outer_points_m(points_m)}


def outer_points_m(points_m: Array) -> Array:
    """Few points with nearly the same convex hull, which has some thickness even if flat."""
    points_m = np.vstack([points_m, *(points_m[:1] + np.eye(3) * 0.001)])
    points_m = points_m[ConvexHull(points_m).vertices]
    directions = np.random.default_rng(0).normal(size=(_HULL_DIRECTIONS, 3))
    directions = np.vstack([directions / np.ptp(points_m, axis=0), np.eye(3), -np.eye(3)])
    return points_m[np.unique((points_m @ directions.T).argmax(axis=0))]
