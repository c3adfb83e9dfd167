"""tf look-ups as matrices."""

import math
import time
from typing import Any

import rospy
import tf2_ros
from tf2_msgs.msg import TFMessage

from spot_fetch.errors import Reason, TaskError
from spot_fetch.geometry import Array, Pose
from spot_fetch.robot.profile import FrameNames
from spot_fetch.ros.convert import matrix_from

_LATEST_S = 2.0  # no transform is sent later than this after its stamp
_TRANSFORM_WAIT_S = 0.15  # of wall time, for a transform that is on its way
_STALE_S = 0.5


class TfTree:
    """A listener. tf2_ros's own loses the static transforms for good when time jumps back."""

    def __init__(self, topic: str) -> None:
        self._buffer = tf2_ros.Buffer(debug=False)
        self._static: dict[str, Any] = {}
        self._first_s, self._heard_s = math.inf, 0.0
        rospy.Subscriber(topic, TFMessage, self._on_moving, tcp_nodelay=True)
        rospy.Subscriber(f"{topic}_static", TFMessage, self._on_static)

    def find(self, target: str, source: str, stamp: Any = None) -> tuple[Array, float]:
        """`target_from_source` and its time: at a stamp, or the newest. Raises TaskError."""
        deadline_s = time.monotonic() + _TRANSFORM_WAIT_S
        while True:
            try:
                found = self._buffer.lookup_transform_core(target, source, stamp or rospy.Time())
            except tf2_ros.TransformException as error:
                late = isinstance(error, tf2_ros.ExtrapolationException)
                if not (late and self._may_come(stamp)) or time.monotonic() > deadline_s:
                    raise TaskError(
                        f"no transform from '{source}' to '{target}'", code=Reason.STALE_DATA
                    ) from error
                time.sleep(0.002)
            else:
                moved = found.transform
                return matrix_from(moved.translation, moved.rotation), found.header.stamp.to_sec()

    def _may_come(self, stamp: Any) -> bool:
        """A transform that is older than this was sent before the listener began, or is lost."""
        return not stamp or bool(stamp.to_sec() > max(self._first_s, self._heard_s - _LATEST_S))

    def _on_moving(self, message: Any) -> None:
        heard_s, self._heard_s = self._heard_s, rospy.get_time()
        self._first_s = min(self._first_s, self._heard_s)
        if self._heard_s < heard_s - _STALE_S:
            self._buffer.clear()
            self._on_static(TFMessage(list(self._static.values())))
        for edge in message.transforms:
            self._buffer.set_transform(edge, "tf")

    def _on_static(self, message: Any) -> None:
        for edge in message.transforms:
            self._static[edge.child_frame_id] = edge
            self._buffer.set_transform_static(edge, "tf_static")


class Frames:
    """The stack's own tree. A second robot is a second namespace, with a tree of its own."""

    def __init__(self, names: FrameNames) -> None:
        self.names, self.tree = names, TfTree("tf")

    def lookup(self, target: str, source: str, stamp: Any = None) -> Array:
        """`target_from_source` at a stamp, or the newest. Raises TaskError if it is unknown.

        The map's correction changes slowly and arrives late, so its newest value is always used.
        """
        if target == self.names.map and source not in (target, self.names.odom):
            odom = self.names.odom
            return self.lookup(target, odom) @ self.lookup(odom, source, stamp)
        return self.tree.find(target, source, stamp)[0]

    def robot_pose(self, frame: str | None = None) -> Pose:
        """Where the robot is now, by default on the map. Raises TaskError if that is stale."""
        odom_from_feet, stamp_s = self.tree.find(self.names.odom, self.names.footprint)
        if abs(rospy.get_time() - stamp_s) > _STALE_S:
            raise TaskError("the odometry is stale", code=Reason.STALE_DATA)
        return Pose.of(self.lookup(frame or self.names.map, self.names.odom) @ odom_from_feet)
