"""A grid from a real Spot's sparse features, against the robot's own obstacle grids."""

import time
from typing import Any

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

from spot_fetch import dimensions
from spot_fetch.errors import InputError
from spot_fetch.geometry import Array, apply
from spot_fetch.mapping.grid import Grid
from spot_fetch.mapping.occupancy import MapSettings
from spot_fetch.mapping.sparse import SparseMap, SparseSettings
from spot_fetch.recordings.graph_nav import Walk, Waypoint, build_from_walk, odom_from, read_walk
from spot_fetch_bench import Bench, Row, row, share

_NEAR_M = 0.15
_INT16, _RUN_LENGTH = 5, 2  # of bosdyn.api.LocalGrid


def run(bench: Bench) -> list[Row]:
    walk = read_walk(bench.data / "rgbd/spot_walk")
    start_s = time.process_time()
    grid = build_from_walk(walk, MapSettings().resolution_m).grid
    count = sum(len(waypoint.points_m) for waypoint in walk.waypoints)
    timed = row(f"{count} points to a grid (s)", time.process_time() - start_s, at_most=1)
    return [timed, *agreement_rows(walk, grid), open_ways_row(walk, _walls_alone(walk))]


def agreement_rows(walk: Walk, grid: Grid) -> list[Row]:
    """Summed over the grids of all waypoints."""
    ours = cKDTree(grid.centres_m(*np.nonzero(grid.occupied)))
    found, unbarred, safe = [], [], []
    for waypoint in walk.waypoints:
        map_from_grid, cell_m, distances_m = _obstacle_grid(waypoint)
        rows, columns = (np.indices(distances_m.shape) + 0.5) * cell_m
        centres_m = apply(map_from_grid, np.dstack([columns, rows, 0 * rows]))[..., :2]
        faces = (distances_m <= 0) & ndimage.binary_dilation(distances_m > 0)
        found += list(ours.query(centres_m[faces])[0] <= _NEAR_M)
        unbarred += list(~grid.sample(centres_m[distances_m > _NEAR_M], grid.occupied, False))
        safe += list(distances_m[grid.sample(centres_m, grid.free, False)] > -_NEAR_M)
    return [
        share(f"edges of Spot's obstacles within {_NEAR_M} m of our walls", found),
        share(f"Spot's floor, {_NEAR_M} m clear, that we do not bar", unbarred),
        share(f"our free floor that is not {_NEAR_M} m inside Spot's obstacles", safe),
    ]


def open_ways_row(walk: Walk, grid: Grid) -> Row:
    """Whether a disc of Spot's width gets from near one end of each way to near the other."""
    roomy = (
        ndimage.distance_transform_edt(~grid.occupied) * grid.resolution_m >= dimensions.WIDTH_M / 2
    )
    centres_m, outcomes = grid.centres_m(*np.indices(roomy.shape)), []
    for start, end in walk.edges:
        to_start_m, to_end_m = (np.linalg.norm(centres_m - p.xy, axis=2) for p in (start, end))
        beside = to_start_m + to_end_m < np.linalg.norm(start.xy - end.xy) + dimensions.LENGTH_M
        parts = ndimage.label(roomy & beside, np.ones((3, 3)))[0]
        at_start, at_end = (set(parts[m < dimensions.WIDTH_M / 2]) for m in (to_start_m, to_end_m))
        outcomes.append(bool(at_start & at_end - {0}))
    return share("ways that Spot walked and that stay open", outcomes, at_least=1)


def _walls_alone(walk: Walk) -> Grid:
    """Before Spot's path has cleared any wall, after which no way could be shut."""
    settings = MapSettings()
    built = SparseMap(SparseSettings(), settings.resolution_m, settings.ceiling_m)
    built.update(np.vstack([waypoint.points_m for waypoint in walk.waypoints]))
    return built.grid()


def _obstacle_grid(waypoint: Waypoint) -> tuple[Array, float, Array]:
    """(map_from_grid, the side of a cell, and each cell's distance from an obstacle)."""
    grids = {g.local_grid_type_name: g for g in waypoint.snapshot.robot_local_grids}
    local: Any = grids.get("obstacle_distance")
    if local is None or (local.cell_format, local.encoding) != (_INT16, _RUN_LENGTH):
        raise InputError("a waypoint has no run-length coded obstacle grid; check the data folder")
    values = np.repeat(np.frombuffer(local.data, "<i2"), local.rle_counts)
    distances_m = values * local.cell_value_scale + local.cell_value_offset
    corner = odom_from(local.transforms_snapshot, local.frame_name_local_grid_data)
    shape = local.extent.num_cells_y, local.extent.num_cells_x
    return waypoint.map_from_odom @ corner, local.extent.cell_size, distances_m.reshape(shape)
