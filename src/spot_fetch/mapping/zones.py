"""Parts of a site where Spot must not walk, or must walk slowly."""

from collections.abc import Sequence
from typing import Annotated, Literal

import cv2
import numpy as np
from pydantic import Field

from spot_fetch import dimensions
from spot_fetch.geometry import Array, Pose, Vector
from spot_fetch.mapping.grid import Grid
from spot_fetch.settings import Folded, Settings

_LOST_MPS, _LOST_M = 0.5, 200.0
Coordinate = Annotated[float, Field(ge=-10_000, le=10_000)]


class Zone(Settings):
    name: str = Field("", max_length=60)
    kind: Folded[Literal["keep-out", "slow"]]
    corners_m: list[tuple[Coordinate, Coordinate]] = Field(min_length=3, max_length=100)
    speed_mps: float = Field(0.3, gt=0, le=dimensions.TOP_SPEED_MPS)  # of a slow zone

    def distance_m(self, points_m: Vector) -> Array:
        """From points to the zone's edge; negative inside."""
        points_m = np.asarray(points_m, float)[..., None, :2]
        starts_m = np.array(self.corners_m)
        sides_m, offsets_m = np.roll(starts_m, -1, axis=0) - starts_m, points_m - starts_m
        along = (offsets_m * sides_m).sum(axis=-1) / np.maximum((sides_m**2).sum(axis=-1), 1e-12)
        gaps_m = np.linalg.norm(offsets_m - along.clip(0, 1)[..., None] * sides_m, axis=-1)
        spans = (offsets_m[..., 1] < 0) != (offsets_m[..., 1] < sides_m[:, 1])
        left = sides_m[:, 0] * offsets_m[..., 1] > sides_m[:, 1] * offsets_m[..., 0]
        inside = (spans & (left == (sides_m[:, 1] > 0))).sum(axis=-1) % 2 == 1
        return np.where(inside, -1, 1) * gaps_m.min(axis=-1)


def with_keep_out(grid: Grid, zones: Sequence[Zone]) -> Grid:
    """The grid with every keep-out zone drawn as an obstacle."""
    closed = [zone for zone in zones if zone.kind == "keep-out"]
    if not closed:
        return grid
    cells = grid.cells.copy()
    for zone in closed:
        rows, columns = grid.index(zone.corners_m)
        cv2.fillPoly(cells, [np.column_stack([columns, rows]).astype(np.int32)], (100,))
    return Grid(cells, grid.resolution_m, grid.origin)


def zones_when_lost(zones: Sequence[Zone], robot: Pose) -> list[Zone]:
    """Any place may be in any slow zone, so the slowest holds everywhere."""
    speed_mps = min([_LOST_MPS, *(zone.speed_mps for zone in zones if zone.kind == "slow")])
    corners_m = (robot.xy + _LOST_M * np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)])).tolist()
    return [Zone(name="lost", kind="slow", corners_m=corners_m, speed_mps=speed_mps)]
