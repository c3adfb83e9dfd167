"""Says where the robot is: publishes the transform from the map to the odometry frame."""

import math
from functools import partial
from pathlib import Path
from typing import Any, Literal

import numpy as np
import rospy
from geometry_msgs.msg import Pose2D, PoseWithCovarianceStamped
from pydantic import Field
from sensor_msgs.msg import Imu
from std_msgs.msg import Bool
from tf2_msgs.msg import TFMessage

from spot_fetch.errors import InputError
from spot_fetch.geometry import Array, Pose, apply, invert, transform
from spot_fetch.localization.localizer import PERIOD_S, Localizer, LocalizerSettings
from spot_fetch.mapping.grid import Grid
from spot_fetch.mapping.map_file import load_map
from spot_fetch.mapping.site import Fiducial
from spot_fetch.msg import Fiducials, LocalizationStatus, PoseCorrections
from spot_fetch.ros import localization_topics, world_topics
from spot_fetch.ros.convert import header, matrix_from_pose, transform_message, xyz
from spot_fetch.ros.frames import Frames
from spot_fetch.ros.grids import LatestGrid
from spot_fetch.ros.node import Node, run
from spot_fetch.ros.visual_slam import VisualSlam
from spot_fetch.settings import Folded
from spot_fetch.srv import MapFile

_SETTLE_S = 5.0  # for the grid to follow a correction
_CHECKPOINT = "checkpoints/map_from_odom"  # a parameter, so that it lasts as long as the run


class LocalizationSettings(LocalizerSettings):
    start: tuple[float, float, float] | None = Field(
        None, description="Rough x, y and yaw on a known map; without it, all of it is searched"
    )
    imu_topic: str = Field("", description="An Imu whose turn rate steadies the odometry")
    source: Folded[Literal["scans", "vslam"]] = Field("scans", description="What gives the pose")
    vslam_camera: str = Field("frontleft_fisheye", description="The frame that it tracks")
    vslam_patience_s: float = Field(
        2.0, gt=0, description="Without its pose for longer, Spot is lost"
    )


class Announcer:
    def __init__(self, frames: Frames) -> None:
        self._frames = frames
        self._tf = rospy.Publisher("tf", TFMessage, queue_size=5)
        self._status = rospy.Publisher(
            localization_topics.STATUS_TOPIC, LocalizationStatus, queue_size=1, latch=True
        )
        self._tracking = rospy.Publisher(
            "spot/localization/tracking", Bool, queue_size=1, latch=True
        )

    def tell(self, map_from_odom: Pose, state: str, detail: str) -> None:
        names = self._frames.names
        # The map's z = 0 is the floor, wherever the odometry's is.
        footprint, stamp_s = self._frames.tree.find(names.odom, names.footprint)
        correction = transform((0, 0, -footprint[2, 3])) @ map_from_odom.matrix()
        valid_until = header(names.map, rospy.get_time() + 2 * PERIOD_S)
        self._tf.publish([transform_message(valid_until, names.odom, correction)])
        pose = Pose2D(*map_from_odom.then(Pose.of(footprint)))
        self._status.publish(header(names.map, stamp_s), state, detail, pose)
        self._tracking.publish(not detail)


