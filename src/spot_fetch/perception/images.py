"""Image files."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from PIL import ExifTags, Image, ImageOps, UnidentifiedImageError

from spot_fetch.errors import InputError
from spot_fetch.files import kind_of_file, open_unpacked, write_atomically
from spot_fetch.geometry import Array

MAX_PIXELS = 250_000_000  # phones reach 200 million
_SENSOR_BITS = (8, 10, 12, 16)

# Pillow refuses twice its own limit, which is under a phone's size. `open_image` checks ours.
Image.MAX_IMAGE_PIXELS = MAX_PIXELS // 2


@contextmanager
def open_image(
    path: Path, limit_pixels: int = MAX_PIXELS, remedy: str = "give a JPEG or PNG"
) -> Iterator[Image.Image]:
    """An image that is not yet decoded. A fault in decoding it becomes an InputError too."""
    too_large = f"{path} has more than the limit of {limit_pixels} pixels; scale it down"
    with open_unpacked(path) as stream, warnings.catch_warnings(action="ignore"):
        try:
            with Image.open(stream) as image:  # type: ignore[arg-type]
                if image.width * image.height > limit_pixels:
                    raise InputError(too_large)
                yield image
        except Image.DecompressionBombError as error:
            raise InputError(too_large) from error
        except UnidentifiedImageError as error:
            kind = kind_of_file(path)
            cause = f"it is {kind.name}" if kind else "it is in no known image format"
            cause += ", but damaged" if kind and kind.name.endswith("image") else ""
            raise InputError(f"cannot read the image {path}: {cause}; {remedy}") from error
        except (OSError, ValueError, SyntaxError) as error:
            raise InputError(f"cannot read the image {path}: {error}; {remedy}") from error


def read_image(path: Path) -> Array:
    """As RGB, turned as its EXIF data says."""
    return read_reduced(path, MAX_PIXELS)[0]


def read_reduced(path: Path, longest_side_px: int) -> tuple[Array, tuple[int, int]]:
    """As `read_image`, but no larger than a side; and the upright width and height it had.

    A JPEG is decoded at a fraction of its size, so that a phone's photo takes little memory.
    """
    with open_image(path) as image:
        size_px, scale = upright_size_px(image), longest_side_px / max(image.size)
        if scale < 1:
            image.draft(None, (max(int(image.width * scale), 1), max(int(image.height * scale), 1)))
        ImageOps.exif_transpose(image, in_place=True)
        rgb = image if image.mode == "RGB" else _in_8_bits(image).convert("RGB")
        rgb.thumbnail((longest_side_px, longest_side_px))
        return np.asarray(rgb), size_px


def orientation_of(image: Image.Image) -> int:
    """EXIF's number for how the stored pixels lie: 1 is upright, and 5 to 8 are on their side."""
    orientation = image.getexif().get(ExifTags.Base.Orientation, 1)
    return int(orientation) if orientation in range(1, 9) else 1


def upright_size_px(image: Image.Image) -> tuple[int, int]:
    # Pillow's TIFF reader gives the upright size already.
    on_its_side = orientation_of(image) > 4 and image.format != "TIFF"
    return (image.height, image.width) if on_its_side else image.size


def _in_8_bits(image: Image.Image) -> Image.Image:
    """Pillow would clip deeper grey to white. Cameras also put 10 or 12 bits in a file of 16."""
    if not image.mode.startswith(("I", "F")):
        return image
    values = np.nan_to_num(np.asarray(image, np.float32), posinf=0, neginf=0).clip(0)
    whites = [1] * (image.mode == "F") + [2**bits - 1 for bits in _SENSOR_BITS]
    brightest = float(values.max())
    white = next((white for white in whites if brightest <= white), brightest)
    return Image.fromarray((values * (255 / white)).round().astype(np.uint8))


def write_jpeg(path: Path, rgb: Array) -> None:
    Image.fromarray(rgb).save(encoded := io.BytesIO(), "JPEG", quality=92)
    write_atomically(path, encoded.getvalue())
