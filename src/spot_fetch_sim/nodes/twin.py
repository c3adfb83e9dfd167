"""The twin's node. It owns /clock, and moves it on with the stack or with the wall's clock."""

import json
import math
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import rospy
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Image
from std_msgs.msg import String

from spot_fetch import msg
from spot_fetch.errors import InputError, SpotFetchError, TaskError
from spot_fetch.files import write_atomically
from spot_fetch.geometry import Pose
from spot_fetch.mapping.grid import Grid
from spot_fetch.perception.detection import Detection
from spot_fetch.ros import localization_topics, world_topics
from spot_fetch.ros.convert import header
from spot_fetch.ros.graph import join_graph
from spot_fetch.ros.grids import LatestGrid
from spot_fetch.ros.sensors import image_message
from spot_fetch_sim.evaluation.video import FRAME_PERIOD_S, open_video
from spot_fetch_sim.lockstep import PATIENCE_S, Beat
from spot_fetch_sim.ros.robot_servers import open_face
from spot_fetch_sim.ros.staff_controls import PanelFeed, StaffControls
from spot_fetch_sim.run import Run, verdict
from spot_fetch_sim.scenario import load_scenario
from spot_fetch_sim.twin import STEP_S

_START_S = 240.0  # of wall time; the first start compiles
_QUIET_S = 0.003  # without a call, before the twin turns to rendering ahead
_USAGE_EVERY_S = 60.0


class TwinNode:
    def __init__(self) -> None:
        scenario = load_scenario(rospy.get_param("~scenario"))
        self._run = Run(scenario, StaffControls(), self._tell)
        self._run.lockstep.patience_s = rospy.get_param("~patience_s", PATIENCE_S)
        self._server = open_face(rospy.get_param("~profile"), self._run.twin, scenario.link)
        self._video = open_video(Path(path)) if (path := rospy.get_param("~video", "")) else None
        self._clock = rospy.Publisher("/clock", Clock, queue_size=10)
        self._report = rospy.Publisher("twin/report", String, queue_size=1, latch=True)
        self._picture = rospy.Publisher("twin/picture", Image, queue_size=1)
        self._grid, self._database = LatestGrid(), world_topics.latest_database()
        self._pictured_s = 0.0
        PanelFeed(self._run.panel, self._tell)
        rospy.Subscriber("spot/heartbeat", msg.Heartbeat, self._on_heartbeat, tcp_nodelay=True)
        rospy.Subscriber(
            localization_topics.STATUS_TOPIC, msg.LocalizationStatus, self._on_localization
        )

    def play(self) -> None:
        run = self._run
        try:
            self._await_stack()
            run.usage.sample(run.twin.robot.now_s)
            run.wall_clock.start(run.twin.robot.now_s)
            while not (run.over or rospy.is_shutdown()):
                self._step()
            if not rospy.is_shutdown():
                self._conclude()
            while rospy.get_param("~linger", False) and not rospy.is_shutdown():
                self._step(paced=True)
        finally:
            run.close()
            self._server.close()

    def _await_stack(self) -> None:
        self._run.step()
        started_s = time.monotonic()
        while (unheard := self._run.lockstep.unheard()) and not rospy.is_shutdown():
            if time.monotonic() - started_s > _START_S:
                raise TaskError(f"these nodes did not start: {', '.join(unheard)}")
            self._clock.publish(header("", self._run.twin.robot.now_s).stamp)
            self._server.serve(0.1)

    def _step(self, paced: bool = False) -> None:
        run, robot = self._run, self._run.twin.robot
        due_s = time.monotonic() + STEP_S * (paced or run.paced)
        run.step()
        self._server.step()
        step = round(robot.now_s / STEP_S)
        if step % round(_USAGE_EVERY_S / STEP_S) == 0:  # before this tick, on which nodes tidy up
            run.usage.sample(robot.now_s)
        self._clock.publish(header("", robot.now_s).stamp)
        self._show(step)
        if run.real_time:
            self._await_wall()
        else:
            self._await_nodes(due_s)

    def _await_wall(self) -> None:
        run = self._run
        due_s = run.wall_clock.due_s(run.twin.robot.now_s + STEP_S)
        # Even a twin that is late lets the stack read this tick's state.
        due_s = max(due_s, time.monotonic() + 2 * _QUIET_S)
        while time.monotonic() < due_s and not rospy.is_shutdown():
            self._serve(due_s)

    def _await_nodes(self, due_s: float) -> None:
        run, robot = self._run, self._run.twin.robot
        while not rospy.is_shutdown() and not (
            run.lockstep.may_advance(robot.now_s) and time.monotonic() >= due_s
        ):
            self._serve()
            if time.monotonic() > due_s + 1:  # a node may have restarted, or heard another clock
                self._clock.publish(header("", robot.now_s).stamp)
                due_s = time.monotonic()

    def _serve(self, until_s: float = math.inf) -> None:
        """Calls come first. While there are none, the stack computes, and the twin renders."""
        link_up, quiet_s = self._run.faults.link_up, time.monotonic() + _QUIET_S
        self._server.serve(_QUIET_S, link_up)
        if quiet_s <= time.monotonic() < until_s and not self._run.twin.robot.render_ahead():
            self._server.serve(max(0.0, min(0.01, until_s - time.monotonic())), link_up)

    def _show(self, step: int) -> None:
        if step % round(20 / STEP_S) == 0 and self._run.panel.state in ("MAPPING", "SEARCH"):
            built, known = self._beliefs()
            labels = sorted({seen.label for seen in known} - {"person"})
            found = ", ".join(labels) or "nothing yet"
            self._tell(f"  {self._run.coverage(built):.0%} mapped; knows of {found}")
        if self._video and step % round(FRAME_PERIOD_S / STEP_S) == 0:
            self._video.add(self._run.live_picture(*self._beliefs()))
        if self._picture.get_num_connections() and time.monotonic() - self._pictured_s > 0.5:
            self._picture.publish(
                image_message(header(""), np.asarray(self._run.live_picture(*self._beliefs())))
            )
            self._pictured_s = time.monotonic()

    def _conclude(self) -> None:
        built, known = self._beliefs()
        self._run.usage.sample(self._run.twin.robot.now_s)
        report = self._run.report(built)
        if self._video:
            self._video.close()
            self._video = None
        if picture := rospy.get_param("~picture", ""):
            self._run.save_picture(Path(picture), built, known)
        if path := rospy.get_param("~report", ""):
            write_atomically(Path(path), json.dumps(report, indent=1) + "\n")
        self._report.publish(json.dumps(report))
        self._tell(f"referee: {verdict(report)}")

    def _beliefs(self) -> tuple[Grid | None, list[Detection]]:
        mapped = self._grid.age_s() < math.inf and self._run.panel.state != "LOST"
        built = self._grid.get() if mapped else None
        return built, self._database.get() if self._database.age_s() < math.inf else []

    def _tell(self, text: str) -> None:
        sys.stdout.write(f"[{rospy.get_time():6.1f} s] {text}\n")
        sys.stdout.flush()

    def _on_heartbeat(self, beat: Any) -> None:
        self._run.lockstep.hear(
            beat.name, Beat(beat.stamp.to_sec(), beat.period.to_sec(), beat.pid)
        )
        self._server.wake()

    def _on_localization(self, status: Any) -> None:
        if status.state == "tracking":
            pose = Pose(status.pose.x, status.pose.y, status.pose.theta)
            self._run.judge_pose(status.header.stamp.to_sec(), pose)


def main() -> int:
    join_graph("twin")
    try:
        TwinNode().play()
    except SpotFetchError as error:
        print(f"twin: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    return 0
