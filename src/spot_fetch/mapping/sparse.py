"""A grid from a visual SLAM's features: outliers go, and gaps too narrow to walk close."""

import math

import cv2
import numpy as np
from pydantic import Field
from scipy.spatial import Delaunay, QhullError

from spot_fetch import dimensions
from spot_fetch.geometry import Array, Pose
from spot_fetch.mapping.grid import UNKNOWN, Grid, GrowingLayer
from spot_fetch.settings import Settings

MAX_POINTS = 2_000_000
_NEIGHBOURHOOD_M = 0.25  # side of the square in which a point needs company
_TILE = 32  # cells
_RAYS = 360
_FREE, _WALKED = 1, 2


class SparseSettings(Settings):
    lowest_m: float = Field(0.15, gt=0, description="Lower features are floor")
    min_features: int = Field(4, ge=1, description="Fewer within 25 cm are outliers")
    gap_m: float = Field(0.4, gt=0, le=0.7, description="Narrower gaps between features are wall")
    sight_m: float = Field(3.0, gt=0, le=10, description="Floor is free up to a wall this near")


class FeatureThinner:
    """Drops the features that would make no difference to a SparseMap of the same settings."""

    def __init__(self, settings: SparseSettings, resolution_m: float, ceiling_m: float) -> None:
        self._settings, self._ceiling_m = settings, ceiling_m
        self._counts = GrowingLayer(resolution_m, 0, kind=np.uint16)

    def thin(self, points_m: Array) -> Array:
        """Those of wall height whose cell has not yet had enough, in this call or one before."""
        points_m = points_m[_standing(points_m, self._settings, self._ceiling_m)]
        rows, columns = self._counts.index(points_m[:, :2])
        cells = rows * self._counts.values.shape[1] + columns
        order = cells.argsort(kind="stable")
        earlier = np.arange(len(cells)) - np.searchsorted(cells[order], cells[order])
        had = self._counts.values[rows, columns][order]
        kept = order[had + earlier < self._settings.min_features]
        np.add.at(self._counts.values, (rows[kept], columns[kept]), 1)
        return np.asarray(points_m[kept])


def _standing(points_m: Array, settings: SparseSettings, ceiling_m: float) -> Array:
    return (points_m[:, 2] > settings.lowest_m) & (points_m[:, 2] < ceiling_m)


