"""Spot's compressed images."""

import cv2
import numpy as np

from spot_fetch.geometry import Array
from spot_fetch.robot.protocol import RobotError

MAGIC = b"\xff\xd8\xff"


def decode_jpeg(data: bytes, camera: str) -> Array:
    """RGB or grey."""
    encoded = np.frombuffer(data, np.uint8)
    pixels = cv2.imdecode(encoded, cv2.IMREAD_UNCHANGED) if data.startswith(MAGIC) else None
    if pixels is None:
        raise RobotError(f"the camera '{camera}' sent a broken JPEG")
    return pixels if pixels.ndim == 2 else cv2.cvtColor(pixels, cv2.COLOR_BGR2RGB)
