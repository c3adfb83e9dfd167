"""Depth points of the twin's world without rendering: each drawn shape is cast as its own box."""

import math
from dataclasses import dataclass

import numba
import numpy as np

from spot_fetch.geometry import Array
from spot_fetch_sim.robot.cameras import Sensor
from spot_fetch_sim.world.models.shapes import DRAWN
from spot_fetch_sim.world.mujoco_world import World

_STRIDE_PX = 4
_BODY_NEAR_M, _HAND_NEAR_M, _FAR_M = 0.25, 0.15, 4.0
_HOLES = 0.04


@dataclass(frozen=True)
class Scan:
    world_from_camera: Array
    points_m: Array  # in the optical frame
    bodies: Array  # the MuJoCo id of the top-level body at each point


class RayCaster:
    """Has the range, noise and holes of the twin's depth cameras."""

    def __init__(self, world: World, rng: np.random.Generator) -> None:
        self._world, self._rng, model = world, rng, world.model
        own = np.array([world.owner(geom).startswith("robot/") for geom in range(model.ngeom)])
        self._shapes = np.flatnonzero((model.geom_group == DRAWN) & ~own)
        self._boxes_m = np.ascontiguousarray(model.geom_aabb[self._shapes])
        self._bodies = model.body_rootid[model.geom_bodyid[self._shapes]]
        self._noise = np.where(rng.random(200_000) < _HOLES, np.nan, rng.standard_normal(200_000))

    def scan(self, sensor: Sensor, world_from_mount: Array) -> Scan:
        self._world.refresh()
        lens, data = sensor.lens, self._world.data
        eye = world_from_mount @ sensor.mount_from_camera
        across = (np.arange(0, lens.width_px, _STRIDE_PX) - lens.cx_px) / lens.fx_px
        down = (np.arange(0, lens.height_px, _STRIDE_PX) - lens.cy_px) / lens.fy_px
        depth_m, hits = _cast(
            (data.geom_xpos[self._shapes] - eye[:3, 3]) @ eye[:3, :3],
            eye[:3, :3].T @ data.geom_xmat[self._shapes].reshape(-1, 3, 3),
            self._boxes_m,
            across,
            down,
        )
        noise = self._noise[self._rng.integers(len(self._noise) - depth_m.size) :]
        points_m, shapes = _measure(depth_m, hits, across, down, noise, sensor.on_hand)
        return Scan(eye, points_m, self._bodies[shapes])


@numba.njit(cache=True)
def _window(slopes: Array, side_m: float, reach_m: float, near_m: float, far_m: float) -> range:
    """The rows or columns in which a box can show."""
    low_m, high_m = side_m - reach_m, side_m + reach_m
    first = np.searchsorted(slopes, min(low_m / near_m, low_m / far_m))
    return range(first, np.searchsorted(slopes, max(high_m / near_m, high_m / far_m)))


@numba.njit(
    "Tuple((f8[:, ::1], i8[:, ::1]))(f8[:, ::1], f8[:, :, ::1], f8[:, ::1], f8[::1], f8[::1])",
    cache=True,
    error_model="numpy",
    fastmath=True,
)
def _cast(
    origins_m: Array, axes: Array, boxes_m: Array, across: Array, down: Array
) -> tuple[Array, Array]:
    """The depth and the shape at each pixel. Boxes are (centre, half sizes) in their own frames."""
    depth_m, hits = np.full((len(down), len(across)), _FAR_M), np.full((len(down), len(across)), -1)
    centre_m, reach_m, eye_m = np.empty(3), np.empty(3), np.empty(3)
    for shape in range(len(origins_m)):
        turn, half_m = axes[shape], boxes_m[shape, 3:]
        for i in range(3):
            centre_m[i], reach_m[i], eye_m[i] = origins_m[shape, i], 0.0, -boxes_m[shape, i]
            for k in range(3):
                centre_m[i] += turn[i, k] * boxes_m[shape, k]
                reach_m[i] += abs(turn[i, k]) * half_m[k]
                eye_m[i] -= turn[k, i] * origins_m[shape, k]
        near_m, far_m = max(centre_m[2] - reach_m[2], 0.02), min(centre_m[2] + reach_m[2], _FAR_M)
        if near_m >= far_m:
            continue
        columns = _window(across, centre_m[0], reach_m[0], near_m, far_m)
        for row in _window(down, centre_m[1], reach_m[1], near_m, far_m):
            for column in columns:
                enter_m, leave_m = 0.0, depth_m[row, column]
                for k in range(3):
                    slope = turn[0, k] * across[column] + turn[1, k] * down[row] + turn[2, k]
                    per_m = 1 / math.copysign(max(abs(slope), 1e-9), slope)
                    middle_m, span_m = -eye_m[k] * per_m, half_m[k] * abs(per_m)
                    enter_m = max(enter_m, middle_m - span_m)
                    leave_m = min(leave_m, middle_m + span_m)
                if enter_m < leave_m:
                    depth_m[row, column], hits[row, column] = enter_m, shape
    return depth_m, hits


@numba.njit(
    "Tuple((f8[:, ::1], i8[::1]))(f8[:, ::1], i8[:, ::1], f8[::1], f8[::1], f8[::1], b1)",
    cache=True,
)
def _measure(
    depth_m: Array, hits: Array, across: Array, down: Array, noise: Array, on_hand: bool
) -> tuple[Array, Array]:
    points_m, shapes, count = np.empty((hits.size, 3)), np.empty(hits.size, np.int64), 0
    for row in range(len(down)):
        for column in range(len(across)):
            z_m, error = depth_m[row, column], noise[row * len(across) + column]
            if (_HAND_NEAR_M if on_hand else _BODY_NEAR_M) < z_m < _FAR_M and not math.isnan(error):
                z_m += error * (0.001 + 0.003 * (z_m if on_hand else z_m * z_m))
                points_m[count, 0], points_m[count, 1] = across[column] * z_m, down[row] * z_m
                points_m[count, 2], shapes[count] = z_m, hits[row, column]
                count += 1
    return points_m[:count], shapes[:count]
