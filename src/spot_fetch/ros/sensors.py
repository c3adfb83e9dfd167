"""Image and point cloud messages as NumPy arrays. (Debian's cv_bridge fails with NumPy 2.)"""

from typing import Any

import numpy as np
from sensor_msgs.msg import CameraInfo, Image, PointCloud2, PointField

from spot_fetch.camera import Intrinsics
from spot_fetch.errors import InputError
from spot_fetch.geometry import Array

SCAN_TOPIC = "spot/scan"
MAX_PIXELS = 4096 * 3072
_LAYOUTS = {
    "mono8": ("u1", 1),
    "rgb8": ("u1", 3),
    "bgr8": ("u1", 3),
    "16UC1": ("u2", 1),
    "32FC1": ("f4", 1),
}
_XYZ = [PointField(name, 4 * index, PointField.FLOAT32, 1) for index, name in enumerate("xyz")]


def _pixels(message: Any, encodings: tuple[str, ...]) -> Array:
    source = f"image from '{message.header.frame_id}'"
    if message.encoding not in encodings:
        raise InputError(f"{source} is '{message.encoding}'; expected {' or '.join(encodings)}")
    code, channels = _LAYOUTS[message.encoding]
    kind = np.dtype((">" if message.is_bigendian else "<") + code)
    height, width, step = message.height, message.width, message.step
    if not 0 < height * width <= MAX_PIXELS:
        raise InputError(f"{source} is {width}x{height}; expected 1 to {MAX_PIXELS} pixels")
    if step < width * channels * kind.itemsize or len(message.data) < height * step:
        raise InputError(f"{source} is truncated: {len(message.data)} bytes for {width}x{height}")
    strides = (step, channels * kind.itemsize, kind.itemsize)
    return np.ndarray((height, width, channels), kind, message.data, strides=strides)


def rgb_from_image(message: Any) -> Array:
    pixels = _pixels(message, ("rgb8", "bgr8", "mono8"))
    if message.encoding == "mono8":
        return np.repeat(pixels, 3, axis=2)
    return pixels[..., ::-1] if message.encoding == "bgr8" else pixels


def depth_m_from_image(message: Any) -> Array:
    """Metres along the optical axis; 0 where there is no reading."""
    raw = _pixels(message, ("16UC1", "32FC1"))[..., 0].astype(np.float32)
    if message.encoding == "16UC1":
        return raw * np.float32(0.001)
    return np.where((raw > 0) & (raw < 1000), raw, np.float32(0))


def image_message(header: Any, pixels: Array) -> Any:
    """From RGB, grey, or depth in uint16 millimetres or float32 metres."""
    visual = "rgb8" if pixels.ndim == 3 else "mono8"
    encoding = {"uint16": "16UC1", "float32": "32FC1"}.get(pixels.dtype.name, visual)
    data, (height, width) = pixels.tobytes(), pixels.shape[:2]
    return Image(header, height, width, encoding, 0, len(data) // height, data)


def intrinsics_from_info(message: Any) -> Intrinsics:
    fx, _, cx, _, fy, cy = message.K[:6]
    if not (0 < fx < 1e6 and 0 < fy < 1e6 and abs(cx) < 1e6 and abs(cy) < 1e6):
        raise InputError(f"camera '{message.header.frame_id}' is not calibrated")
    return Intrinsics(message.width, message.height, fx, fy, cx, cy)


def info_message(header: Any, lens: Intrinsics) -> Any:
    fx, fy, cx, cy = lens.fx_px, lens.fy_px, lens.cx_px, lens.cy_px
    return CameraInfo(
        header=header,
        height=lens.height_px,
        width=lens.width_px,
        distortion_model="plumb_bob",
        D=[0.0] * 5,
        K=[fx, 0, cx, 0, fy, cy, 0, 0, 1],
        R=[1, 0, 0, 0, 1, 0, 0, 0, 1],
        P=[fx, 0, cx, 0, 0, fy, cy, 0, 0, 0, 1, 0],
    )


def cloud_message(header: Any, points_m: Array) -> Any:
    data = points_m.astype("<f4").tobytes()
    return PointCloud2(header, 1, len(points_m), _XYZ, False, 12, len(data), data, True)


def points_from_cloud(message: Any) -> Array:
    """The finite points of a cloud, as an N x 3 array."""
    source = f"cloud from '{message.header.frame_id}'"
    offsets = {f.name: f.offset for f in message.fields if f.datatype == PointField.FLOAT32}
    if not all(offsets.get(name, message.point_step) + 4 <= message.point_step for name in "xyz"):
        raise InputError(f"{source} lacks float32 fields x, y and z")
    rows, step = message.height, message.row_step
    if step < message.width * message.point_step or len(message.data) < rows * step:
        raise InputError(f"{source} is truncated")
    if rows * message.width == 0:
        return np.empty((0, 3))
    kind = ">f4" if message.is_bigendian else "<f4"
    shape, strides = (rows, message.width), (step, message.point_step)
    columns = [np.ndarray(shape, kind, message.data, offsets[n], strides).ravel() for n in "xyz"]
    points_m = np.column_stack(columns).astype(float)
    finite = np.abs(points_m) < 1e4
    return points_m if finite.all() else points_m[finite.all(axis=1)]


def points_from_scan(message: Any) -> Array:
    """The returns of a LaserScan, as an N x 3 array."""
    ranges_m = np.array(message.ranges)
    angles_rad = message.angle_min + message.angle_increment * np.arange(len(ranges_m))
    hit = (ranges_m > message.range_min) & (ranges_m < min(message.range_max, 1e4))
    hit &= np.isfinite(angles_rad)
    flat = ranges_m[hit] * np.exp(1j * angles_rad[hit])
    return np.column_stack([flat.real, flat.imag, np.zeros(len(flat))])
