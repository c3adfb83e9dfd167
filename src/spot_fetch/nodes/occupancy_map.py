"""The occupancy grid and the site's zones. While Spot is lost, a temporary map is used."""

import math
from pathlib import Path
from typing import Any

import rospy
from pydantic import Field
from sensor_msgs.msg import PointCloud2

from spot_fetch.geometry import Pose
from spot_fetch.mapping.corrections import Corrections
from spot_fetch.mapping.local_layer import LocalLayer
from spot_fetch.mapping.map_file import load_map, save_map
from spot_fetch.mapping.occupancy import MapSettings, OccupancyMap
from spot_fetch.mapping.sparse import SparseMap, SparseSettings
from spot_fetch.mapping.zones import zones_when_lost
from spot_fetch.msg import ZoneArray
from spot_fetch.ros import localization_topics, world_topics
from spot_fetch.ros.frames import Frames
from spot_fetch.ros.grids import GridPublisher
from spot_fetch.ros.node import Node, run
from spot_fetch.ros.sensors import points_from_cloud
from spot_fetch.ros.services import ServiceClient
from spot_fetch.srv import MapFile

_DOORS_M = 5.0  # farther ones cannot have been drawn again


class MapNodeSettings(SparseSettings, MapSettings):
    publish_hz: float = Field(2.5, gt=0, le=10, description="Of what has changed in the grid")


class MapNode:
    def __init__(self, node: Node) -> None:
        self._settings = settings = node.settings(MapNodeSettings)
        self._map, self._frames = OccupancyMap(settings), Frames(node.profile.frames)
        self._site = localization_topics.open_site()
        self._where = localization_topics.LocalizationState()
        restarted = rospy.get_param(localization_topics.MAP_CHECKPOINT, "")
        if (known := load_map(Path(restarted)) if restarted else self._site.grid()) is not None:
            self._map.load(known)
        self._makeshift: OccupancyMap | None = None
        self._sparse: SparseMap | None = None
        self._local = LocalLayer(settings.resolution_m)
        self._shown: OccupancyMap | None = None
        self._checkpoint = node.state_dir / "map.yaml"
        self._halves: dict[tuple[str, Any], dict[str, Any]] = {}
        self._grid = GridPublisher(self._frames.names.map)
        self._zones = rospy.Publisher(world_topics.ZONES_TOPIC, ZoneArray, queue_size=1, latch=True)
        world_topics.subscribe_obstacles(node, lambda cloud: self._pair("obstacles", cloud))
        node.subscribe(
            world_topics.GROUND_TOPIC,
            PointCloud2,
            lambda c: self._pair("ground", c),
            world_topics.CLOUD_BACKLOG,
        )
        world_topics.subscribe_local_grid(node, self._on_local_grid)
        node.subscribe(localization_topics.FEATURES_TOPIC, PointCloud2, self._on_features)
        localization_topics.subscribe_corrections(node, self._on_corrections)
        node.service("spot/mapping/save", MapFile, lambda r: self._save(Path(r.path)))
        node.service("spot/mapping/load", MapFile, self._load)
        node.every(1 / settings.publish_hz, self._publish)
        node.every(10.0, self._save_checkpoint)

    def _current(self) -> OccupancyMap:
        self._makeshift = (
            (self._makeshift or OccupancyMap(self._settings)) if self._where.lost else None
        )
        return self._makeshift or self._map

    def _may_draw(self) -> bool:
        return self._where.tracking or bool(self._where.lost)

    def _pair(self, half: str, cloud: Any) -> None:
        key = cloud.header.frame_id, cloud.header.stamp
        halves = self._halves.setdefault(key, {})
        halves[half] = cloud
        if len(halves) == 2:
            del self._halves[key]
            if self._may_draw():
                frame, built = self._frames.names.map, self._current()
                sensor_m, obstacles_m = world_topics.place_cloud(
                    self._frames, frame, halves["obstacles"]
                )
                ground_m = world_topics.place_cloud(self._frames, frame, halves["ground"])[1]
                built.insert(sensor_m, ground_m, obstacles_m, rospy.get_time())
        elif len(self._halves) > 2 * world_topics.CLOUD_BACKLOG:
            del self._halves[next(iter(self._halves))]

    def _on_local_grid(self, cloud: Any) -> None:
        if self._sparse is None and self._where.tracking:  # the two would share one layer
            body_m, points_m = world_topics.place_cloud(self._frames, self._frames.names.map, cloud)
            low = points_m[:, 2] < 0
            for part in self._local.update(body_m[:2], points_m[~low, :2], points_m[low, :2]):
                self._map.overlay(part)

    def _on_features(self, cloud: Any) -> None:
        settings = self._settings
        self._sparse = self._sparse or SparseMap(
            settings, settings.resolution_m, settings.ceiling_m
        )
        for part in self._sparse.update(points_from_cloud(cloud)):
            self._map.overlay(part)

    def _on_corrections(self, corrections: Corrections) -> None:
        self._map.move(corrections)
        self._publish()

    def _publish(self) -> None:
        frame, built, pose = self._frames.names.map, self._current(), self._frames.robot_pose()
        if self._sparse is not None and self._where.tracking:
            built.overlay(self._sparse.stand_at(pose))
        if self._may_draw():
            built.clear_under(pose)
        if built is self._map:
            self._open_doors(pose, everywhere=built is not self._shown and self._site.mapped)
        built.forget_passers(rospy.get_time())
        part, is_whole = built.changes()
        if self._site.follow_layout() or built is not self._shown:
            zones = self._site.about.zones
            zones = zones if built is self._map else zones_when_lost(zones, pose)
            self._zones.publish(world_topics.zones_message(frame, zones))
            self._shown, part, is_whole = built, built.grid(), True
        self._grid.publish(part, None if is_whole else built.grid)

    def _open_doors(self, robot: Pose, everywhere: bool) -> None:
        """A door is no wall: rrt_path has it opened."""
        for door in self._site.about.doors.values():
            if not door.private and (everywhere or math.dist(door.pose.xy, robot.xy) < _DOORS_M):
                self._map.clear(door.passage_m)
                self._map.clear(door.apron_m, only_unseen=True)

    def _save(self, path: Path) -> None:
        save_map(self._map.grid().without_passers(), path)

    def _load(self, request: Any) -> None:
        self._map.load(load_map(Path(request.path)))
        ServiceClient("spot/localization/find", MapFile).send(request.path)

    def _save_checkpoint(self) -> None:
        self._save(self._checkpoint)
        rospy.set_param(localization_topics.MAP_CHECKPOINT, str(self._checkpoint))


def main() -> int:
    return run("occupancy_map", 5, MapNode)
