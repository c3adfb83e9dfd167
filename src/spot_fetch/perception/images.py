"""Image files."""

import io
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps

from spot_fetch.errors import InputError
from spot_fetch.files import write_atomically
from spot_fetch.geometry import Array

MAX_PIXELS = 50_000_000


def read_image(path: Path) -> Array:
    """As RGB, turned as its EXIF data says."""
    try:
        with Image.open(path) as image:
            if image.width * image.height > MAX_PIXELS:
                raise InputError(f"{path} has more than the limit of {MAX_PIXELS} pixels")
            upright = ImageOps.exif_transpose(image)
            if upright.mode.startswith("I;16"):  # Pillow would clip it to white
                upright = Image.fromarray((np.asarray(upright) >> 8).astype(np.uint8))
            return np.asarray(upright.convert("RGB"))
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        raise InputError(f"cannot read the image {path}: {error}; give a JPEG or PNG") from error


def write_jpeg(path: Path, rgb: Array) -> None:
    Image.fromarray(rgb).save(encoded := io.BytesIO(), "JPEG", quality=92)
    write_atomically(path, encoded.getvalue())
