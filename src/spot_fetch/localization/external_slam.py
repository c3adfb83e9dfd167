"""The pose of an external visual SLAM, such as ORB-SLAM3, put on our map."""

import math

import numpy as np

from spot_fetch.geometry import ORIGIN, Array, Pose, invert

_TRACKING = (2, 5)  # ORB-SLAM3's OK and OK_KLT


class ExternalPose:
    """Its world must be in metres, and may have any axes: its first pose ties it to the map."""

    def __init__(self, patience_s: float) -> None:
        self.map_from_odom = ORIGIN
        self.map_from_world: Array | None = None
        self._patience_s, self._state, self._posed_s = patience_s, _TRACKING[0], -math.inf

    def set_state(self, state: int) -> None:
        self._state = state

    def add(self, world_from_camera: Array, odom_from_camera: Array, stamp_s: float) -> None:
        """`odom_from_camera` must have z = 0 on the floor."""
        if self._state not in _TRACKING:
            return
        if self.map_from_world is None:
            map_from_camera = self.map_from_odom.matrix() @ odom_from_camera
            self.map_from_world = map_from_camera @ invert(world_from_camera)
        map_from_camera = self.map_from_world @ world_from_camera
        # Keep the camera's place and turn the odometry about it, so that a tilt shifts nothing.
        turn = Pose.of(map_from_camera @ invert(odom_from_camera))._replace(x_m=0.0, y_m=0.0)
        shift_m = map_from_camera[:2, 3] - turn.to_world(odom_from_camera[:2, 3])
        self.map_from_odom, self._posed_s = Pose.at(np.asarray(shift_m), turn.yaw_rad), stamp_s

    def trouble(self, now_s: float) -> str:
        """Why its pose cannot be trusted. Odometry bridges short gaps."""
        if abs(now_s - self._posed_s) < self._patience_s:
            return ""
        lost = self._state not in _TRACKING
        return "the visual SLAM has lost track" if lost else "the visual SLAM gives no pose"
