"""The pinhole camera. Optical frames have z forward, x to the right and y down."""

from dataclasses import dataclass

import numpy as np

from spot_fetch.geometry import Array

# Turns an upright optical frame into one with x forward, y left and z up.
FORWARD_FROM_OPTICAL = np.array([[0.0, 0.0, 1.0], [-1.0, 0.0, 0.0], [0.0, -1.0, 0.0]])


@dataclass(frozen=True)
class Intrinsics:
    width_px: int
    height_px: int
    fx_px: float
    fy_px: float
    cx_px: float
    cy_px: float

    def project(self, points_m: Array) -> Array:
        """Pixel coordinates of points in the optical frame; NaN behind the camera."""
        z_m = np.where(points_m[..., 2:] > 1e-3, points_m[..., 2:], np.nan)
        return points_m[..., :2] / z_m * (self.fx_px, self.fy_px) + (self.cx_px, self.cy_px)

    def sees(self, points_m: Array, margin_px: float = 0.0) -> Array:
        pixels = self.project(points_m)
        limits = (self.width_px - margin_px, self.height_px - margin_px)
        return np.all((pixels >= margin_px) & (pixels < limits), axis=-1)

    def unproject(self, depth_m: Array, stride: int = 1) -> Array:
        """An N x 3 array of the valid pixels of a depth image, in the optical frame."""
        sampled_m = depth_m[::stride, ::stride]
        rows, columns = np.nonzero(sampled_m > 0)
        z_m = sampled_m[rows, columns]
        x_m = (columns * stride - self.cx_px) / self.fx_px * z_m
        y_m = (rows * stride - self.cy_px) / self.fy_px * z_m
        return np.column_stack([x_m, y_m, z_m])
