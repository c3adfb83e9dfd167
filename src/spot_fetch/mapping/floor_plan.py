"""Floor plans as JSON: corners, the walls between them, and cabinets."""

from pathlib import Path
from typing import Any, Literal

import cv2
import numpy as np
from pydantic import Field, model_validator

from spot_fetch.files import read_json
from spot_fetch.geometry import Array, Pose
from spot_fetch.mapping.grid import MAX_CELLS, UNKNOWN, Grid
from spot_fetch.mapping.zones import Coordinate
from spot_fetch.settings import Settings, validate

_CELL_M = 0.05
_WIDEST_DOOR_M = 2.5  # a wider gap in the outer wall lets the outside in
_OUTSIDE_M = _WIDEST_DOOR_M
_SLIVER_M2 = 1.0


class Cabinet(Settings):
    """Its front faces along its yaw."""

    name: str = Field("", max_length=60)
    x_m: Coordinate
    y_m: Coordinate
    yaw_rad: float = 0.0
    depth_m: float = Field(0.5, ge=0.2, le=10)
    width_m: float = Field(1.0, ge=0.2, le=10)

    @property
    def front(self) -> Pose:
        """The middle of its front, facing outward."""
        return Pose(self.x_m, self.y_m, self.yaw_rad).then(Pose(self.depth_m / 2, 0, 0))


class FloorPlan(Settings):
    version: Literal[1] = 1
    corners: list[tuple[Coordinate, Coordinate]] = Field(min_length=3, max_length=20_000)
    walls: list[tuple[int, int]] = Field(min_length=1, max_length=20_000)  # indices of corners
    cabinets: list[Cabinet] = Field([], max_length=500)
    wall_thickness_m: float = Field(0.1, ge=_CELL_M, le=2)

    @model_validator(mode="after")
    def _check(self) -> Any:
        for number, wall in enumerate(self.walls):
            if not all(0 <= end < len(self.corners) for end in wall):
                raise ValueError(f"walls[{number}] must join corners 0 to {len(self.corners) - 1}")
        if np.prod((np.ptp(self.corners, axis=0) + 2 * _OUTSIDE_M) / _CELL_M) > MAX_CELLS:
            raise ValueError(f"corners span more than {MAX_CELLS} cells of 5 cm; give metres")
        return self

    def places(self) -> dict[str, Pose]:
        return {cabinet.name: cabinet.front for cabinet in self.cabinets if cabinet.name}

    def grid(self) -> Grid:
        """The plan as an occupancy grid."""
        corners_m = np.array(self.corners)
        low_m = corners_m.min(axis=0) - _OUTSIDE_M
        shape = np.ceil((corners_m.max(axis=0) + _OUTSIDE_M - low_m) / _CELL_M).astype(int)[::-1]
        grid = Grid(np.zeros(shape, np.int8), _CELL_M, Pose.at(low_m, 0.0))
        for start_m, end_m in corners_m[np.array(self.walls)]:
            along_m = complex(*(end_m - start_m))
            size_m = np.add((abs(along_m), 0), self.wall_thickness_m)
            _fill(grid, Pose.at((start_m + end_m) / 2, float(np.angle(along_m))), size_m)
        for piece in self.cabinets:
            size_m = np.array([piece.depth_m, piece.width_m])
            _fill(grid, Pose(piece.x_m, piece.y_m, piece.yaw_rad), size_m)
        grid.cells[_outside(grid.free)] = UNKNOWN
        return grid


def read_floor_plan(path: Path) -> FloorPlan:
    return validate(FloorPlan, read_json(path), str(path))


def _fill(grid: Grid, centre: Pose, size_m: Array) -> None:
    half_m = np.maximum(size_m - _CELL_M, 0) / 2  # the outline's cells are drawn too
    corners_m = centre.to_world(np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)]) * half_m)
    sixteenths = (grid.origin.to_local(corners_m) / _CELL_M - 0.5) * 16
    cv2.fillConvexPoly(grid.cells, sixteenths.round().astype(np.int32), (100,), cv2.LINE_4, 4)


def _outside(free: Array) -> Array:
    """What a disc too wide for any door can sweep from the edge, and the nooks that it misses."""

    def depth_m(mask: Array) -> Array:
        return (
            cv2.distanceTransform(mask.astype(np.uint8), cv2.DIST_L2, cv2.DIST_MASK_PRECISE)
            * _CELL_M
        )

    parts = cv2.connectedComponents((depth_m(free) > _WIDEST_DOOR_M / 2).astype(np.uint8))[1]
    outside = free & (depth_m(parts != parts[0, 0]) <= _WIDEST_DOOR_M / 2 + _CELL_M)
    _, rooms, stats, _ = cv2.connectedComponentsWithStats(
        (free & ~outside).astype(np.uint8), None, None, None, 4
    )
    return outside | (free & (stats[rooms, cv2.CC_STAT_AREA] * _CELL_M**2 < _SLIVER_M2))
