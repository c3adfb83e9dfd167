"""What is left to see, and where to see it from.

Two things count: unknown floor beyond a frontier, which the body cameras map, and furniture that
the hand camera has not yet looked at.
"""

import math

import cv2
import numba
import numpy as np

from spot_fetch.geometry import Array, wrap
from spot_fetch.mapping.grid import Grid, GrowingLayer
from spot_fetch.planning.free_space import FreeSpace

_RAYS = 120
_MAP_RANGE_M = 2.8
_INTO_UNKNOWN_M = 1.2
_LOOKS_NEEDED = 2
_WALL_HEIGHT_M = 1.28  # nothing is fetched from the top of anything taller
_SURFACE_WORTH_M2 = 0.5  # of unknown floor, for each metre of furniture edge
_GAZE_RAYS = 13  # about the width of the hand's depth image
_OPEN, _UNKNOWN, _LOOKED_AT, _UNSEEN = range(4)


class LookRecord:
    """How often each spot has been in view of a camera that can find items there."""

    def __init__(self, resolution_m: float, range_m: float) -> None:
        self._looks, self._range_m = GrowingLayer(resolution_m, 0.0), range_m

    def add(self, sensor_m: Array, points_m: Array, finds_items: bool) -> None:
        near = np.linalg.norm(points_m[:, :2] - sensor_m[:2], axis=1) < self._range_m + 0.4
        if finds_items:
            cells = self._looks.index(points_m[near & (points_m[:, 2] > 0), :2])
            self._looks.values[cells] += 1
        cells = self._looks.index(points_m[near & (points_m[:, 2] > _WALL_HEIGHT_M), :2])
        self._looks.values[cells] = _LOOKS_NEEDED

    def _classify(self, grid: Grid) -> Array:
        """Each cell of the grid as open, unknown, looked at, or unseen."""
        looked = cv2.dilate(self._looks.under(grid), np.ones((5, 5))) >= _LOOKS_NEEDED
        # Grow the obstacles a little, so that no ray slips through a gap in a wall.
        solid = cv2.dilate(grid.occupied.astype(np.uint8), np.ones((3, 3))) > 0
        unseen = cv2.dilate((grid.occupied & ~looked).astype(np.uint8), np.ones((3, 3))) > 0
        cases = [unseen, solid, grid.cells < 0]
        return np.select(cases, [_UNSEEN, _LOOKED_AT, _UNKNOWN], _OPEN).astype(np.uint8)

    def gains_m2(self, grid: Grid, points_m: Array) -> Array:
        """What each point would show: N x rays x (unknown floor, unseen furniture)."""
        local_m = np.ascontiguousarray(grid.origin.to_local(np.atleast_2d(points_m)))
        return _cast(self._classify(grid), grid.resolution_m, local_m, self._range_m)


def candidates_m(space: FreeSpace) -> Array:
    """The roomiest cell of each half-metre square, if the body fits there."""
    side = max(1, round(0.5 / space.grid.resolution_m))
    field_m = np.pad(space.field_m, [(0, -size % side) for size in space.field_m.shape])
    squares = field_m.reshape(len(field_m) // side, side, -1, side).swapaxes(1, 2)
    blocks = squares.reshape(*squares.shape[:2], -1)
    rows, columns = np.nonzero(blocks.max(axis=2) >= space.half_width_m + 0.2)
    down, across = np.divmod(blocks.argmax(axis=2)[rows, columns], side)
    return space.grid.centres_m(rows * side + down, columns * side + across)


def frontier_m(grid: Grid) -> Array:
    """The free cells that border on unknown ones."""
    beside_unknown = cv2.dilate((grid.cells < 0).astype(np.uint8), np.ones((3, 3))) > 0
    return grid.centres_m(*np.nonzero(grid.free & beside_unknown))


def choose_gaze(
    unseen_m2: Array, yaw_rad: float, pan_rad: float, limit_rad: float, least_m2: float
) -> float | None:
    """The pan that shows the most for the least turning; None if none shows enough.

    `unseen_m2` is by ray, and `yaw_rad` the robot's heading in the grid's frame.
    """
    padded = np.pad(unseen_m2, _GAZE_RAYS // 2, mode="wrap")
    in_view = np.convolve(padded, np.hanning(_GAZE_RAYS + 4)[2:-2], "valid")
    pans_rad = wrap(np.arange(_RAYS) * math.tau / _RAYS - yaw_rad)
    pans_rad = pans_rad.clip(-limit_rad, limit_rad)
    scores = (in_view > least_m2) * np.sqrt(in_view) / (0.6 + np.abs(pans_rad - pan_rad))
    return float(pans_rad[scores.argmax()]) if scores.max() > 0 else None


@numba.njit("f8[:, :, ::1](u1[:, ::1], f8, f8[:, ::1], f8)", cache=True)
def _cast(kinds: Array, cell_m: float, points_m: Array, look_range_m: float) -> Array:
    gains = np.zeros((len(points_m), _RAYS, 2))
    for ray in range(_RAYS):
        cos, sin = math.cos(ray * math.tau / _RAYS), math.sin(ray * math.tau / _RAYS)
        for index, (x_m, y_m) in enumerate(points_m):
            unknown_m = 0.0
            for step in range(1, int(_MAP_RANGE_M / cell_m)):
                row, column = int(y_m / cell_m + step * sin), int(x_m / cell_m + step * cos)
                inside = 0 <= row < kinds.shape[0] and 0 <= column < kinds.shape[1]
                kind = kinds[row, column] if inside else _UNKNOWN
                arc_m = step * cell_m * math.tau / _RAYS
                if kind == _UNKNOWN:
                    gains[index, ray, 0] += arc_m * cell_m
                    unknown_m += cell_m
                elif kind == _UNSEEN and step * cell_m < look_range_m:
                    gains[index, ray, 1] = arc_m * _SURFACE_WORTH_M2
                if kind >= _LOOKED_AT or unknown_m > _INTO_UNKNOWN_M:
                    break
    return gains
