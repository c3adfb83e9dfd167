"""The twin's node. It owns /clock, and moves it on with the stack or with the wall's clock."""

import json
import math
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
import rospy
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Image
from std_msgs.msg import String

from spot_fetch.errors import InputError, SpotFetchError, TaskError
from spot_fetch.files import write_atomically
from spot_fetch.ros.convert import header
from spot_fetch.ros.graph import join_graph
from spot_fetch.ros.sensors import image_message
from spot_fetch_sim.evaluation.video import FRAME_PERIOD_S, open_video
from spot_fetch_sim.lockstep import PATIENCE_S
from spot_fetch_sim.ros.robot_servers import open_face
from spot_fetch_sim.ros.stack_link import StackLink
from spot_fetch_sim.ros.staff_controls import StaffControls
from spot_fetch_sim.run import Run, verdict
from spot_fetch_sim.scenario import load_scenario
from spot_fetch_sim.shift import Shift
from spot_fetch_sim.twin import STEP_S

_START_S = 240.0  # of wall time; the first start compiles
_QUIET_S = 0.003  # without a call, before the twin turns to rendering ahead
_USAGE_EVERY_S, _USAGE_IN_SKIPS_S = 60.0, 600.0


class TwinNode:
    """Pictures are of the first robot."""

    def __init__(self) -> None:
        scenario = load_scenario(rospy.get_param("~scenario"))
        spaces = scenario.namespaces
        self._game: Run | Shift
        controls, tells = list(map(StaffControls, spaces)), [partial(_tell, s) for s in spaces]
        if scenario.is_shift:
            if not rospy.has_param("~ward"):
                raise InputError("hours, robots and doors need a ward server; use spot-fetch sim")
            self._game = Shift(scenario, controls, tells)
            self._game.connect(**rospy.get_param("~ward"))
            runs = self._game.runs
        else:
            self._game = Run(scenario, controls[0], tells[0])
            runs = [self._game]
        self._links = []
        for run, tell, space in zip(runs, tells, spaces, strict=True):
            run.lockstep.patience_s = rospy.get_param("~patience_s", PATIENCE_S)
            server = open_face(rospy.get_param("~profile"), run.twin, scenario.link, space)
            self._links.append(StackLink(run, server, tell, space))
        self._run, self._pictured_s, self._sampled_s = runs[0], 0.0, 0.0
        self._video = open_video(Path(path)) if (path := rospy.get_param("~video", "")) else None
        self._clock = rospy.Publisher("/clock", Clock, queue_size=10)
        self._report = rospy.Publisher("twin/report", String, queue_size=1, latch=True)
        self._picture = rospy.Publisher("twin/picture", Image, queue_size=1)

    @property
    def _now_s(self) -> float:
        return self._run.twin.robot.now_s

    @property
    def _live(self) -> list[StackLink]:
        return [link for link in self._links if not link.run.faults.robot_is_lost]

    def play(self) -> None:
        try:
            self._await_stacks()
            self._sample_usage()
            self._run.wall_clock.start(self._now_s)
            while not (self._game.over or rospy.is_shutdown()):
                self._step()
            if not rospy.is_shutdown():
                self._conclude()
            while rospy.get_param("~linger", False) and not rospy.is_shutdown():
                self._step(paced=True)
        finally:
            self._game.close()
            for link in self._links:
                link.server.close()

    def _await_stacks(self) -> None:
        self._game.step()
        started_s = time.monotonic()
        while not rospy.is_shutdown() and (
            unheard := [name for link in self._links for name in link.run.lockstep.unheard()]
        ):
            if time.monotonic() - started_s > _START_S:
                raise TaskError(f"these nodes did not start: {', '.join(unheard)}")
            self._clock.publish(header("", self._now_s).stamp)
            self._take_calls(0.1)

    def _step(self, paced: bool = False) -> None:
        due_s = time.monotonic() + STEP_S * (paced or self._game.paced)
        self._game.step()
        step = round(self._now_s / STEP_S)
        for link in self._links:
            link.server.step()
            if link not in self._live and step % round(1 / STEP_S) == 0:
                link.kill()  # again and again, since roslaunch starts them anew
        skipped_s = self._run.skipped_s - self._sampled_s
        if step % round(_USAGE_EVERY_S / STEP_S) == 0 or skipped_s > _USAGE_IN_SKIPS_S:
            self._sample_usage()  # before this tick, on which nodes tidy up
        self._clock.publish(header("", self._now_s).stamp)
        self._show(step)
        if self._run.real_time:
            self._await_wall()
        else:
            self._await_nodes(due_s)

    def _sample_usage(self) -> None:
        self._sampled_s = skipped_s = self._run.skipped_s
        self._run.usage.sample(self._now_s + skipped_s, skipped_s)

    def _await_wall(self) -> None:
        due_s = self._run.wall_clock.due_s(self._now_s + STEP_S)
        # Even a twin that is late lets the stack read this tick's state.
        due_s = max(due_s, time.monotonic() + 2 * _QUIET_S)
        while time.monotonic() < due_s and not rospy.is_shutdown():
            self._serve(due_s)

    def _await_nodes(self, due_s: float) -> None:
        while not rospy.is_shutdown() and not (
            all(link.run.lockstep.may_advance(self._now_s) for link in self._live)
            and time.monotonic() >= due_s
        ):
            self._serve()
            if time.monotonic() > due_s + 1:  # a node may have restarted, or heard another clock
                self._clock.publish(header("", self._now_s).stamp)
                due_s = time.monotonic()

    def _serve(self, until_s: float = math.inf) -> None:
        """Calls come first. While there are none, the stack computes, and the twin renders."""
        quiet_s = time.monotonic() + _QUIET_S
        self._take_calls(_QUIET_S)
        if quiet_s <= time.monotonic() < until_s and not any(
            link.run.twin.robot.render_ahead() for link in self._live
        ):
            longest_s = 0.01 if len(self._links) == 1 else 0.0  # or one would hold up the others
            self._take_calls(max(0.0, min(longest_s, until_s - time.monotonic())))

    def _take_calls(self, timeout_s: float) -> None:
        for link in (live := self._live):
            link.server.serve(timeout_s / len(live), link.run.faults.link_up)

    def _show(self, step: int) -> None:
        for link in self._live if step % round(20 / STEP_S) == 0 else ():
            if link.run.panel.state in ("MAPPING", "SEARCH"):
                built, known = link.beliefs()
                labels = sorted({seen.label for seen in known} - {"person"})
                found = ", ".join(labels) or "nothing yet"
                link.tell(f"  {link.run.coverage(built):.0%} mapped; knows of {found}")
        beliefs = self._links[0].beliefs
        if self._video and step % round(FRAME_PERIOD_S / STEP_S) == 0:
            self._video.add(self._run.live_picture(*beliefs()))
        if self._picture.get_num_connections() and time.monotonic() - self._pictured_s > 0.5:
            picture = np.asarray(self._run.live_picture(*beliefs()))
            self._picture.publish(image_message(header(""), picture))
            self._pictured_s = time.monotonic()

    def _conclude(self) -> None:
        self._sample_usage()
        for link in self._links[1:]:
            link.run.usage = self._run.usage
        reports = [link.run.report(link.beliefs()[0]) for link in self._links]
        report = self._game.report(reports) if isinstance(self._game, Shift) else reports[0]
        if self._video:
            self._video.close()
            self._video = None
        if picture := rospy.get_param("~picture", ""):
            self._run.save_picture(Path(picture), *self._links[0].beliefs(), verdict(report))
        if path := rospy.get_param("~report", ""):
            write_atomically(Path(path), json.dumps(report, indent=1) + "\n")
        self._report.publish(json.dumps(report))
        _tell("", f"referee: {verdict(report)}")


def _tell(space: str, text: str) -> None:
    who = f"{space.rstrip('/')}: " if space else ""
    sys.stdout.write(f"[{rospy.get_time():6.1f} s] {who}{text}\n")
    sys.stdout.flush()


def main() -> int:
    join_graph("twin")
    try:
        TwinNode().play()
    except SpotFetchError as error:
        print(f"twin: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    return 0
