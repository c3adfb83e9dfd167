"""The public rgbd/room5 frames, whose camera is hand-held at an unknown height and pitch."""

from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from spot_fetch.camera import FORWARD_FROM_OPTICAL, Intrinsics
from spot_fetch.geometry import Array, apply, from_quaternion, rotation, transform
from spot_fetch.perception.floor import FloorSettings, depth_points, fit_floor
from spot_fetch_bench.datasets.rgbd import read_camera

# All that is assumed: someone holds the camera at about chest height, looking a little down.
_ROUGH_LEVEL = transform((0, 0, 1.3), rotation(pitch_rad=0.2) @ FORWARD_FROM_OPTICAL)
_ROUGH_RAD, _ROUGH_M = 0.4, 0.5


@dataclass(frozen=True)
class Frame:
    depth_m: Array
    lens: Intrinsics
    world_from_camera: Array

    def resized(self, width_px: int, height_px: int) -> "Frame":
        across = width_px / self.lens.width_px
        down = height_px / self.lens.height_px
        old = self.lens
        focus = old.fx_px * across, old.fy_px * down, old.cx_px * across, old.cy_px * down
        depth_m = cv2.resize(self.depth_m, (width_px, height_px), interpolation=cv2.INTER_NEAREST)
        return Frame(depth_m, Intrinsics(width_px, height_px, *focus), self.world_from_camera)

    def floor_from_camera(self) -> Array:
        """Of a frame whose z = 0 is the fitted floor."""
        level_m = apply(_ROUGH_LEVEL, depth_points(self.depth_m, self.lens, FloorSettings()))
        slope_x, slope_y, offset_m = fit_floor(level_m, _ROUGH_RAD, _ROUGH_M, tries=1000)
        axes = np.array([(1, 0, slope_x), (0, 0, 0), (-slope_x, -slope_y, 1)])
        axes[1] = np.cross(axes[2], axes[0])
        axes /= np.linalg.norm(axes, axis=1, keepdims=True)
        return transform(turn=axes) @ transform((0, 0, -offset_m)) @ _ROUGH_LEVEL


def read_frames(folder: Path) -> list[Frame]:
    lens, units_per_m = read_camera(folder)
    return [
        Frame(
            np.asarray(cv2.imread(str(folder / f"depth/{number}.png"), cv2.IMREAD_ANYDEPTH), "f4")
            / units_per_m,
            lens,
            transform(pose[:3], from_quaternion(pose[3:])),
        )
        for number, pose in enumerate(np.loadtxt(folder / "pose.txt"), 1)
    ]
