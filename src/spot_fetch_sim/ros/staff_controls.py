"""The twin's staff on ROS: the controls that they use, and the panel that they watch."""

from collections.abc import Callable
from typing import Any

import rospy
from geometry_msgs.msg import Point, PoseStamped
from std_msgs.msg import Bool, String
from std_srvs.srv import Trigger

from spot_fetch import msg, srv
from spot_fetch.geometry import Array, Pose
from spot_fetch.ros.actions import JOB_FAILURE_TOPIC, ActionClient
from spot_fetch.ros.alerts import ALERTS_TOPIC
from spot_fetch.ros.convert import header, pose_message
from spot_fetch.ros.robot_clients import STATUS_TOPIC, WILL_RESUME_TOPIC
from spot_fetch.ros.services import ServiceClient
from spot_fetch.tasks import Pending
from spot_fetch_sim.actors.panel import Panel, Question, ShownJob


class StaffControls:
    """The same topics, services and action that a watch uses."""

    def __init__(self, space: str = "") -> None:
        """`space` is the stack's namespace, with its slash."""
        self._space = space
        self._text = rospy.Publisher(f"{space}spot/conversation/text", String, queue_size=5)
        self._fetch = ActionClient(f"{space}fetch", msg.FetchAction)
        self._round = ActionClient(f"{space}round", msg.RoundAction)
        self._goal = rospy.Publisher(f"{space}move_base_simple/goal", PoseStamped, queue_size=1)
        rospy.Subscriber(f"{space}spot/mission/held", msg.JobArray, self._allow, queue_size=1)

    def _allow(self, held: Any) -> None:
        """They are staff, and allow the scissors that they have asked for."""
        for job in held.jobs:
            self._service("allow_job", srv.AllowJob).send(job.id, True)

    def _service(self, name: str, kind: Any) -> ServiceClient:
        return ServiceClient(f"{self._space}spot/{name}", kind)

    def type(self, text: str) -> None:
        self._text.publish(text)

    def name_place(self, name: str, position_m: Array) -> Pending[object]:
        return self._service("name_place", srv.NamePlace).send(name, Point(*position_m, 0))

    def call_spot(self, place: str) -> Pending[object]:
        return self._service("listen", srv.Listen).send(place)

    def order(self, item: str, colour: str, place: str) -> Pending[object]:
        return self._fetch.send(msg.FetchGoal(item=item, colour=colour, place=place))

    def order_round(self, places: list[str]) -> Pending[object]:
        return self._round.send(msg.RoundGoal(places))

    def send_to(self, goal: Pose) -> None:
        self._goal.publish(header("map"), pose_message(goal.matrix()))

    def press_stop(self) -> None:
        self._service("estop/gentle", Trigger).send()

    def press_reset(self) -> None:
        self._service("estop/release", Trigger).send()


class PanelFeed:
    def __init__(self, panel: Panel, tell: Callable[[str], None], space: str = "") -> None:
        self._panel, self._tell = panel, tell
        for topic, kind, handle in (
            ("spot/mission_status", msg.MissionStatus, self._on_mission),
            (
                JOB_FAILURE_TOPIC,
                msg.Failure,
                lambda m: panel.reason_codes.update({m.job_id: m.code}),
            ),
            (STATUS_TOPIC, msg.RobotStatus, self._on_robot),
            (ALERTS_TOPIC, msg.AlertArray, self._on_alerts),
            (WILL_RESUME_TOPIC, Bool, lambda m: setattr(panel, "will_resume", m.data)),
            ("spot/safety/status", msg.SafetyStatus, lambda m: setattr(panel, "fault", m.fault)),
            ("spot/conversation/prompt", msg.Prompt, self._on_prompt),
            ("spot/conversation/said", String, self._on_said),
            ("spot/conversation/heard", String, lambda m: tell(f'Requester: "{m.data}"')),
        ):
            rospy.Subscriber(space + topic, kind, handle, tcp_nodelay=True)

    def _on_mission(self, status: Any) -> None:
        panel, now_s = self._panel, round(rospy.get_time(), 2)
        for job in (*status.finished, *status.jobs):
            shown = panel.jobs.setdefault(job.id, ShownJob(job.item, now_s))
            if shown.started_s is None and (job.outcome or job.id == status.jobs[0].id):
                shown.started_s = now_s
            if job.outcome and not shown.outcome:
                shown.item, shown.ended_s, shown.reason = job.item, now_s, job.reason
                shown.outcome = job.outcome
                self._tell(f"job {job.id}, the {job.item}: {job.outcome}")
        if status.state != panel.state:
            panel.states.append((now_s, status.state))
            self._tell(": ".join(filter(None, (status.state, status.detail))))
        panel.detail, panel.halt_reason = status.detail, status.halt_reason
        panel.state, panel.open_jobs = status.state, len(status.jobs)

    def _on_alerts(self, message: Any) -> None:
        for alert in (one for one in message.alerts if one.id not in self._panel.alerts):
            self._panel.alerts[alert.id] = {"kind": alert.kind, "at_s": round(rospy.get_time(), 2)}
            self._tell(f"alert: {alert.text}")

    def _on_said(self, words: Any) -> None:
        self._panel.said.append(words.data)
        self._tell(f'Spot: "{words.data}"')

    def _on_robot(self, status: Any) -> None:
        if status.stop and not self._panel.stopped:
            self._panel.stops.append((round(rospy.get_time(), 2), status.stop_reason))
        self._panel.stopped = bool(status.stop)

    def _on_prompt(self, prompt: Any) -> None:
        asked = Question(prompt.id, prompt.topic, prompt.item, prompt.text)
        self._panel.question = asked if prompt.expects else Question()
