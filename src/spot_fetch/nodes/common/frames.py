"""tf look-ups as matrices."""

import time
from typing import Any

import rospy
import tf2_ros

from spot_fetch.errors import TaskError
from spot_fetch.geometry import Array, Pose
from spot_fetch.nodes.common.convert import matrix_from
from spot_fetch.robot.profile import FrameNames

_WAIT_S = 0.15  # of wall time, for a transform that is on its way
_STALE_S = 0.5


class Frames:
    def __init__(self, names: FrameNames) -> None:
        self.names = names
        self._buffer = tf2_ros.Buffer(debug=False)
        self._listener = tf2_ros.TransformListener(self._buffer, tcp_nodelay=True)

    def lookup(self, target: str, source: str, stamp: Any = None) -> Array:
        """`target_from_source` at a stamp, or the newest. Raises TaskError if it is unknown.

        The map's correction changes slowly and arrives late, so its newest value is always used.
        """
        if target == self.names.map and source not in (target, self.names.odom):
            odom = self.names.odom
            return self.lookup(target, odom) @ self.lookup(odom, source, stamp)
        moved = self._lookup(target, source, stamp).transform
        return matrix_from(moved.translation, moved.rotation)

    def age_s(self) -> float:
        """Of the newest odometry transform."""
        newest = self._lookup(self.names.odom, self.names.footprint, None)
        return abs(rospy.get_time() - newest.header.stamp.to_sec())

    def robot_pose(self, frame: str | None = None) -> Pose:
        """Where the robot is now, by default on the map. Raises TaskError if that is stale."""
        if self.age_s() > _STALE_S:
            raise TaskError("the odometry is stale")
        return Pose.of(self.lookup(frame or self.names.map, self.names.footprint))

    def _lookup(self, target: str, source: str, stamp: Any) -> Any:
        deadline_s = time.monotonic() + _WAIT_S
        while True:
            try:
                return self._buffer.lookup_transform_core(target, source, stamp or rospy.Time())
            except tf2_ros.TransformException as error:
                on_its_way = isinstance(error, tf2_ros.ExtrapolationException)
                if not on_its_way or "the past" in str(error) or time.monotonic() > deadline_s:
                    raise TaskError(f"no transform from '{source}' to '{target}'") from error
            time.sleep(0.002)
