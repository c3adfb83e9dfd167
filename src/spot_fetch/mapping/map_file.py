"""map_server files: a YAML description and an image. A JSON floor plan loads as a map too."""

import io
import json
import math
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from PIL import Image
from pydantic import BaseModel, ConfigDict, Field

from spot_fetch.errors import InputError, InputWarning
from spot_fetch.files import find_named, read_yaml, write_atomically
from spot_fetch.geometry import Array, Pose
from spot_fetch.mapping.floor_plan import read_floor_plan
from spot_fetch.mapping.grid import MAX_CELLS, UNKNOWN, Grid
from spot_fetch.perception.images import open_image
from spot_fetch.settings import Folded, suggest, validate

Mode = Literal["trinary", "scale", "raw"]
_USUAL_GREY = 205  # what map_saver writes for unknown
_MAX_SIDE_M = 5000.0
_NOTABLE_SHARE = 0.01
_Coordinate = Annotated[float, Field(ge=-1e7, le=1e7)]


class _Description(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)  # other tools add keys of their own

    image: str = Field(min_length=1)
    resolution: float = Field(ge=0.001, le=10)
    origin: tuple[_Coordinate, _Coordinate, _Coordinate]
    negate: bool = False
    occupied_thresh: float = Field(0.65, ge=0, le=1)
    free_thresh: float = Field(0.196, ge=0, le=1)
    mode: Folded[Mode] = "trinary"
    version: Literal[1] = 1


def load_map(path: Path) -> Grid:
    """Read a map by map_server's rules. What is legal but likely wrong gives an InputWarning."""
    if path.name.lower().removesuffix(".gz").endswith(".json"):
        return read_floor_plan(path).grid()
    about = _read_description(path)
    pixels = _read_image(find_named(path, about.image))[::-1]
    if max(pixels.shape[:2]) * about.resolution > _MAX_SIDE_M:
        raise InputError(f"{path}: resolution makes the map wider than {_MAX_SIDE_M:.0f} m")
    # In trinary mode, map_server averages alpha in with the colours.
    cells = _cells(pixels if about.mode == "trinary" else pixels[..., :3], about)
    if about.mode == "scale" and pixels.shape[2] == 4:
        cells[(pixels[..., 3] == 0) & (cells > 0) & (cells < 100)] = UNKNOWN
    for doubt in _doubts(pixels, cells, about):
        warnings.warn(f"{path}: {doubt}", InputWarning, stacklevel=2)
    return Grid(cells, about.resolution, Pose(*about.origin))


def save_map(grid: Grid, path: Path, mode: Mode = "trinary", png: bool = False) -> None:
    """Write the YAML file, and an image beside it. Scale mode needs alpha, and so PNG."""
    if path.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(f"{path} must end in .yaml")
    png = png or mode == "scale"
    image, stream = path.with_suffix(".png" if png else ".pgm"), io.BytesIO()
    about = _Description(
        image=image.name, resolution=grid.resolution_m, origin=grid.origin, mode=mode
    )
    if mode == "trinary":
        pixels = np.select([grid.free, grid.occupied], [254, 0], _USUAL_GREY)
    elif mode == "raw":
        pixels = grid.cells
    else:
        gaps = np.abs(_values(np.arange(256.0)[::-1], about) - np.arange(101)[:, None])
        shades = np.where(grid.cells == 100, 0, 255 - gaps.argmin(axis=1)[grid.cells])
        shades = np.where(grid.cells < 0, 128, shades)
        pixels = np.dstack([shades, shades, shades, 255 * (grid.cells >= 0)])
    Image.fromarray(pixels[::-1].astype(np.uint8)).save(stream, "PNG" if png else "PPM")
    write_atomically(image, stream.getvalue())
    fields = {**about.model_dump(), "negate": 0, "origin": [round(v, 4) for v in grid.origin]}
    lines = (f"{key}: {json.dumps(value, ensure_ascii=False)}\n" for key, value in fields.items())
    write_atomically(path, "".join(lines))


def _read_description(path: Path) -> _Description:
    fields = {str(key).strip().lower(): value for key, value in read_yaml(path).items()}
    absent = [key for key in _Description.model_fields if key not in fields]
    for key in fields.keys() - _Description.model_fields.keys():
        if (remedy := suggest(key, absent, cutoff=0.75)).startswith("did you mean"):
            raise InputError(f"{path}: unknown key '{key}'; {remedy}")
    about = validate(_Description, fields, str(path))
    if about.free_thresh > about.occupied_thresh:
        raise InputError(f"{path}: free_thresh is above occupied_thresh; swap them")
    return about


def _cells(channels: Array, about: _Description) -> Array:
    count, sums = channels.shape[2], channels.sum(axis=2, dtype=np.uint16)
    shades = np.arange(255 * count + 1) / count
    return np.asarray(_values(255 - shades if about.negate else shades, about)[sums])


def _doubts(pixels: Array, cells: Array, about: _Description) -> Iterator[str]:
    """Where map_server's rules give other cells than the picture seems to show."""
    by_colour = cells
    if about.mode == "trinary" and pixels.shape[2] == 4:
        by_colour = _cells(pixels[..., :3], about)
        changed, walls = (cells != by_colour) & (pixels[..., 3] > 0), by_colour == 100
        if changed.mean() > _NOTABLE_SHARE or changed[walls].sum() > _NOTABLE_SHARE * walls.sum():
            yield (
                "the image has an alpha channel, which is averaged in with the colours, as in"
                f" map_server; that changes {changed.sum()} cells, and makes"
                f" {(changed & (cells == 0)).sum()} of them free; save the image without alpha"
            )
    grey = (pixels[..., :3] == _USUAL_GREY).all(axis=2) & (cells == 0) & (by_colour == 0)
    if grey.mean() > _NOTABLE_SHARE:
        remedy = "check 'negate'" if about.negate else "0.196 keeps them unknown"
        yield (
            f"free_thresh {about.free_thresh:g} makes {grey.sum()} grey cells free, which"
            f" usually stand for unknown; {remedy}"
        )


def _values(shades: Array, about: _Description) -> Array:
    """The cell for each mean shade."""
    if about.mode == "raw":
        return np.where(shades <= 100, shades, UNKNOWN).astype(np.int8)
    darkness = (255 - shades) / 255
    span = max(about.occupied_thresh - about.free_thresh, math.ulp(1))
    between = 1 + 98 * (darkness - about.free_thresh) / span if about.mode == "scale" else UNKNOWN
    cases = [darkness > about.occupied_thresh, darkness < about.free_thresh]
    return np.select(cases, [100, 0], between).astype(np.int8)


def _read_image(path: Path) -> Array:
    with open_image(path, MAX_CELLS, "check 'image' in the map's YAML file") as image:
        if image.mode.startswith("I"):  # 16 bits
            return np.atleast_3d((np.asarray(image) >> 8).astype(np.uint8))
        mode = "RGBA" if image.has_transparency_data else "L" if image.mode == "L" else "RGB"
        return np.atleast_3d(np.asarray(image.convert(mode)))
