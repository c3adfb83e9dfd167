"""People prediction: where each person will walk in the next seconds."""

import math

import numba
import numpy as np

from spot_fetch import dimensions
from spot_fetch.geometry import Array
from spot_fetch.planning.free_space import FreeSpace, field_at

STEP_S, STEPS = 0.2, 25
_SWERVES_RAD = (0.0, 0.2, -0.2, 0.4, -0.4, 0.7, -0.7)
_PROBES_M = (0.25, 0.5)
_ELBOW_M = dimensions.PERSON_RADIUS_M


def forecast_m(people: Array, building: FreeSpace) -> Array:
    """Steps x people x 2, in the frame of the building's field."""
    yaws_rad = np.arctan2(people[:, 3], people[:, 2])
    poses = building.to_local(np.column_stack([people[:, :2], yaws_rad]))
    speeds_mps = np.linalg.norm(people[:, 2:], axis=1)
    return _walk_on(poses, speeds_mps, building.field_m, building.grid.resolution_m)


@numba.njit("f8[:, :, ::1](f8[:, :], f8[:], f4[:, ::1], f8)", cache=True)
def _walk_on(poses: Array, speeds_mps: Array, field_m: Array, cell_m: float) -> Array:
    """Straight on, but along a wall or through a door that they come to; a dead end stops them."""
    track_m = np.empty((STEPS + 1, len(poses), 2))
    for who, (x_m, y_m, yaw_rad) in enumerate(poses):
        for step in range(STEPS + 1):
            track_m[step, who, 0], track_m[step, who, 1] = x_m, y_m
            needed_m = min(_ELBOW_M, field_at(field_m, cell_m, x_m, y_m) - 0.02)
            for swerve_rad in _SWERVES_RAD:
                cos, sin = math.cos(yaw_rad + swerve_rad), math.sin(yaw_rad + swerve_rad)
                least_m = np.inf
                for far_m in _PROBES_M:
                    room_m = field_at(field_m, cell_m, x_m + far_m * cos, y_m + far_m * sin)
                    least_m = min(least_m, room_m)
                if least_m >= needed_m:
                    x_m += speeds_mps[who] * STEP_S * cos
                    y_m += speeds_mps[who] * STEP_S * sin
                    yaw_rad += swerve_rad / 2
                    break
    return track_m
