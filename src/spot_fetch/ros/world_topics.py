"""Messages about the world: the map, detections, and clouds."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import rospy
from geometry_msgs.msg import Point, Vector3
from sensor_msgs.msg import PointCloud2

from spot_fetch import msg
from spot_fetch.geometry import Array, apply
from spot_fetch.mapping.zones import Zone
from spot_fetch.msg import Detection as DetectionMessage
from spot_fetch.msg import DetectionArray, ZoneArray
from spot_fetch.perception.detection import Detection
from spot_fetch.ros.convert import header, xyz
from spot_fetch.ros.frames import Frames
from spot_fetch.ros.loop import Loop
from spot_fetch.ros.node import Latest
from spot_fetch.ros.sensors import points_from_cloud

ZONES_TOPIC = "spot/site/zones"
PLACES_TOPIC = "spot/site/places"
SITE_ITEMS_TOPIC = "spot/site/items"
DATABASE_TOPIC = "spot/database"
SIGHTINGS_TOPIC = "spot/detections/sightings"
UNNAMED_TOPIC = "spot/detections/unnamed"
CANDIDATES_TOPIC = "spot/candidates"
GROUND_TOPIC = "spot/depth/plane_segmentation/ground"
OBSTACLES_TOPIC = "spot/depth/plane_segmentation/non_ground"
LOCAL_GRID_TOPIC = "spot/local_grid"
BLANK_TOPIC = "spot/blank_frames"
GRID_OBSTACLE_M, GRID_NO_STEP_M = 0.4, -0.2  # the heights above the floor that tell the two apart
CLOUD_BACKLOG = 12  # two frames of every camera


def zones_message(frame: str, zones: list[Zone]) -> Any:
    return ZoneArray(
        header(frame),
        [msg.Zone(z.name, z.kind, [Point(*m, 0) for m in z.corners_m], z.speed_mps) for z in zones],
    )


def zones_from_message(message: Any) -> list[Zone]:
    return [
        Zone(
            name=z.name,
            kind=z.kind,
            corners_m=[(c.x, c.y) for c in z.corners],
            speed_mps=z.speed_mps,
        )
        for z in message.zones
    ]


def latest_zones() -> Latest[list[Zone]]:
    return Latest(ZONES_TOPIC, ZoneArray, zones_from_message)


def detection_message(seen: Detection) -> Any:
    return DetectionMessage(
        id=seen.id,
        label=seen.label,
        colour=seen.colour,
        score=seen.score,
        position=Point(*seen.position_m),
        size=Vector3(*seen.size_m),
        yaw_rad=seen.yaw_rad,
        velocity=Vector3(*seen.velocity_mps),
        seen_from=Point(*seen.seen_from_m),
        last_seen=rospy.Time.from_sec(seen.stamp_s),
    )


def sighting_from_message(message: Any) -> Detection:
    return Detection(
        label=message.label,
        position_m=xyz(message.position),
        size_m=xyz(message.size),
        yaw_rad=message.yaw_rad,
        seen_from_m=xyz(message.seen_from),
        stamp_s=message.last_seen.to_sec(),
        score=message.score,
        colour=message.colour,
        velocity_mps=xyz(message.velocity),
        id=message.id,
    )


def sightings_from_message(message: Any) -> list[Detection]:
    return [sighting_from_message(detection) for detection in message.detections]


def latest_database(space: str = "") -> Latest[list[Detection]]:
    return Latest(space + DATABASE_TOPIC, DetectionArray, sightings_from_message)


def candidates_message(frame: str, candidates: list[Detection]) -> Any:
    return msg.CandidateArray(
        header(frame), [msg.Candidate(detection_message(c), c.close_views) for c in candidates]
    )


def candidates_from_message(message: Any) -> list[Detection]:
    return [
        replace(sighting_from_message(c.item), close_views=c.close_views)
        for c in message.candidates
    ]


def latest_candidates() -> Callable[[], list[Detection]]:
    """There are none until the detector has published."""
    latest = Latest(CANDIDATES_TOPIC, msg.CandidateArray, candidates_from_message)
    return lambda: latest.get() if latest.age_s() < math.inf else []


def place_cloud(frames: Frames, target: str, cloud: Any) -> tuple[Array, Array]:
    """(the sensor's position, the points) in a frame, by the transform at the cloud's own time."""
    target_from_sensor = frames.lookup(target, cloud.header.frame_id, cloud.header.stamp)
    return target_from_sensor[:3, 3], apply(target_from_sensor, points_from_cloud(cloud))


def subscribe_local_grid(loop: Loop, handle: Callable[[Any], object]) -> None:
    loop.subscribe(LOCAL_GRID_TOPIC, PointCloud2, handle)


def subscribe_obstacles(loop: Loop, handle: Callable[[Any], object]) -> None:
    loop.subscribe(OBSTACLES_TOPIC, PointCloud2, handle, CLOUD_BACKLOG)
