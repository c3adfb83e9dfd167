"""What walls hide from a camera, so that it need not be drawn."""

import math
from functools import lru_cache

import cv2
import numpy as np

from spot_fetch.geometry import Array
from spot_fetch.mapping.grid import Grid

_VIEWPOINT_M = 0.5  # what is seen from any corner of a square this wide is drawn for all of it
_COARSE = 5  # cells of the map to one of the result
_RAYS = 480
_MARGIN_M = 0.4
_EYE_HEIGHTS_M = (0.2, 2.2)


class Sightlines:
    def __init__(self, grid: Grid, opaque: Array, range_m: float) -> None:
        """`opaque` marks the cells of a grid, which lies along the axes, that nothing sees past."""
        self._corner_m, self._cell_m = grid.origin.xy, grid.resolution_m
        self._opaque = opaque.astype(np.uint8)
        self._shape = np.array(opaque.shape) // _COARSE + 1
        angles_rad = np.arange(_RAYS) * math.tau / _RAYS
        self._ways = np.column_stack([np.cos(angles_rad), np.sin(angles_rad)])
        steps = np.arange(range_m / self._cell_m)
        self._rays = (self._ways[:, None] * steps[:, None]).astype(np.float32)
        self._unseen_m = lru_cache(256)(self._distances_from_sight_m)

    def hidden(self, eye_m: Array, centres_m: Array, radii_m: Array) -> Array:
        """Whether each of the spheres is wholly behind walls."""
        if not _EYE_HEIGHTS_M[0] < eye_m[2] < _EYE_HEIGHTS_M[1]:
            return np.zeros(len(radii_m), bool)
        unseen_m = self._unseen_m(*((eye_m[:2] - self._corner_m) // _VIEWPOINT_M).tolist())
        cells = ((centres_m[:, :2] - self._corner_m) / (self._cell_m * _COARSE)).astype(int)
        columns, rows = np.clip(cells, 0, self._shape[::-1] - 1).T
        return unseen_m[rows, columns] > radii_m + _MARGIN_M

    def _distances_from_sight_m(self, *square: float) -> Array:
        unseen = np.ones(self._shape, np.uint8)
        for corner in ((0, 0), (0, 1), (1, 0), (1, 1), (0.5, 0.5)):
            eye = np.add(square, corner) * _VIEWPOINT_M / self._cell_m - 0.5
            rays = cv2.transform(self._rays, np.column_stack([np.eye(2), eye]))
            met = cv2.remap(self._opaque, rays, None, cv2.INTER_NEAREST)
            met[:, -1] = 1
            ends = (eye + self._ways * met.argmax(axis=1)[:, None]) // _COARSE
            cv2.fillPoly(unseen, [ends.astype(np.int32)], (0,))
        if unseen.all():  # from outside the map
            return np.zeros(self._shape)
        return cv2.distanceTransform(unseen, cv2.DIST_L2, 5) * (self._cell_m * _COARSE)
