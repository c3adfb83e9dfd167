"""The collision monitor and the watchdog. It is the only publisher of spot/cmd_vel."""

import math
from concurrent.futures import Future
from typing import Any

import numpy as np
import rospy
from geometry_msgs.msg import Twist
from pydantic import Field
from sensor_msgs.msg import CameraInfo
from std_msgs.msg import String
from visualization_msgs.msg import Marker, MarkerArray

from spot_fetch import dimensions
from spot_fetch.errors import Reason, SpotFetchError, TaskError
from spot_fetch.geometry import Array, Pose, apply
from spot_fetch.msg import Alert, SafetyStatus
from spot_fetch.navigation.traffic import outline_points_m
from spot_fetch.robot.profile import info_topic
from spot_fetch.ros import world_topics
from spot_fetch.ros.alerts import AlertClient
from spot_fetch.ros.convert import header, twist_from_message, twist_message
from spot_fetch.ros.fleet_topics import Others
from spot_fetch.ros.frames import Frames
from spot_fetch.ros.localization_topics import LocalizationState
from spot_fetch.ros.markers import marker
from spot_fetch.ros.node import Latest, Node, run
from spot_fetch.ros.robot_clients import add_cloud, latest_status
from spot_fetch.ros.sensors import intrinsics_from_info
from spot_fetch.ros.services import ServiceClient
from spot_fetch.ros.watchdog import WatchdogSettings, WatchdogWiring
from spot_fetch.safety.collision_monitor import (
    CollisionMonitor,
    CollisionMonitorSettings,
    Verdict,
    expected_people_m,
    person_gaps_m,
)
from spot_fetch.safety.obstacle_buffer import ObstacleBuffer
from spot_fetch.safety.person_on_floor import FloorWatch
from spot_fetch.srv import SoftStop

_RATE_HZ = 20
_ON_FLOOR = "someone is on the floor"


class SafetySettings(CollisionMonitorSettings, WatchdogSettings):
    command_timeout_s: float = Field(0.3, gt=0, description="An older cmd_vel counts as zero")
    ceiling_m: float = Field(
        dimensions.RAISED_ARM_M, gt=0, description="Higher points are no obstacle, arm raised"
    )


