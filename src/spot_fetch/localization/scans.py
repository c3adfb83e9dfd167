"""Scans: what a sensor saw, from above. A row is x_m, y_m, a normal, and whether it is fixed.

The normal points to the open side, which tells the two faces of a wall apart; clutter has a zero
one. A point is fixed if it belongs to something larger than a person.
"""

import math

import cv2
import numba
import numpy as np

from spot_fetch import priors
from spot_fetch.geometry import Array, Pose, Vector
from spot_fetch.mapping.grid import OCCUPIED_FROM, Grid
from spot_fetch.perception.voxels import voxel_sums

SPACING_M = 0.1
_SCAN_HEIGHTS_M = (0.02, 2.2)
_NEIGHBOURS_M, _NEIGHBOURS_RAD = 0.27, 0.05  # far beams lie far apart
_LINE_SPREAD = 0.04  # the most variance across a stretch, as a share of that along it
_NOISE_CELL_RATIO = 4  # a cell with this many times fewer points than the next holds only its noise
_PATCH = 1.6  # a point with so many neighbours, for their radius squared, lies in a surface
_THICKEST_WALL_M = 0.35
_GRAZING_M = 0.4  # a ray that meets a wall at a slant may enter its cells this early
NO_SCAN = np.empty((0, 5))


def scan_of(points_m: Array, range_m: float, sensors_m: Vector = (0, 0)) -> Array:
    """From obstacle points in the robot's level frame, with z = 0 on the floor.

    `sensors_m` is how far along and across the body they may have been seen from.
    """
    wanted = (points_m[:, 2] > _SCAN_HEIGHTS_M[0]) & (points_m[:, 2] < _SCAN_HEIGHTS_M[1])
    wanted &= points_m[:, 0] ** 2 + points_m[:, 1] ** 2 < range_m**2
    sums = voxel_sums(points_m[wanted] * (1.0, 1.0, 0.0), SPACING_M)
    sums = sums[np.argsort(sums[:, 0] / sums[:, 3])]
    scan = _describe(
        np.ascontiguousarray(sums[:, :2] / sums[:, 3:]),
        sums[:, 3].copy(),
        priors.building.landmark_m,
    )
    # In a doorway some cameras see one face of the wall and some the other.
    to_line_m = np.abs((scan[:, :2] * scan[:, 2:4]).sum(axis=1))
    return scan[to_line_m >= np.abs(scan[:, 2:4]) @ np.asarray(sensors_m)]


def scan_of_map(grid: Grid) -> Array:
    """The edges of a map's free space. Some maps draw their walls as unknown."""
    free = np.pad(grid.free, 1).astype(np.float32)
    wall = np.pad(walls_of(grid), 1)
    smooth = cv2.GaussianBlur(free, (0, 0), max(SPACING_M / grid.resolution_m, 1.0))
    rows = []
    for dy, dx in ((0, 1), (0, -1), (1, 0), (-1, 0)):
        y, x = np.nonzero((free > 0) & np.roll(wall, (-dy, -dx), (0, 1)))
        slope = np.column_stack(
            [smooth[y, x + 1] - smooth[y, x - 1], smooth[y + 1, x] - smooth[y - 1, x]]
        )
        # Blurring reaches across a thin wall, so the slope gives the axis but not the side.
        slope = slope * np.where(slope @ (dx, dy) > 0, -1, 1)[:, None] - 1e-3 * np.array([dx, dy])
        edges_m = (np.column_stack([x + dx / 2, y + dy / 2]) - 0.5) * grid.resolution_m
        normals = slope / np.linalg.norm(slope, axis=1, keepdims=True)
        rows.append(np.column_stack([edges_m, normals, np.ones(len(x))]))
    return placed(np.vstack(rows), grid.origin)


def walls_of(grid: Grid) -> Array:
    """The cells that stop a beam: the occupied ones, or all but free ones if hardly any are."""
    free = grid.free.astype(np.uint8)
    rim = cv2.dilate(free, np.ones((3, 3))) > free
    return ~grid.free if (grid.occupied & rim).sum() < 0.2 * rim.sum() else grid.occupied


def without_furniture(known: Grid) -> Grid:
    """What is drawn thicker than a wall may be low, and the cameras then see over it."""
    square = np.ones((round(_THICKEST_WALL_M / known.resolution_m) + 1,) * 2)
    cores = cv2.erode(known.occupied.astype(np.uint8), square, borderValue=(0,))
    blocks = (cv2.dilate(cores, np.pad(square, 1, constant_values=1)) > 0) & known.occupied
    return Grid(np.where(blocks, 0, known.cells).astype(np.int8), known.resolution_m, known.origin)


