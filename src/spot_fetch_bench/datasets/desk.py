"""Real colour and depth pairs of a desk, which come with no camera poses."""

from pathlib import Path

import numpy as np
from PIL import Image

from spot_fetch.errors import InputError
from spot_fetch.geometry import Array, apply, transform
from spot_fetch.perception.box_to_3d import View
from spot_fetch.perception.detector import Detector
from spot_fetch.perception.images import read_image
from spot_fetch_bench.datasets.rgbd import read_camera

_DESK_RANGE_M = 2.0  # the floor behind is farther
_DESK_HEIGHT_M = 0.75
_ON_PLANE_M = 0.01


def cups_over_desk(folder: Path, detector: Detector, side_px: int) -> list[float]:
    """How far each detected cup's base is from the desk's top; infinite if it got no place."""
    (lens, units_per_m), heights_m = read_camera(folder), []
    for depth_file in sorted(folder.glob("*_depth.png")):
        rgb = read_image(depth_file.with_name(depth_file.name.replace("_depth", "")))
        raw = np.asarray(Image.open(depth_file))
        points_m = lens.unproject(np.divide(raw, units_per_m))
        eye, desk_m = _pose_over_desk(points_m[points_m[:, 2] < _DESK_RANGE_M][::20])
        view = View(rgb, lens, eye, apply(eye, points_m), 0.0)
        for box in detector.detect(rgb, side_px):
            if box.label == "cup":
                seen = view.locate(box)
                base_m = (
                    seen.position_m - (0, 0, seen.size_m[2] / 2) if seen else np.full(3, np.inf)
                )
                beside_m = np.linalg.norm(desk_m[:, :2] - base_m[:2], axis=1).min()
                heights_m.append(base_m[2] - _DESK_HEIGHT_M if beside_m < 0.15 else np.inf)
    if not heights_m:
        raise InputError(f"no cup was found in {folder}; check the data folder")
    return heights_m


def _pose_over_desk(points_m: Array) -> tuple[Array, Array]:
    """The camera's pose if the largest plane is a level desk, and that plane's points."""
    trios_m = points_m[np.random.default_rng(0).integers(len(points_m), size=(3, 200))]
    normals = np.cross(trios_m[1] - trios_m[0], trios_m[2] - trios_m[0])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True) + 1e-12
    on_plane = np.abs(points_m @ normals.T - (trios_m[0] * normals).sum(axis=1)) < _ON_PLANE_M
    desk_m = points_m[on_plane[:, (on_plane.sum(axis=0) * normals.any(axis=1)).argmax()]]
    middle_m = desk_m.mean(axis=0)
    up = np.linalg.svd(desk_m - middle_m, full_matrices=False)[2][2]
    up *= -np.sign(up @ middle_m)
    left = np.cross(up, (0, 0, 1)) / np.hypot(*up[:2])
    eye = transform(
        (0, 0, _DESK_HEIGHT_M - up @ middle_m), np.array([np.cross(left, up), left, up])
    )
    return eye, apply(eye, desk_m)
