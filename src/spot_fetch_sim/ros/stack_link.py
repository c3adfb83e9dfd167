"""The twin's ties to one robot's stack: it serves the robot, and follows what the stack says."""

import contextlib
import math
import os
import signal
from collections.abc import Callable
from typing import Any

import rospy

from spot_fetch import msg
from spot_fetch.geometry import Pose
from spot_fetch.mapping.grid import Grid
from spot_fetch.perception.detection import Detection
from spot_fetch.ros import localization_topics, world_topics
from spot_fetch.ros.grids import LatestGrid
from spot_fetch_sim.launcher import processes_with
from spot_fetch_sim.lockstep import Beat
from spot_fetch_sim.ros.robot_servers import Face
from spot_fetch_sim.ros.staff_controls import PanelFeed
from spot_fetch_sim.run import Run


class StackLink:
    def __init__(self, run: Run, server: Face, tell: Callable[[str], None], space: str) -> None:
        self.run, self.server, self.tell, self._space = run, server, tell, space
        self._grid, self._database = LatestGrid(space), world_topics.latest_database(space)
        PanelFeed(run.panel, tell, space)
        rospy.Subscriber(f"{space}spot/heartbeat", msg.Heartbeat, self._on_beat, tcp_nodelay=True)
        rospy.Subscriber(
            space + localization_topics.STATUS_TOPIC, msg.LocalizationStatus, self._on_localization
        )

    def beliefs(self) -> tuple[Grid | None, list[Detection]]:
        mapped = self._grid.age_s() < math.inf and self.run.panel.state != "LOST"
        built = self._grid.get() if mapped else None
        return built, self._database.get() if self._database.age_s() < math.inf else []

    def kill(self) -> None:
        """Every node of this stack, in this launch alone."""
        ours = set(processes_with(f"ROS_HOME={os.environ['ROS_HOME']}"))
        for pid in ours & set(processes_with(f"ROS_NAMESPACE=/{self._space.rstrip('/')}")):
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)

    def _on_beat(self, beat: Any) -> None:
        self.run.lockstep.hear(beat.name, Beat(beat.stamp.to_sec(), beat.period.to_sec(), beat.pid))
        self.server.wake()

    def _on_localization(self, status: Any) -> None:
        if status.state == "tracking":
            pose = Pose(status.pose.x, status.pose.y, status.pose.theta)
            self.run.judge_pose(status.header.stamp.to_sec(), pose)
