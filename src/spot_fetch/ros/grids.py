"""The occupancy grid on the wire: whole now and then, and in between only what has changed."""

import math
import threading
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np
import rospy
from map_msgs.msg import OccupancyGridUpdate
from nav_msgs.msg import MapMetaData, OccupancyGrid
from rospy.numpy_msg import numpy_msg

from spot_fetch.errors import InputError, Reason, TaskError
from spot_fetch.geometry import Pose
from spot_fetch.mapping.grid import Grid
from spot_fetch.ros.convert import header, matrix_from_pose, pose_message

GRID_TOPIC = "spot/mapping/occupancy_grid"
_UPDATES_TOPIC = f"{GRID_TOPIC}_updates"  # where RViz looks for them
_WHOLE_EVERY_S = 5.0
_Whole, _Update = numpy_msg(OccupancyGrid), numpy_msg(OccupancyGridUpdate)


class _Cells(np.ndarray):
    """Debian's generated messages call a method that NumPy has dropped."""

    tostring = np.ndarray.tobytes


def grid_from_message(message: Any) -> Grid:
    info = message.info
    if not info.resolution > 0 or not 0 < len(message.data) == info.width * info.height:
        raise InputError("the occupancy grid's size does not fit its data")
    cells = np.array(message.data, np.int8).reshape(info.height, info.width)
    return Grid(cells, round(info.resolution, 6), Pose.of(matrix_from_pose(info.origin)))


class GridPublisher(rospy.SubscribeListener):
    def __init__(self, frame: str) -> None:
        self._frame, self._whole_s = frame, -math.inf
        self._last: Grid | None = None
        self._grids = rospy.Publisher(GRID_TOPIC, _Whole, self, latch=True, queue_size=1)
        self._updates = rospy.Publisher(_UPDATES_TOPIC, _Update, self, queue_size=20)

    def peer_subscribe(self, *_: object) -> None:
        """A newcomer has missed the updates since the latched grid."""
        self._whole_s = -math.inf

    def publish(self, part: Grid, whole: Callable[[], Grid] | None) -> None:
        """`whole` is None if the part is all there is."""
        stamp, last = header(self._frame), self._last
        due = not 0 <= rospy.get_time() - self._whole_s < _WHOLE_EVERY_S
        if whole is None or last is None or due:
            self._whole_s = rospy.get_time()
            self._last = grid = whole() if whole else part
            origin = pose_message(grid.origin.matrix())
            info = MapMetaData(stamp.stamp, grid.resolution_m, *grid.cells.shape[::-1], origin)
            self._grids.publish(_Whole(stamp, info, grid.cells.ravel().view(_Cells)))
        else:
            row, column = map(int, last.index(part.centres_m(0, 0)))
            size = part.cells.shape[::-1]
            self._updates.publish(
                _Update(stamp, column, row, *size, part.cells.ravel().view(_Cells))
            )


class LatestGrid:
    """The newest grid, with its updates applied."""

    def __init__(self, space: str = "") -> None:
        """`space` is the namespace of another robot's stack, with its slash."""
        self._lock = threading.Lock()
        self._whole: Any = None
        self._updates: deque[Any] = deque(maxlen=100)
        self._received_s = -math.inf
        self._shown: Grid | None = None
        for topic, kind, handle in (
            (GRID_TOPIC, _Whole, self._on_whole),
            (_UPDATES_TOPIC, _Update, self._on_update),
        ):
            rospy.Subscriber(space + topic, kind, handle, buff_size=1 << 22, tcp_nodelay=True)

    def age_s(self) -> float:
        return abs(rospy.get_time() - self._received_s)

    def get(self) -> Grid:
        """Raises TaskError until a grid has come."""
        with self._lock:
            if self._whole is None:
                raise TaskError(
                    f"nothing has been published on {GRID_TOPIC}", code=Reason.STALE_DATA
                )
            if self._shown is None:
                grid = grid_from_message(self._whole)
                for update in self._updates:
                    part = grid.cells[update.y :, update.x :][: update.height, : update.width]
                    if part.size == len(update.data):  # or its own grid is still on the way
                        part[:] = update.data.reshape(part.shape)
                self._shown = grid
            return self._shown

    def _on_whole(self, message: Any) -> None:
        with self._lock:
            # The two topics may overtake each other, but only by moments.
            after = [
                u for u in self._updates if 0 < (u.header.stamp - message.header.stamp).to_sec() < 2
            ]
            self._updates = deque(after, self._updates.maxlen)
            self._whole, self._shown, self._received_s = message, None, rospy.get_time()

    def _on_update(self, update: Any) -> None:
        with self._lock:
            if self._whole is not None and update.header.stamp > self._whole.header.stamp:
                self._updates.append(update)
                self._shown, self._received_s = None, rospy.get_time()