class SparseMap:
    def __init__(self, settings: SparseSettings, resolution_m: float, ceiling_m: float) -> None:
        self._settings, self._cell_m, self._ceiling_m = settings, resolution_m, ceiling_m
        # For each cell: its number of features, whether it is wall, and how it is known to be free.
        self._layer = GrowingLayer(resolution_m, 0, (3,), np.uint8)

    def update(self, points_m: Array) -> list[Grid]:
        """Take all features, in the map frame. Returns the parts of the map that have changed."""
        standing = _standing(points_m, self._settings, self._ceiling_m)
        rows, columns = self._layer.index(points_m[standing, :2])
        counts = self._layer.values[..., 0]
        if not counts.size:
            return []
        fresh = np.bincount(rows * counts.shape[1] + columns, minlength=counts.size)
        fresh = np.minimum(fresh, self._settings.min_features).reshape(counts.shape)
        changed = np.argwhere(fresh != counts)[:, ::-1] + self._layer.corner
        counts[:] = fresh
        if not len(changed):
            return []
        first = changed.min(axis=0) // _TILE
        tiles = np.zeros(changed.max(axis=0)[::-1] // _TILE - first[::-1] + 1, np.uint8)
        tiles[tuple((changed // _TILE - first).T[::-1])] = 1
        stats = cv2.connectedComponentsWithStats(tiles)[2][1:]
        return [self._solidify((first + np.array([s[:2], s[:2] + s[2:4]])) * _TILE) for s in stats]

    def walk_over(self, robot: Pose) -> None:
        """Features where the robot has been are not of a wall; most are of whoever follows it."""
        under_m = np.mgrid[-0.5:0.5:45j, -0.5:0.5:21j].reshape(2, -1).T
        at = self._layer.index(robot.to_world(under_m * (dimensions.LENGTH_M, dimensions.WIDTH_M)))
        _, wall, known = self._layer.values[at].T
        self._layer.values[(*at, 2)] = _WALKED
        if wall[known != _WALKED].any():
            cells = np.column_stack(at[::-1]) + self._layer.corner
            self._solidify(np.array([cells.min(axis=0), cells.max(axis=0) + 1]))

    def stand_at(self, robot: Pose) -> Grid:
        """Free the floor under the robot and toward the walls around it. Returns that part."""
        reach = math.ceil(max(self._settings.sight_m, dimensions.LENGTH_M) / self._cell_m) + 1
        box = np.floor(robot.xy / self._cell_m).astype(int) + np.array([[-reach], [reach + 1]])
        self.walk_over(robot)
        cells, part = self._layer.window(box), self._part(box)
        angles_rad = np.linspace(0, math.tau, _RAYS, endpoint=False)[:, None]
        marks_m = np.arange(0, self._settings.sight_m, self._cell_m / 2)
        rays_m = np.stack([marks_m * np.cos(angles_rad), marks_m * np.sin(angles_rad)], axis=-1)
        rows, columns = part.index(robot.xy + rays_m)
        hit = part.occupied[rows, columns]
        # A ray that meets nothing may have passed through a wall with no features on it.
        crossed = np.arange(len(marks_m)) < hit.argmax(axis=1)[:, None]
        at = rows[crossed], columns[crossed], 2
        cells[at] = np.maximum(cells[at], _FREE)
        return self._part(box)

    def grid(self) -> Grid:
        used = self._layer.values[..., 1:].max(axis=2)
        left, top, width, height = cv2.boundingRect(used)
        box = [[left - 1, top - 1], [left + width + 1, top + height + 1]]
        return self._part(self._layer.corner + box)

    def _solidify(self, box: Array) -> Grid:
        """Draw the alpha complex of the cells that hold more than an outlier."""
        gap = self._settings.gap_m / self._cell_m
        side = round(_NEIGHBOURHOOD_M / self._cell_m) // 2 * 2 + 1
        margin = math.ceil(gap) + side + 1  # as far as one point's effect reaches
        box = box + np.array([[-margin], [margin]])
        cells = self._layer.window(box + np.array([[-margin], [margin]]))
        brushed = cv2.dilate((cells[..., 2] == _WALKED).astype(np.uint8), np.ones((3, 3)))
        counts = cells[..., 0] * (1 - brushed)
        company = cv2.boxFilter(counts, cv2.CV_16U, (side, side), normalize=False)
        walls = ((counts > 0) & (company >= self._settings.min_features)).astype(np.uint8)
        points = np.argwhere(walls > cv2.erode(walls, np.ones((3, 3))))[:, ::-1].astype(np.int32)
        try:
            triangles = points[Delaunay(points, qhull_options="QJ").simplices]
        except (QhullError, ValueError):  # fewer than four points
            triangles = np.empty((0, 3, 2), np.int32)
        edges = np.stack([triangles, np.roll(triangles, 1, axis=1)], axis=2)
        short = np.linalg.norm(edges[:, :, 0] - edges[:, :, 1], axis=2) <= gap
        cv2.polylines(walls, list(edges[short]), False, (1,), 1, cv2.LINE_4)
        for triangle in triangles[short.all(axis=1)]:
            cv2.fillConvexPoly(walls, triangle, (1,))
        cells[margin:-margin, margin:-margin, 1] = walls[margin:-margin, margin:-margin]
        return self._part(box)

    def _part(self, box: Array) -> Grid:
        _, wall, known = np.moveaxis(self._layer.window(box), 2, 0)
        cells = np.select([known == _WALKED, wall > 0, known == _FREE], [0, 100, 0], UNKNOWN)
        return Grid(cells.astype(np.int8), self._cell_m, Pose.at(box[0] * self._cell_m, 0.0))
