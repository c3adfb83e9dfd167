"""What the follower knows of its surroundings at one moment, in the map frame."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from spot_fetch.geometry import Array, Pose
from spot_fetch.mapping.grid import Grid
from spot_fetch.mapping.zones import Zone
from spot_fetch.perception.locate import Sighting
from spot_fetch.planning.free_space import FreeSpace
from spot_fetch.planning.passers import fallen, in_a_wake

_BORDER_M = 2.0  # holds the body at its widest swerve


@dataclass(frozen=True)
class Scene:
    grid: Grid  # with the keep-out zones drawn in, and walkers' marks erased
    obstacles_m: Array = field(default_factory=lambda: np.empty((0, 2)))  # as the cameras see now
    known: list[Sighting] = field(default_factory=list)
    zones: Sequence[Zone] = ()

    def spaces(self, around_m: Array, people: Array) -> tuple[FreeSpace, FreeSpace]:
        """Near some points: the building alone, and all that stands still in it."""
        grid = _cropped(self.grid, around_m)
        cells = grid.cells.copy()
        rows, columns = grid.index(self.obstacles_m[~in_a_wake(self.obstacles_m, people)])
        inside = (rows >= 0) & (rows < cells.shape[0]) & (columns >= 0) & (columns < cells.shape[1])
        cells[rows[inside], columns[inside]] = 100
        cluttered = Grid(cells, grid.resolution_m, grid.origin)
        return FreeSpace(grid.without_passers()), FreeSpace(cluttered, keep_away=fallen(self.known))


def _cropped(grid: Grid, around_m: Array) -> Grid:
    indices, border = np.array(grid.index(around_m)), round(_BORDER_M / grid.resolution_m)
    shape = np.array(grid.cells.shape)
    top, left = low = (indices.min(axis=1) - border).clip(0, shape - 1)
    bottom, right = (indices.max(axis=1) + border).clip(low + 1, shape)
    corner_m = grid.origin.to_world(low[::-1] * grid.resolution_m)
    origin = Pose.at(corner_m, grid.origin.yaw_rad)
    return Grid(grid.cells[top:bottom, left:right], grid.resolution_m, origin)