def behind_walls(known: Grid, pose: Pose, scan: Array) -> Array:
    """Which points of a scan a map would hide from a pose. Furniture that it lacks gives none."""
    ranges_m = np.maximum(np.hypot(scan[:, 0], scan[:, 1]), 1e-3)[:, None]
    marks_m = np.arange(0.0, ranges_m.max(initial=0), known.resolution_m)
    cells = known.sample(pose.to_world(scan[:, None, :2] * (marks_m / ranges_m)[..., None]))
    blocked = (cells < 0) | (cells >= OCCUPIED_FROM)
    return np.asarray((blocked & (marks_m < ranges_m - _GRAZING_M)).any(axis=1))


def placed(scan: Array, pose: Pose) -> Array:
    """A scan taken at a pose, in the frame that the pose is given in."""
    turn = Pose(0.0, 0.0, pose.yaw_rad)
    return np.hstack([pose.to_world(scan[:, :2]), turn.to_world(scan[:, 2:4]), scan[:, 4:]])


@numba.njit(cache=True)
def _root(parents: Array, index: int) -> int:
    """Union-find, since compiled code cannot call SciPy's connected components."""
    while parents[index] != index:
        parents[index] = parents[parents[index]]
        index = parents[index]
    return index


@numba.njit(cache=True)
def _fit_line(xy_m: Array, weights: Array, index: int, radius_m: float, row: Array) -> int:
    """Put a point on the line of its neighbours, if they form one. Returns their number."""
    (x, y), near, total = xy_m[index], 0, 0.0
    sx = sy = sxx = sxy = syy = 0.0
    for other in range(np.searchsorted(xy_m[:, 0], x - radius_m), len(xy_m)):
        dx, dy, weight = xy_m[other, 0] - x, xy_m[other, 1] - y, weights[other]
        if dx > radius_m:
            break
        if dx * dx + dy * dy <= radius_m**2:
            near, total, sx, sy = near + 1, total + weight, sx + weight * dx, sy + weight * dy
            sxx, sxy, syy = sxx + weight * dx * dx, sxy + weight * dx * dy, syy + weight * dy * dy
    mx, my = sx / total, sy / total
    a, b, c = sxx / total - mx * mx, sxy / total - mx * my, syy / total - my * my
    middle, half = (a + c) / 2, math.hypot((a - c) / 2, b)
    row[:4] = x, y, 0.0, 0.0
    if near >= 3 and middle - half < _LINE_SPREAD * (middle + half):
        along_rad = math.atan2(2 * b, a - c) / 2
        side = -1.0 if y * math.cos(along_rad) > x * math.sin(along_rad) else 1.0
        nx, ny = -side * math.sin(along_rad), side * math.cos(along_rad)
        off_m = mx * nx + my * ny
        row[:4] = x + off_m * nx, y + off_m * ny, nx, ny
    return near


@numba.njit("f8[:, :](f8[:, ::1], f8[::1], f8)", cache=True)
def _describe(xy_m: Array, weights: Array, landmark_m: float) -> Array:
    """The scan of points that are sorted by x."""
    count = len(xy_m)
    scan, kept, parents = np.zeros((count, 5)), np.ones(count, np.bool_), np.arange(count)
    for index, (x, y) in enumerate(xy_m):
        radius_m = max(_NEIGHBOURS_M, _NEIGHBOURS_RAD * math.hypot(x, y))
        near = _fit_line(xy_m, weights, index, radius_m, scan[index])
        if near > _PATCH * (radius_m / SPACING_M) ** 2:
            # The part of a table top that shows moves with the sensor.
            kept[index] = scan[index, 2] != 0 or scan[index, 3] != 0
        elif near < 3:
            # Lone points on a wall seen at a slant move with the sensor, so only their line counts.
            radius_m *= 3
            _fit_line(xy_m, weights, index, radius_m, scan[index])
            kept[index] = scan[index, 2] != 0 or scan[index, 3] != 0
        for other in range(np.searchsorted(xy_m[:, 0], x - radius_m), count):
            if xy_m[other, 0] - x > radius_m or not kept[index]:
                break
            gap_m = math.hypot(xy_m[other, 0] - x, xy_m[other, 1] - y)
            if gap_m < SPACING_M and weights[other] > _NOISE_CELL_RATIO * weights[index]:
                kept[index] = False
            elif gap_m <= radius_m:
                parents[_root(parents, other)] = _root(parents, index)
    low_m, high_m = xy_m.copy(), xy_m.copy()
    for index in range(count):
        root = _root(parents, index)
        for axis in range(2):
            low_m[root, axis] = min(low_m[root, axis], xy_m[index, axis])
            high_m[root, axis] = max(high_m[root, axis], xy_m[index, axis])
    for index in range(count):
        root = _root(parents, index)
        size_m = math.hypot(high_m[root, 0] - low_m[root, 0], high_m[root, 1] - low_m[root, 1])
        scan[index, 4] = size_m > landmark_m
    return scan[kept]
