"""Lateral bounds: the room that the building leaves to either side of the reference path."""

import math

import numba
import numpy as np

from spot_fetch.control.reference_path import ALONG_M, SPEED_MPS, YAW, X, Y, brake_in_time
from spot_fetch.geometry import Array
from spot_fetch.planning.free_space import clearance_at, clearances

# A lane has a row for each step of a course: the room to its left and right, the same narrowed
# in good time for what lies ahead, and the clearance that is worth a swerve.
LEFT_M, RIGHT_M, LEFT_AHEAD_M, RIGHT_AHEAD_M, COMFORT_M = range(5)
WIDEST_M, WALL_M, THROUGH_M = 1.3, 0.1, -0.05
_ROOMY_M, _MAP_ERROR_M = 0.2, 0.06
_NARROW_M = 0.6  # of room, both sides together
_PAST_STEPS, _BEFORE_STEPS = 24, 8  # a thing goes on behind the face that the cameras see
_FUNNEL = 0.45  # sideways over forward


@numba.njit("f8[:, ::1](f8[:, ::1], f4[:, ::1], f8, f8[:, ::1], f8, f8)", cache=True)
def survey_lane(
    course: Array, field_m: Array, cell_m: float, discs: Array, narrow_mps: float, brake_mps2: float
) -> Array:
    """The lane of a course through the building. Lowers the course's speeds where it is narrow."""
    lane, clear_m = np.zeros((len(course), 5)), clearances(field_m, cell_m, discs, course)
    for index, on_path_m in enumerate(clear_m):
        x_m, y_m, yaw_rad = course[index, X], course[index, Y], course[index, YAW]
        # Where the path leads into something, the rollouts have to find the way round it.
        if clear_m[max(index - _PAST_STEPS, 0) : index + _BEFORE_STEPS].min() < THROUGH_M:
            lane[index, LEFT_M] = lane[index, RIGHT_M] = WIDEST_M
            lane[index, COMFORT_M] = _ROOMY_M
            continue
        for column, side in ((LEFT_M, 1.0), (RIGHT_M, -1.0)):
            dx, dy = -side * math.sin(yaw_rad), side * math.cos(yaw_rad)
            room_m, there_m = 0.0, on_path_m
            while room_m < WIDEST_M:
                out_m = room_m + max(there_m - WALL_M, 0.03)
                there_m = clearance_at(
                    field_m, cell_m, discs, x_m + out_m * dx, y_m + out_m * dy, yaw_rad
                )
                if there_m < min(WALL_M, on_path_m) - 0.005 or there_m < 0:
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
