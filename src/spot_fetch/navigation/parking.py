"""Where Spot may sit without being in the way: along a wall, and clear of narrow passages."""

import math

import cv2
import numpy as np

from spot_fetch import dimensions, priors
from spot_fetch.geometry import Array, Pose
from spot_fetch.planning.free_space import MARGIN_M, FreeSpace

_RIDGE_STEP_M = 0.2
_BETWEEN = 0.78  # of the step: the field falls by 1 to each side of a door, and by 0.71 in a corner
_IN_DOORWAY_M, _CLEAR_OF_DOORS_M = 0.6, 1.4  # from the body's centre to the middle of a passage
_FROM_WALL_M = (0.42, 0.6)
_LEAST_ROOM_M, _MOST_TRIED = 0.1, 2000


def doorways(space: FreeSpace) -> Array:
    """Which cells lie midway in a passage that is no wider than a door."""
    field_m, cell_m = space.field_m, space.grid.resolution_m
    most = round(_RIDGE_STEP_M / cell_m) or 1
    padded_m, (rows, columns) = np.pad(field_m, most), field_m.shape
    is_ridge, slant = np.zeros(field_m.shape, bool), round(most / math.sqrt(2))
    for down, right in ((most, 0), (0, most), (slant, slant), (slant, -slant)):
        one_m, other_m = (
            padded_m[most + sign * down :][:rows, most + sign * right :][:, :columns]
            for sign in (1, -1)
        )
        is_ridge |= field_m - (one_m + other_m) / 2 > _BETWEEN * math.hypot(down, right) * cell_m
    is_narrow = field_m <= priors.building.widest_door_m / 2
    return np.asarray(is_ridge & is_narrow & (field_m > dimensions.WIDTH_M / 2))


def to_doorways_m(space: FreeSpace) -> Array:
    others = (~doorways(space)).astype(np.uint8)
    return cv2.distanceTransform(others, cv2.DIST_L2, 5).astype(float) * space.grid.resolution_m


def is_in_doorway(space: FreeSpace, pose: Pose) -> bool:
    return bool(space.grid.sample(pose.xy, to_doorways_m(space), np.inf) < _IN_DOORWAY_M)


def parallel_to_wall(space: FreeSpace, rows: Array, columns: Array, yaw_rad: float) -> Array:
    """A pose on each cell. Of the two ways to face, it takes the smaller turn from a heading."""
    up, across = (slope[rows, columns] for slope in np.gradient(space.field_m))
    yaws_rad = np.arctan2(up, across) + math.pi / 2 + space.grid.origin.yaw_rad
    yaws_rad = np.where(np.hypot(up, across) > 0, yaws_rad, yaw_rad)  # far from any wall
    yaws_rad += math.pi * (np.cos(yaws_rad - yaw_rad) < 0)
    return np.column_stack([space.grid.centres_m(rows, columns), yaws_rad])


def parking_place(space: FreeSpace, pose: Pose) -> Pose | None:
    """The nearest on foot, with the body parallel to the wall. A person is no wall."""
    building = FreeSpace(space.grid.without_passers())
    travel_m, field_m = space.travel_m(pose, MARGIN_M), building.field_m
    fits = np.isfinite(travel_m) & (field_m > _FROM_WALL_M[0]) & (field_m < _FROM_WALL_M[1])
    rows, columns = np.nonzero(fits & (to_doorways_m(building) > _CLEAR_OF_DOORS_M))
    nearest = travel_m[rows, columns].argsort()[:_MOST_TRIED]
    if not len(nearest):
        return None
    poses = parallel_to_wall(building, rows[nearest], columns[nearest], pose.yaw_rad)
    roomy = poses[space.clearance_m(poses) > _LEAST_ROOM_M]
    return Pose(*roomy[0].tolist()) if len(roomy) else None
