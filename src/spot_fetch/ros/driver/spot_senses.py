"""spot_interface's topics for what only a real Spot offers: local grids, fiducials and lights."""

import threading
from typing import TYPE_CHECKING

import numpy as np
import rospy
from geometry_msgs.msg import Pose2D
from sensor_msgs.msg import PointCloud2

from spot_fetch.geometry import apply, invert
from spot_fetch.msg import Fiducials
from spot_fetch.robot.protocol import RobotState
from spot_fetch.robot.spot_settings import SpotSettings
from spot_fetch.ros import localization_topics, world_topics
from spot_fetch.ros.convert import header
from spot_fetch.ros.loop import Loop
from spot_fetch.ros.node import Node
from spot_fetch.ros.sensors import cloud_message

if TYPE_CHECKING:  # it needs the SDK
    from collections.abc import Callable

    from spot_fetch.robot.spot.backend import SpotRobot

_FIDUCIALS_S, _LIGHTS_S = 1.0, 0.2


class SpotSenses:
    def __init__(
        self,
        node: Node,
        robot: "SpotRobot",
        settings: SpotSettings,
        state: "Callable[[], RobotState | None]",
    ) -> None:
        self._robot, self._state, self._names = robot, state, node.profile.frames
        self._grid = rospy.Publisher(world_topics.LOCAL_GRID_TOPIC, PointCloud2, queue_size=2)
        self._tags = rospy.Publisher(localization_topics.FIDUCIALS_TOPIC, Fiducials, queue_size=1)
        loop = Loop(f"{node.name}/senses", 5, node.soft_stop)
        if settings.local_grid_hz:
            loop.every(1 / settings.local_grid_hz, self._send_grid)
        loop.every(_FIDUCIALS_S, self._send_fiducials)
        loop.every(_LIGHTS_S, lambda: robot.show_intent() if state() else None)
        threading.Thread(target=loop.spin, daemon=True).start()

    def _send_grid(self) -> None:
        """In the body frame of a state whose transform has gone out already."""
        if (state := self._state()) is None or state.posture != "standing":
            return
        floor_m = state.odom_from_body[2, 3] - state.body_height_m
        heights_m = (world_topics.GRID_OBSTACLE_M, world_topics.GRID_NO_STEP_M)
        parts_m = [
            np.column_stack([xy_m, np.full(len(xy_m), floor_m + z_m)])
            for xy_m, z_m in zip(self._robot.local_grid(), heights_m, strict=True)
        ]
        points_m = apply(invert(state.odom_from_body), np.vstack(parts_m))
        self._grid.publish(cloud_message(header(self._names.body, state.stamp_s), points_m))

    def _send_fiducials(self) -> None:
        if self._state() and self._tags.get_num_connections() and (seen := self._robot.fiducials()):
            poses = [Pose2D(*pose) for pose in seen.values()]
            self._tags.publish(header(self._names.odom), list(seen), poses)
