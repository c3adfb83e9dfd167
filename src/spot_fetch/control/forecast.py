"""Where people will walk in the next seconds."""

import math

import numba
import numpy as np

from spot_fetch import spot
from spot_fetch.geometry import Array, Pose, direction
from spot_fetch.perception.locate import PERSON, Sighting
from spot_fetch.planning.free_space import FreeSpace, field_at
from spot_fetch.planning.passers import people_now

STEP_S, STEPS = 0.2, 25
_ONE_SIGHTING_S, _STRANGER_S = 0.3, 1.3
_ONCOMING_MPS = 1.0
_SWERVES_RAD = (0.0, 0.2, -0.2, 0.4, -0.4, 0.7, -0.7)
_PROBES_M = (0.25, 0.5)
_ELBOW_M = spot.PERSON_RADIUS_M


class Crowd:
    """One sighting gives no speed, so until the next, someone new ahead is taken to be coming."""

    def __init__(self) -> None:
        self._first_seen_s: dict[int, float] | None = None

    def people(self, known: list[Sighting], pose: Pose, now_s: float) -> Array:
        """Rows of (x_m, y_m, vx_mps, vy_mps)."""
        seen, before = [one for one in known if one.label == PERSON], self._first_seen_s
        self._first_seen_s = {
            one.id: -math.inf if before is None else before.get(one.id, one.stamp_s) for one in seen
        }
        people = people_now(seen, now_s)
        for person, one in zip(people, seen, strict=True):
            first_s, (ahead_m, aside_m) = self._first_seen_s[one.id], pose.to_local(person[:2])
            new = one.stamp_s - first_s < _ONE_SIGHTING_S and now_s - first_s < _STRANGER_S
            if new and abs(aside_m) < ahead_m / 2 and not person[2:].any():
                person[2:] = -_ONCOMING_MPS * direction(pose.yaw_rad)
        return people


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
                cos, sin, least_m = (
                    math.cos(yaw_rad + swerve_rad),
                    math.sin(yaw_rad + swerve_rad),
                    9.0,
                )
                for far_m in _PROBES_M:
                    least_m = min(
                        least_m, field_at(field_m, cell_m, x_m + far_m * cos, y_m + far_m * sin)
                    )
                if least_m >= needed_m:
                    x_m += speeds_mps[who] * STEP_S * cos
                    y_m += speeds_mps[who] * STEP_S * sin
                    yaw_rad += swerve_rad / 2
                    break
    return track_m
