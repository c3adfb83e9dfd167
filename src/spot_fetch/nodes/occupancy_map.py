"""The growing occupancy grid."""

from pathlib import Path
from typing import Any

import rospy
from nav_msgs.msg import OccupancyGrid
from pydantic import Field
from sensor_msgs.msg import PointCloud2

from spot_fetch.mapping.map_file import load_map, save_map
from spot_fetch.mapping.occupancy import MapSettings, OccupancyMap
from spot_fetch.msg import ZoneArray
from spot_fetch.nodes.common import world
from spot_fetch.nodes.common.frames import Frames
from spot_fetch.nodes.common.node import Node, run
from spot_fetch.srv import MapFile

_CHECKPOINT = "checkpoints/map"  # a parameter, so that only a restart within the run finds it


class MapNodeSettings(MapSettings):
    map_file: str = Field("", description="A map_server file to start from")
    publish_hz: float = Field(2.5, gt=0, le=10, description="Of the whole grid")


class MapNode:
    def __init__(self, node: Node) -> None:
        settings = node.settings(MapNodeSettings)
        self._map, self._frames = OccupancyMap(settings), Frames(node.profile.frames)
        if start_from := rospy.get_param(_CHECKPOINT, settings.map_file):
            self._map.load(load_map(Path(start_from)))
        self._checkpoint = node.state_dir / "map.yaml"
        self._halves: dict[tuple[str, Any], dict[str, Any]] = {}
        self._grid = rospy.Publisher(world.GRID_TOPIC, OccupancyGrid, queue_size=1, latch=True)
        self._zones = rospy.Publisher(world.ZONES_TOPIC, ZoneArray, queue_size=1, latch=True)
        self._zones.publish(ZoneArray())
        world.subscribe_obstacles(node, lambda cloud: self._pair("obstacles", cloud))
        node.subscribe(
            world.GROUND_TOPIC,
            PointCloud2,
            lambda cloud: self._pair("ground", cloud),
            world.CLOUD_BACKLOG,
        )
        node.service(
            "spot/mapping/save", MapFile, lambda r: save_map(self._map.grid(), Path(r.path))
        )
        node.service("spot/mapping/load", MapFile, lambda r: self._map.load(load_map(Path(r.path))))
        node.every(1 / settings.publish_hz, self._publish)
        node.every(10.0, self._save_checkpoint)

    def _pair(self, half: str, cloud: Any) -> None:
        key = cloud.header.frame_id, cloud.header.stamp
        halves = self._halves.setdefault(key, {})
        halves[half] = cloud
        if len(halves) == 2:
            del self._halves[key]
            frame = self._frames.names.map
            sensor_m, obstacles_m = world.place_cloud(self._frames, frame, halves["obstacles"])
            ground_m = world.place_cloud(self._frames, frame, halves["ground"])[1]
            self._map.insert(sensor_m, ground_m, obstacles_m, rospy.get_time())
        elif len(self._halves) > 2 * world.CLOUD_BACKLOG:
            del self._halves[next(iter(self._halves))]

    def _publish(self) -> None:
        self._map.clear_under(self._frames.robot_pose())
        self._map.forget_passers(rospy.get_time())
        self._grid.publish(world.grid_message(self._frames.names.map, self._map.grid()))

    def _save_checkpoint(self) -> None:
        save_map(self._map.grid().without_passers(), self._checkpoint)
        rospy.set_param(_CHECKPOINT, str(self._checkpoint))


def main() -> int:
    return run("occupancy_map", 5, MapNode)
