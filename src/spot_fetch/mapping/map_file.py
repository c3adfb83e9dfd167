"""map_server files: a YAML description and an image."""

import io
import json
from pathlib import Path
from typing import Literal

import numpy as np
from PIL import Image
from pydantic import BaseModel, ConfigDict, Field

from spot_fetch.errors import InputError
from spot_fetch.files import read_yaml, write_atomically
from spot_fetch.geometry import Array, Pose
from spot_fetch.mapping.grid import MAX_CELLS, UNKNOWN, Grid
from spot_fetch.settings import Folded, validate


class _Description(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)  # other tools add keys of their own

    image: str
    resolution: float = Field(ge=0.001, le=10)
    origin: tuple[float, float, float]
    negate: bool = False
    occupied_thresh: float = Field(0.65, ge=0, le=1)
    free_thresh: float = Field(0.196, ge=0, le=1)
    mode: Folded[Literal["trinary", "scale", "raw"]] = "trinary"
    version: Literal[1] = 1


def load_map(path: Path) -> Grid:
    """Read a map by map_server's rules."""
    about = validate(
        _Description, {str(k).lower(): v for k, v in read_yaml(path).items()}, str(path)
    )
    pixels = _read_image(path.parent / about.image).astype(np.float32)[::-1]
    has_alpha = pixels.shape[2] == 4
    shade = (pixels[..., :3] if about.mode != "trinary" else pixels).mean(axis=2)
    shade = 255 - shade if about.negate else shade
    if about.mode == "raw":
        cells = np.where(shade <= 100, shade, UNKNOWN)
    else:
        darkness = (255 - shade) / 255
        between = np.full(shade.shape, float(UNKNOWN))
        if about.mode == "scale":
            span = max(about.occupied_thresh - about.free_thresh, 1e-9)
            opaque = pixels[..., 3] > 0 if has_alpha else True
            between = np.where(opaque, 1 + 98 * (darkness - about.free_thresh) / span, UNKNOWN)
        cases = [darkness > about.occupied_thresh, darkness < about.free_thresh]
        cells = np.select(cases, [100, 0], between)
    return Grid(cells.astype(np.int8), about.resolution, Pose(*about.origin))


def save_map(grid: Grid, path: Path) -> None:
    """Write the YAML file, and a PGM image beside it."""
    if path.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(f"{path} must end in .yaml")
    image, stream = path.with_suffix(".pgm"), io.BytesIO()
    shades = np.select([grid.free, grid.occupied], [254, 0], 205).astype(np.uint8)
    Image.fromarray(shades[::-1]).save(stream, "PPM")
    write_atomically(image, stream.getvalue())
    about = _Description(image=image.name, resolution=grid.resolution_m, origin=grid.origin)
    fields = {**about.model_dump(), "negate": 0, "origin": [round(v, 4) for v in grid.origin]}
    write_atomically(
        path, "".join(f"{key}: {json.dumps(value)}\n" for key, value in fields.items())
    )


def _read_image(path: Path) -> Array:
    try:
        with Image.open(path) as image:
            if image.width * image.height > MAX_CELLS:
                raise InputError(f"{path} has more than the limit of {MAX_CELLS} pixels")
            mode = "RGBA" if image.has_transparency_data else "L" if image.mode == "L" else "RGB"
            return np.atleast_3d(np.asarray(image.convert(mode)))
    except (OSError, ValueError, Image.DecompressionBombError) as error:
        raise InputError(f"cannot read the map image {path}: {error}; check 'image'") from error
