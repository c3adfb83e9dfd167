"""Spot's own local grid as a layer of the map, like the local obstacle layer of a costmap."""

import numpy as np

from spot_fetch.geometry import Array, Pose
from spot_fetch.mapping.grid import UNKNOWN, Grid

_HALF_SIDE_M = 1.3  # Spot's grid covers this much, however it is turned


class LocalLayer:
    """Obstacles count while Spot is near. No-step ground stays, since cameras seldom see a drop."""

    def __init__(self, resolution_m: float) -> None:
        self._resolution_m = resolution_m
        self._left_behind: list[Grid] = []

    def update(self, robot_m: Array, obstacles_m: Array, no_step_m: Array) -> list[Grid]:
        """The parts to lay over the map, in turn. Everything is x and y in the map frame."""
        corner_m = np.floor((robot_m - _HALF_SIDE_M) / self._resolution_m) * self._resolution_m
        side = round(2 * _HALF_SIDE_M / self._resolution_m)

        def marked(points_m: Array) -> Grid:
            cells = np.full((side, side), UNKNOWN, np.int8)
            indices = np.floor((points_m - corner_m) / self._resolution_m).astype(int)
            columns, rows = indices[((indices >= 0) & (indices < side)).all(axis=1)].T
            cells[rows, columns] = 100
            return Grid(cells, self._resolution_m, Pose.at(corner_m, 0.0))

        parts = [*self._left_behind, marked(np.vstack([obstacles_m, no_step_m]))]
        self._left_behind = [marked(no_step_m)]
        return parts
