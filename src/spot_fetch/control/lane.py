"""The room that the building leaves to either side of a course."""

import math

import numba
import numpy as np

from spot_fetch.control.course import ALONG_M, SPEED_MPS, YAW, X, Y, brake_in_time
from spot_fetch.geometry import Array
from spot_fetch.planning.free_space import clearance_at

# A lane has a row for each step of a course: the room to its left and right, the same narrowed
# in good time for what lies ahead, and the clearance that is worth a swerve.
LEFT_M, RIGHT_M, LEFT_AHEAD_M, RIGHT_AHEAD_M, COMFORT_M = range(5)
WIDEST_M, WALL_M = 1.3, 0.1
_ROOMY_M, _MAP_ERROR_M = 0.2, 0.06
_NARROW_M = 0.6  # of room, both sides together
_FUNNEL = 0.45  # sideways over forward


@numba.njit("f8[:, ::1](f8[:, ::1], f4[:, ::1], f8, f8[:, ::1], f8, f8)", cache=True)
def survey_lane(
    course: Array, field_m: Array, cell_m: float, discs: Array, narrow_mps: float, brake_mps2: float
) -> Array:
    """The lane of a course through the building. Lowers the course's speeds where it is narrow."""
    lane = np.zeros((len(course), 5))
    for index in range(len(course)):
        x_m, y_m, yaw_rad = course[index, X], course[index, Y], course[index, YAW]
        on_path_m = clearance_at(field_m, cell_m, discs, x_m, y_m, yaw_rad)
        for column, side in ((LEFT_M, 1.0), (RIGHT_M, -1.0)):
            dx, dy = -side * math.sin(yaw_rad), side * math.cos(yaw_rad)
            room_m, clear_m = 0.0, on_path_m
            while room_m < WIDEST_M:
                out_m = room_m + max(clear_m - WALL_M, 0.03)
                clear_m = clearance_at(
                    field_m, cell_m, discs, x_m + out_m * dx, y_m + out_m * dy, yaw_rad
                )
                if clear_m < min(WALL_M, on_path_m) - 0.005 or clear_m < 0:
                    break
                room_m = out_m
            lane[index, column] = room_m
        lane[index, COMFORT_M] = min(_ROOMY_M, on_path_m - _MAP_ERROR_M)
        if lane[index, LEFT_M] + lane[index, RIGHT_M] < _NARROW_M:
            course[index, SPEED_MPS] = min(course[index, SPEED_MPS], narrow_mps)
    brake_in_time(course, brake_mps2)
    for index in range(len(course) - 9, -1, -1):  # the last steps have none: Spot ends on its path
        step_m = course[index + 1, ALONG_M] - course[index, ALONG_M]
        for column, ahead in ((LEFT_M, LEFT_AHEAD_M), (RIGHT_M, RIGHT_AHEAD_M)):
            later_m = lane[index + 1, ahead] + _FUNNEL * step_m
            lane[index, ahead] = min(later_m, lane[index : index + 9, column].min())
    return lane
