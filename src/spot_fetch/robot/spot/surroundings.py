"""What Spot's own perception offers: local grids and fiducials."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from bosdyn.api import local_grid_pb2, world_object_pb2

from spot_fetch.geometry import Array, Pose, apply
from spot_fetch.robot.protocol import RobotError
from spot_fetch.robot.spot.convert import lookup, seconds

GRIDS = ("obstacle_distance", "no_step")
_Grid = local_grid_pb2.LocalGrid
_CELL_TYPES = {
    _Grid.CELL_FORMAT_FLOAT32: "<f4",
    _Grid.CELL_FORMAT_FLOAT64: "<f8",
    _Grid.CELL_FORMAT_INT8: "i1",
    _Grid.CELL_FORMAT_UINT8: "u1",
    _Grid.CELL_FORMAT_INT16: "<i2",
    _Grid.CELL_FORMAT_UINT16: "<u2",
}
_BEARINGS = 360
_TAG_RANGE_M, _TAG_AGE_S = 3.0, 1.0  # a farther tag's heading is too uncertain
_UPRIGHT_SINE = 0.3


def grid_values(grid: Any) -> Array:
    """By row (y) and column (x). Unknown cells are NaN."""
    shape, kind = (
        (grid.extent.num_cells_y, grid.extent.num_cells_x),
        _CELL_TYPES.get(grid.cell_format),
    )
    try:
        values = np.frombuffer(grid.data, kind or "no such type")
        if grid.encoding == _Grid.ENCODING_RLE:
            values = np.repeat(values, np.array(grid.rle_counts))
        values = values.reshape(shape) * (grid.cell_value_scale or 1.0) + grid.cell_value_offset
        if grid.unknown_cells:
            values[np.frombuffer(grid.unknown_cells, "u1").reshape(shape) > 0] = math.nan
    except (TypeError, ValueError):
        raise RobotError(f"the local grid '{grid.local_grid_type_name}' is not whole") from None
    return values


def blocked_m(grids: Sequence[Any], frame: str, no_step_m: float) -> tuple[Array, Array]:
    """The near edges of obstacles, and of other ground that Spot may not step on; x and y.

    Both grids hold signed distances. They fill in all that lies behind an obstacle, so only the
    nearest blocked cell in each direction counts.
    """
    parts_m, kinds = [np.empty((0, 3))], [np.empty(0, bool)]
    for grid in grids:
        is_obstacle = grid.local_grid_type_name == GRIDS[0]
        rows, columns = np.nonzero(grid_values(grid) <= (0.0 if is_obstacle else -no_step_m))
        cells_m = np.column_stack([columns + 0.5, rows + 0.5, 0 * rows]) * grid.extent.cell_size
        corner = lookup(grid.transforms_snapshot, frame, grid.frame_name_local_grid_data)
        parts_m.append(apply(corner, cells_m))
        kinds.append(np.full(len(cells_m), is_obstacle))
    points_m, obstacle = np.vstack(parts_m)[:, :2], np.concatenate(kinds)
    if not len(points_m):
        return points_m, points_m
    offsets_m = points_m - lookup(grids[0].transforms_snapshot, frame, "body")[:2, 3]
    # Where both grids show one edge, it is an obstacle's.
    ranges_m = np.hypot(*offsets_m.T) - no_step_m * obstacle
    bearings = np.arctan2(offsets_m[:, 1], offsets_m[:, 0]) / math.tau * _BEARINGS
    spreads = grids[0].extent.cell_size / np.maximum(ranges_m, 0.2) / math.tau * _BEARINGS
    nearest_m = np.full(_BEARINGS, np.inf)
    for side in (-0.7, -0.35, 0, 0.35, 0.7):  # a near cell hides several bearings
        np.minimum.at(nearest_m, np.floor(bearings + side * spreads).astype(int), ranges_m)
    edge = ranges_m < nearest_m[np.floor(bearings).astype(int)] + 2 * grids[0].extent.cell_size
    return points_m[edge & obstacle], points_m[edge & ~obstacle]


def fiducial_poses(objects: Sequence[Any], frame: str, now_s: float) -> dict[int, Pose]:
    """By id: upright tags that Spot sees now, from near. A pose's yaw is the way the tag faces."""
    poses = {}
    for seen in objects:
        tag, tree = seen.apriltag_properties, seen.transforms_snapshot
        sure = tag.fiducial_pose_status == world_object_pb2.AprilTagProperties.STATUS_OK
        if not sure or abs(now_s - seconds(seen.acquisition_time)) > _TAG_AGE_S:
            continue
        pose = lookup(tree, frame, tag.frame_name_fiducial)
        range_m = np.linalg.norm(lookup(tree, "body", tag.frame_name_fiducial)[:3, 3])
        if range_m < _TAG_RANGE_M and abs(pose[2, 2]) < _UPRIGHT_SINE:  # z points out of its face
            poses[tag.tag_id] = Pose.at(pose[:2, 3], math.atan2(pose[1, 2], pose[0, 2]))
    return poses
