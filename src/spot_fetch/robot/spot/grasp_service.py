"""Requests to Spot's own grasp service."""

from typing import Any

from bosdyn.api import manipulation_api_pb2 as api

from spot_fetch.geometry import Array

_PAST_ITEM = 1.2  # the ray's length, as a share of the way to the item
_LEVEL_RAD = 0.5
_ENDED = (
    api.MANIP_STATE_DONE,
    api.MANIP_STATE_GRASP_SUCCEEDED,
    api.MANIP_STATE_GRASP_FAILED,
    api.MANIP_STATE_GRASP_PLANNING_NO_SOLUTION,
    api.MANIP_STATE_GRASP_FAILED_TO_RAYCAST_INTO_MAP,
)


def pick_request(from_m: Array, at_m: Array, upright: bool, frame: str) -> Any:
    """Of what lies on a ray. Spot may not walk for it, since the stop zone would not see that."""
    request = api.ManipulationApiRequest()
    pick = request.pick_object_ray_in_world
    start, end = pick.ray_start_rt_frame, pick.ray_end_rt_frame
    start.x, start.y, start.z = from_m
    end.x, end.y, end.z = from_m + _PAST_ITEM * (at_m - from_m)
    pick.frame_name, pick.walk_gaze_mode = frame, api.PICK_AUTO_GAZE
    pick.grasp_params.grasp_params_frame_name = frame
    pick.grasp_params.manipulation_camera_source = api.MANIPULATION_CAMERA_SOURCE_HAND
    for side in (1, -1) if upright else ():  # from the side, with the jaws closing level
        level = pick.grasp_params.allowable_orientation.add().vector_alignment_with_tolerance
        level.axis_on_gripper_ewrt_gripper.y, level.axis_to_align_with_ewrt_frame.z = side, 1
        level.threshold_radians = _LEVEL_RAD
    return request


def is_in_progress(feedback: Any) -> bool:
    return feedback.current_state not in _ENDED