class ScanLocalization:
    def __init__(self, node: Node, settings: LocalizationSettings, frames: Frames) -> None:
        self._frames, self._announcer = frames, Announcer(frames)
        self._localizer, self._grid = Localizer(settings), LatestGrid()
        self._clouds: dict[str, Any] = {}
        self._moved_s = -math.inf
        self._start(settings.start)
        self._corrections = rospy.Publisher(
            localization_topics.CORRECTIONS_TOPIC, PoseCorrections, queue_size=10
        )
        world_topics.subscribe_obstacles(
            node, lambda c: self._clouds.update({c.header.frame_id: c})
        )
        node.subscribe("initialpose", PoseWithCovarianceStamped, self._on_estimate)
        if fiducials := localization_topics.open_site().about.fiducials:
            node.subscribe(
                localization_topics.FIDUCIALS_TOPIC, Fiducials, partial(self._on_tags, fiducials)
            )
        if settings.imu_topic:
            node.subscribe(settings.imu_topic, Imu, self._on_imu, keep=1000)
        node.service("spot/localization/find", MapFile, self._find)
        node.every(PERIOD_S, self._update)
        node.every(2.0, self._save_checkpoint)

    def _start(self, start: tuple[float, float, float] | None) -> None:
        # A map that occupancy_map has begun while this node was starting is no known map.
        restarted = rospy.has_param(_CHECKPOINT)
        so_far = rospy.get_param(localization_topics.MAP_CHECKPOINT, "") if restarted else ""
        known = load_map(Path(so_far)) if so_far else localization_topics.open_site().grid()
        if map_from_odom := rospy.get_param(_CHECKPOINT, []):
            self._localizer.resume(known, Pose(*map_from_odom))
        elif known is not None:
            self._localizer.use_map(known)
            if start is not None and not restarted:
                self._localizer.hint(known, Pose(*start))

    def _find(self, request: Any) -> None:
        if request.path:
            self._localizer.use_map(load_map(Path(request.path)))
        else:
            self._localizer.search(self._known(), "I was told to find myself again")

    def _on_estimate(self, estimate: Any) -> None:
        if estimate.header.frame_id != self._frames.names.map:
            raise InputError(f"a pose estimate must be in the frame '{self._frames.names.map}'")
        self._localizer.hint(self._known(), Pose.of(matrix_from_pose(estimate.pose.pose)))

    def _on_tags(self, known: dict[int, Fiducial], seen: Any) -> None:
        for tag_id, pose in zip(seen.ids, seen.poses, strict=False):
            if tag_id in known:
                self._localizer.fix(known[tag_id].pose, Pose(pose.x, pose.y, pose.theta))

    def _on_imu(self, imu: Any) -> None:
        level = self._frames.lookup(self._frames.names.footprint, imu.header.frame_id)
        rate_radps = level[2, :3] @ xyz(imu.angular_velocity)
        self._localizer.gyro.add(imu.header.stamp.to_sec(), float(rate_radps))

    def _known(self) -> Grid:
        return self._grid.get().without_passers()

    def _update(self) -> None:
        names, localizer = self._frames.names, self._localizer
        clouds, self._clouds = self._clouds, {}
        footprint, stamp_s = self._frames.tree.find(names.odom, names.footprint)
        placed: list[Array] = [np.empty((0, 3))]
        try:
            placed += [
                world_topics.place_cloud(self._frames, names.odom, c)[1] for c in clouds.values()
            ]
        finally:  # a bad cloud must not hold back the transform
            points_m = apply(invert(footprint), np.vstack(placed))
            why = localizer.update(Pose.of(footprint), points_m, stamp_s)
            if why and self._grid.age_s() < math.inf:
                localizer.search(self._known(), why)
            if moved := localizer.corrections():
                self._corrections.publish(moved.stamps_s.tolist(), *moved.moves.T.tolist())
                self._moved_s = stamp_s
            elif localizer.is_full and abs(stamp_s - self._moved_s) > _SETTLE_S:
                localizer.renew(self._known())
            self._announcer.tell(localizer.map_from_odom, localizer.state, localizer.detail)

    def _save_checkpoint(self) -> None:
        lost = self._localizer.detail
        rospy.set_param(
            _CHECKPOINT, [] if lost else list(map(float, self._localizer.map_from_odom))
        )


def _wire(node: Node) -> object:
    settings, frames = node.settings(LocalizationSettings), Frames(node.profile.frames)
    if settings.source == "scans":
        return ScanLocalization(node, settings, frames)
    if localization_topics.open_site().map_file is not None:
        raise InputError("source: vslam cannot find itself on a known map; use source: scans")
    tell = Announcer(frames).tell
    return VisualSlam(node, frames, settings.vslam_camera, settings.vslam_patience_s, tell)


def main() -> int:
    return run("localization", 5, _wire)
