"""Fitting the floor in real depth frames, and putting a frame into the grid."""

import math
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

from spot_fetch.geometry import Array, Pose, apply, invert
from spot_fetch.mapping.grid import Grid
from spot_fetch.mapping.occupancy import MapSettings, OccupancyMap
from spot_fetch.perception.floor import FloorSettings, depth_points, split_floor
from spot_fetch_bench import Bench, Row, row
from spot_fetch_bench.datasets.dining_room import Frame, read_frames
from spot_fetch_bench.peers.build import build_peer

_SPOT_PX = 424, 240
_AREA_M2 = 150
_REPEATS, _PEER_REPEATS = 100, 7
_UNLIMITED = MapSettings(obstacle_range_m=30, free_range_m=30)  # as OctoMap is


def run(bench: Bench) -> list[Row]:
    frames = read_frames(bench.data / "rgbd/room5")
    with tempfile.TemporaryDirectory() as folder:
        peer = build_peer("octomap", Path(folder))
        times_s = [_times_s(frame.resized(*_SPOT_PX), peer) for frame in frames]
    return [*agreement_rows(frames), *speed_rows(*np.mean(times_s, axis=0))]


def speed_rows(ours_s: float, large_s: float, octomap_s: float) -> list[Row]:
    """OctoMap does other work, in 3D and on four times the points, so no ratio is given."""
    return [
        row("a frame into the grid (ms)", 1e3 * ours_s),
        row("not comparable: all its pixels into OctoMap's 3D tree (ms)", 1e3 * octomap_s),
        row("time on ten times the area, as a share", large_s / ours_s, at_most=1),
    ]


def agreement_rows(frames: list[Frame]) -> list[Row]:
    """The largest differences between any two floors."""
    planes, seen_m = np.empty((len(frames), 4)), []
    for plane, frame in zip(planes, frames, strict=True):
        level, points_m = frame.floor_from_camera(), frame.lens.unproject(frame.depth_m, 4)
        plane[:] = (level @ invert(frame.world_from_camera))[2]
        floor_m = split_floor(points_m, level, FloorSettings())[0]
        seen_m.append(apply(frame.world_from_camera, floor_m.mean(axis=0)))
    cameras_m = [frame.world_from_camera[:3, 3] for frame in frames]
    amid_m, behind_m = (
        np.ptp(planes[:, :3] @ np.mean(m, axis=0) + planes[:, 3]) for m in (seen_m, cameras_m)
    )
    widest_rad = math.acos((planes[:, :3] @ planes[:, :3].T).min())
    return [
        row("room5: the floors' angles differ by (degrees)", math.degrees(widest_rad), at_most=3),
        row("their heights at the cameras (m)", behind_m, at_most=0.05),
        row("their heights amid the floor in view (m)", amid_m, at_most=0.05),
    ]


def _times_s(frame: Frame, peer: Path) -> Array:
    """Median CPU times: on a map of a ward's size, on one ten times as large, and of OctoMap."""
    level, floor = frame.floor_from_camera(), FloorSettings()

    def insert_s(built: OccupancyMap, now_s: float) -> float:
        start_s = time.thread_time()
        parts_m = split_floor(depth_points(frame.depth_m, frame.lens, floor), level, floor)
        built.insert(level[:3, 3], apply(level, parts_m[0]), apply(level, parts_m[1]), now_s)
        return time.thread_time() - start_s

    maps = [_open_floor(_AREA_M2), _open_floor(10 * _AREA_M2)]
    ours_s = [[insert_s(built, 0.2 * turn) for built in maps] for turn in range(_REPEATS)]
    points_m = apply(level, np.vstack([np.zeros(3), frame.lens.unproject(frame.depth_m)]))
    command = [str(peer), str(_UNLIMITED.resolution_m), str(_PEER_REPEATS)]
    theirs_s = subprocess.check_output(command, input=points_m.astype("f4").tobytes()).split()
    return np.append(np.median(ours_s, axis=0), np.median([float(s) for s in theirs_s]))


def _open_floor(area_m2: float) -> OccupancyMap:
    side_m, cell_m, built = math.sqrt(area_m2), _UNLIMITED.resolution_m, OccupancyMap(_UNLIMITED)
    cells = np.zeros((round(side_m / cell_m),) * 2, np.int8)
    built.load(Grid(cells, cell_m, Pose(-side_m / 4, -side_m / 2, 0)))
    return built
