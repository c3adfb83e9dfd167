"""A picture of a plan on its map."""

import cv2
import numpy as np

from spot_fetch import dimensions
from spot_fetch.geometry import Array, Pose
from spot_fetch.planning.free_space import FreeSpace
from spot_fetch.planning.paths import densify
from spot_fetch.planning.planner import Plan

_SIDE_PX, _BORDER_AROUND_PATH_M, _BODY_STEP_M = 1200, 4.0, 0.8
_TREE_COLOUR, _BODY, _PATH = (150, 205, 205), (235, 190, 130), (190, 80, 0)  # blue, green, red
_START_COLOUR, _END_COLOUR = (60, 160, 0), (40, 40, 220)
_NOSED_BOX = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1), (1, 1), (0.6, 0), (1, -1)]) / 2


def draw_plan(space: FreeSpace, plan: Plan) -> bytes:
    """A PNG of the map around the path, lying as the map's own image does."""
    grid, path_m = space.grid, space.to_local(plan.path)[:, :2]
    size_m = np.array(grid.cells.shape[::-1]) * grid.resolution_m
    low_m = np.maximum(path_m.min(axis=0) - _BORDER_AROUND_PATH_M, 0)
    extent_m = np.minimum(path_m.max(axis=0) + _BORDER_AROUND_PATH_M, size_m) - low_m
    px_per_m = _SIDE_PX / extent_m.max()
    columns, rows = (
        ((first_m + np.arange(int(span_m * px_per_m)) / px_per_m) / grid.resolution_m).astype(int)
        for first_m, span_m in zip(low_m, extent_m, strict=True)
    )
    shades = np.select([grid.free, grid.occupied], [255, 30], 190).astype(np.uint8)
    image = cv2.cvtColor(shades[np.ix_(rows, columns)], cv2.COLOR_GRAY2BGR)

    def lines(points_m: Array, colour: tuple[int, int, int], width_px: int) -> None:
        sixteenths = (grid.origin.to_local(points_m) - low_m) * px_per_m * 16
        cv2.polylines(
            image, list(sixteenths.astype(np.int32)), False, colour, width_px, cv2.LINE_AA, 4
        )

    outline_m = _NOSED_BOX * (dimensions.LENGTH_M, dimensions.WIDTH_M)
    if len(space.discs) == 1:
        angles_rad = np.linspace(0, 2 * np.pi, 33)
        outline_m = space.half_width_m * np.column_stack([np.cos(angles_rad), np.sin(angles_rad)])
    bodies_m = np.array([Pose(*p).to_world(outline_m) for p in densify(plan.path, _BODY_STEP_M)])
    lines(plan.tree[..., :2], _TREE_COLOUR, 1)
    lines(bodies_m, _BODY, 1)
    lines(plan.path[None, :, :2], _PATH, 2)
    lines(bodies_m[:1], _START_COLOUR, 2)
    lines(bodies_m[-1:], _END_COLOUR, 2)
    return cv2.imencode(".png", image[::-1])[1].tobytes()
