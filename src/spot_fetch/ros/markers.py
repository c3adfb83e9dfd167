"""Markers for RViz."""

from typing import Any

from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from spot_fetch.colours import Rgb
from spot_fetch.geometry import Array
from spot_fetch.ros.convert import header


def marker(
    frame: str, name: str, kind: int, size_m: float, colour: Rgb, points_m: Array | None = None
) -> Any:
    """`points_m` are on the floor. Its stamp is zero, so that RViz uses the newest transform."""
    made = Marker(header=header(frame, 0.0), ns=name, type=kind, color=ColorRGBA(*colour, 1.0))
    lines = kind in (Marker.LINE_LIST, Marker.LINE_STRIP)
    made.scale = Vector3(size_m, 0, 0) if lines else Vector3(size_m, size_m, size_m)
    made.pose.orientation.w = 1.0
    if points_m is not None:
        made.points = [Point(x_m, y_m, 0.03) for x_m, y_m in points_m.tolist()]
        made.action = Marker.ADD if made.points else Marker.DELETE  # RViz takes none for an error
    return made
