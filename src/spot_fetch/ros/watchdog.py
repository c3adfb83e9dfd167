"""The safety node's watch over every critical node and stream."""

import math
from typing import Any

import rospy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import Twist
from pydantic import Field
from std_msgs.msg import Header, String

from spot_fetch.errors import Reason, TaskError
from spot_fetch.msg import DetectionArray, Heartbeat
from spot_fetch.ros.convert import header
from spot_fetch.ros.node import Node
from spot_fetch.ros.robot_clients import latest_status
from spot_fetch.ros.world_topics import BLANK_TOPIC, CLOUD_BACKLOG, SIGHTINGS_TOPIC
from spot_fetch.safety.blind_cameras import BlindCameras
from spot_fetch.safety.watchdog import Watchdog
from spot_fetch.settings import Settings
from spot_fetch.stack import CRITICAL_NODES


class WatchdogSettings(Settings):
    stale_s: float = Field(0.6, gt=0, description="A stream this overdue gives zero velocity")
    silent_s: float = Field(2.0, gt=0, description="A node or stream this overdue soft-stops Spot")


class WatchdogWiring:
    def __init__(self, node: Node, settings: WatchdogSettings) -> None:
        self._node, self._settings, self._cameras = node, settings, node.profile.body_cameras
        self._streams_s = {f"depth from {c.name}": 1 / c.depth_hz for c in self._cameras}
        self._streams_s |= {f"detections from {c.name}": 1 / c.image_hz for c in self._cameras}
        self._watchdog = Watchdog([f"the node {name}" for name in CRITICAL_NODES], self._streams_s)
        self._robot, self._alerted = latest_status(), False
        self._blind = BlindCameras()
        node.subscribe(BLANK_TOPIC, Header, self._on_blank, CLOUD_BACKLOG)
        self._diagnostics = rospy.Publisher("/diagnostics", DiagnosticArray, queue_size=1)
        self._say = rospy.Publisher("spot/conversation/say", String, queue_size=1)
        # Fed from rospy's threads: when this node has been held up, nobody else is to blame.
        rospy.Subscriber(
            "spot/heartbeat", Heartbeat, lambda m: self._feed(f"the node {m.name}", m.stamp)
        )
        rospy.Subscriber(
            SIGHTINGS_TOPIC,
            DetectionArray,
            lambda m: self._feed(f"detections from {m.camera}", m.header.stamp),
        )
        if node.profile.backend == "topics" and node.profile.driver:
            self._driver = rospy.Publisher(node.profile.driver.cmd_vel, Twist, queue_size=1)
            node.every(0.1, self._stand_in)
        node.every(0.2, self._enforce)
        node.every(1.0, self._diagnose)

    def depth_came(self, camera: str, stamp_s: float) -> None:
        self._watchdog.feed(f"depth from {camera}", stamp_s)

    def live_cameras(self) -> list[str]:
        """Those whose newest frames are fresh, and show something."""
        late = self._watchdog.late(now_s := rospy.get_time(), self._settings.stale_s / 2)
        fresh = [camera.name for camera in self._cameras if f"depth from {camera.name}" not in late]
        return [name for name in fresh if name not in self._blind.names(now_s)]

    def require_fresh(self) -> None:
        if stale := [
            n
            for n in self._watchdog.late(rospy.get_time(), self._settings.stale_s)
            if n in self._streams_s
        ]:
            raise TaskError(f"no fresh {stale[0]}", code=Reason.STALE_DATA)

    def fault(self) -> str:
        return self._watchdog.fault(rospy.get_time(), self._settings.silent_s)

    def _feed(self, name: str, stamp: Any) -> None:
        self._watchdog.feed(name, stamp.to_sec())

    def _on_blank(self, frame: Any) -> None:
        if frame.frame_id not in [camera.name for camera in self._cameras]:
            return
        self._blind.note_blank(frame.frame_id, now_s := rospy.get_time())
        # A sitting Spot's cameras face the floor from close, and it must not talk all night.
        stands = self._robot.age_s() < 1 and self._robot.get().posture == "standing"
        if stands and (names := self._blind.news(now_s)):
            which = f"my {' or '.join(names)} camera"
            which = "any camera" if len(names) == len(self._cameras) else which
            self._say.publish(f"I see nothing through {which}, so I am going slowly.")

    def _stand_in(self) -> None:
        """A robot with no command timeout would walk on without spot_interface."""
        if self._robot.age_s() > self._settings.stale_s / 2:
            self._driver.publish(Twist())

    def _enforce(self) -> None:
        """What has never been heard is the self-test's business."""
        overdue_s = self._watchdog.overdue_s(rospy.get_time())
        silent = any(self._settings.silent_s < late_s < math.inf for late_s in overdue_s.values())
        if not (silent and (fault := self.fault())):  # a sign of life may come in between
            self._alerted = False
            return
        if self._robot.age_s() > 1 and not self._alerted:  # spot_interface cannot speak for itself
            self._say.publish(f"I have stopped: lost {fault}.")
            self._alerted = True
        if self._alerted or not self._robot.get().stop:
            self._node.halt(f"lost {fault}")

    def _diagnose(self) -> None:
        statuses = []
        blind = [f"depth from {name}" for name in self._blind.lasting(rospy.get_time())]
        for name, late_s in self._watchdog.overdue_s(rospy.get_time()).items():
            level = sum(
                late_s > limit_s for limit_s in (self._settings.stale_s, self._settings.silent_s)
            )
            message = (
                "never heard"
                if late_s == math.inf
                else f"{late_s:.1f} s overdue"
                if level
                else "ok"
            )
            if name in blind and not level:
                level, message = DiagnosticStatus.WARN, "the camera sees nothing; is it covered?"
            statuses.append(
                DiagnosticStatus(level, f"spot_fetch: {name}", message, rospy.get_namespace(), [])
            )
        self._diagnostics.publish(header(""), statuses)