class Safety:
    def __init__(self, node: Node) -> None:
        self._settings, self._frames = node.settings(SafetySettings), Frames(node.profile.frames)
        self._guard = CollisionMonitor(self._settings)
        self._nearby = ObstacleBuffer(self._settings.ceiling_m)
        self._database, self._robot = world_topics.latest_database(), latest_status()
        self._zones, self._others = world_topics.latest_zones(), Others()
        self._lenses = {
            camera.name: Latest(
                info_topic(camera.depth_topic),
                CameraInfo,
                lambda m: (m.header.frame_id, intrinsics_from_info(m)),
            )
            for camera in node.profile.body_cameras
        }
        self._watchdog = WatchdogWiring(node, self._settings)
        self._command, self._command_s = np.zeros(3), -math.inf
        self._verdict, self._decided_s = Verdict(np.zeros(3)), -math.inf
        self._output = rospy.Publisher("spot/cmd_vel", Twist, queue_size=1)
        self._status = rospy.Publisher("spot/safety/status", SafetyStatus, queue_size=1)
        self._markers = rospy.Publisher("spot/safety/markers", MarkerArray, queue_size=1)
        self._floor, self._alerts = FloorWatch(), AlertClient(node)
        self._where, self._stop_owed = LocalizationState(), False
        self._stopping: Future[str] | None = None
        self._say = rospy.Publisher("spot/conversation/say", String, queue_size=2)
        node.subscribe("cmd_vel", Twist, self._on_command)
        world_topics.subscribe_obstacles(node, self._on_cloud)
        world_topics.subscribe_local_grid(node, self._on_cloud)
        node.every(1 / _RATE_HZ, self._tick)
        node.every(0.2, self._report)
        node.every(0.1, self._watch_floor)

    def _tick(self) -> None:
        if abs(rospy.get_time() - self._decided_s) > 0.5 / _RATE_HZ:
            self._decide()

    def _watch_floor(self) -> None:
        if self._database.age_s() == math.inf:
            return
        for person in self._floor.news(self._database.get(), rospy.get_time()):
            self._stop_owed = True
            self._say.publish(
                "I can see someone on the floor. Are you all right? I will stay back."
            )
            at_m = person.position_m[:2].tolist() if self._where.tracking else None
            self._alerts.raise_alert(Alert.PERSON_ON_FLOOR, "Someone is lying on the floor.", at_m)
        if self._stop_owed and (self._stopping is None or self._stopping.done()):
            if self._stopping is not None and self._stopping.exception() is None:
                self._stop_owed, self._stopping = False, None
            else:  # again, until spot_interface has it
                self._stopping = ServiceClient("spot/soft_stop", SoftStop).send(_ON_FLOOR)

    def _on_command(self, message: Any) -> None:
        self._command, self._command_s = twist_from_message(message), rospy.get_time()
        self._decide()

    def _on_cloud(self, cloud: Any) -> None:
        add_cloud(self._nearby, self._frames, cloud)
        frame, stamp_s = cloud.header.frame_id, cloud.header.stamp.to_sec()
        for name, lens in self._lenses.items():
            if lens.age_s() < math.inf and lens.get()[0] == frame:
                self._watchdog.depth_came(name, stamp_s)
        if self._verdict.twist.any():
            self._decide()

    def _decide(self) -> None:
        self._verdict = Verdict(np.zeros(3), "the safety check failed")  # stands if anything raises
        try:
            self._verdict = self._judge()
        except SpotFetchError as error:
            self._verdict = Verdict(np.zeros(3), str(error))
        finally:
            self._output.publish(twist_message(self._verdict.twist))
            self._decided_s = rospy.get_time()

    def _judge(self) -> Verdict:
        if (
            not self._command.any()
            or not 0 <= rospy.get_time() - self._command_s < self._settings.command_timeout_s
        ):
            return Verdict(np.zeros(3))
        if self._robot.get().stop:
            raise TaskError("Spot is stopped", code=Reason.STOPPED)
        if self._stop_owed:
            raise TaskError(_ON_FLOOR, code=Reason.STOPPED)
        self._watchdog.require_fresh()
        obstacles_m = self._nearby.around(self._frames.robot_pose(self._frames.names.odom))
        pose = self._frames.robot_pose()
        robots_m = pose.to_local(outline_points_m(self._others.peers()))
        return self._guard.check(
            self._command,
            np.vstack([obstacles_m, robots_m]),
            self._people_m(pose),
            self._is_seen,
            self._zones.get(),
            pose,
        )

    def _people_m(self, pose: Pose | None = None) -> Array:
        people_m = expected_people_m(self._database.get(), rospy.get_time())
        return (pose or self._frames.robot_pose()).to_local(people_m) if len(people_m) else people_m

    def _is_seen(self, points_m: Array) -> Array:
        seen = np.zeros(len(points_m), bool)
        for name in self._watchdog.live_cameras():
            frame, lens = self._lenses[name].get()
            seen |= lens.sees(
                apply(self._frames.lookup(frame, self._frames.names.footprint), points_m)
            )
            if seen.all():
                break
        return seen

    def _report(self) -> None:
        frame, verdict = self._frames.names.footprint, self._verdict
        try:
            nearest_m = person_gaps_m(self._people_m()).min(initial=math.inf)
        except TaskError:
            nearest_m = 0.0  # with no way to tell, assume the worst
        self._status.publish(header(frame), verdict.reason, nearest_m, self._watchdog.fault())
        if self._markers.get_num_connections():
            zone_m = self._guard.zone_m(verdict.twist)[[0, 1, 2, 3, 0]]
            zone = marker(frame, "stop zone", Marker.LINE_STRIP, 0.02, (1.0, 0.6, 0.0), zone_m)
            offending = marker(
                frame, "offending", Marker.POINTS, 0.05, (1.0, 0.0, 0.0), verdict.offending_m
            )
            self._markers.publish([zone, offending])


def main() -> int:
    return run("safety", _RATE_HZ, Safety)
