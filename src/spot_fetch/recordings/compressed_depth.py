"""Depth images as image_transport's compressedDepth packs them: PNG or RVL, after a header."""

import io
import struct

import numpy as np
from PIL import Image

from spot_fetch.geometry import Array

MAX_PIXELS = 4096 * 3072
_HEADER = struct.Struct("<iff")  # a format, and the two constants of inverse depth
_PNG = b"\x89PNG"


def is_compressed_depth(form: str) -> bool:
    """By a CompressedImage's `format`, such as '16UC1; compressedDepth png'."""
    return "compressedDepth" in form or (form.startswith("16UC1") and "png" in form)


def depth_m_from_compressed(form: str, data: bytes) -> Array:
    """Metres; 0 where there is no reading. Raises ValueError, with the cause."""
    packed = data if data.startswith(_PNG) else data[_HEADER.size :]  # plain `compressed` has none
    try:
        values = (_png(packed) if packed.startswith(_PNG) else _rvl(packed)).astype(np.float32)
    except (OSError, SyntaxError, IndexError, struct.error, Image.DecompressionBombError) as error:
        raise ValueError("its data is damaged") from error
    if not form.startswith("32FC1"):
        return values * np.float32(0.001)
    _, gain_m, offset = _HEADER.unpack_from(data)
    with np.errstate(all="ignore"):
        depth_m = gain_m / (values - offset)
    return np.where((values > 0) & (depth_m > 0) & (depth_m < 1000), depth_m, np.float32(0))


def _check_size(width_px: int, height_px: int) -> None:
    if not 0 < width_px * height_px <= MAX_PIXELS:
        raise ValueError(f"it is {width_px}x{height_px}, not 1 to {MAX_PIXELS} pixels")


def _png(packed: bytes) -> Array:
    with Image.open(io.BytesIO(packed), formats=["PNG"]) as image:
        _check_size(*image.size)
        if not image.mode.startswith("I"):
            raise ValueError("its PNG is not 16-bit grey")
        return np.asarray(image)


def _rvl(packed: bytes) -> Array:
    """Wilson's coding: by turns a count of zeros, a count of readings, and their differences."""
    width_px, height_px = struct.unpack_from("<II", packed)
    _check_size(width_px, height_px)
    numbers = _numbers(np.frombuffer(packed, "<u4", (len(packed) - 8) // 4, 8))
    changes = np.zeros(width_px * height_px, np.int64)
    valid, pixel, at = np.zeros(len(changes), bool), 0, 0
    while pixel < len(changes):
        pixel, count, at = pixel + int(numbers[at]), int(numbers[at + 1]), at + 2
        if pixel + count > len(changes) or at + count > len(numbers):
            raise IndexError(at)
        changes[pixel : pixel + count] = numbers[at : at + count]
        valid[pixel : pixel + count] = True
        pixel, at = pixel + count, at + count
    signed = np.where(changes % 2, -(changes + 1) // 2, changes // 2)
    return np.asarray(signed.cumsum() % 2**16 * valid).reshape(height_px, width_px)


def _numbers(words: Array) -> Array:
    """A nibble holds three bits of a number, the lowest first, and whether more follow."""
    nibbles = (words[:, None] >> np.arange(28, -1, -4) & 15).ravel()
    firsts = np.flatnonzero(np.append(True, nibbles[:-1] < 8))
    places = np.arange(len(nibbles)) - np.repeat(firsts, np.diff(firsts, append=len(nibbles)))
    return np.add.reduceat((nibbles & 7) << 3 * places.clip(max=10), firsts)
