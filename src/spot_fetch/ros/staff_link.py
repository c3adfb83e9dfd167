"""What a display for staff reads from the stack, and asks of it."""

import math
import time
from concurrent.futures import Future
from dataclasses import replace
from typing import Any

import rospy
from geometry_msgs.msg import Point
from sensor_msgs.msg import BatteryState
from std_msgs.msg import String
from std_srvs.srv import Trigger

from spot_fetch.errors import Reason, TaskError
from spot_fetch.interaction.alerts import HELP
from spot_fetch.interaction.dialogues import Question
from spot_fetch.interaction.watch.model import DISPLAY_NAME
from spot_fetch.interaction.watch.status import Job, Report
from spot_fetch.msg import (
    AlertArray,
    FetchAction,
    FetchGoal,
    JobArray,
    MissionStatus,
    Prompt,
    RobotStatus,
    SafetyStatus,
)
from spot_fetch.ros import alerts
from spot_fetch.ros.actions import ActionClient
from spot_fetch.ros.services import ServiceClient
from spot_fetch.srv import AllowJob, CancelJob, Listen, MarkAlert, RaiseAlert, SoftStop
from spot_fetch.tasks import Pending

_STOPS: dict[int, Any] = {RobotStatus.SOFT_STOP: "soft", RobotStatus.ESTOP: "estop"}


class _Feed:
    """The newest message of a topic, with its age by both clocks."""

    def __init__(self, topic: str, kind: Any) -> None:
        self.message: Any = None
        self.wall_s = self.ros_s = -math.inf
        rospy.Subscriber(topic, kind, self._receive, queue_size=1)

    def _receive(self, message: Any) -> None:
        self.message, self.wall_s, self.ros_s = message, time.monotonic(), rospy.get_time()

    def fresh(self, timeout_s: float) -> Any:
        """By either clock, for a simulation may run slower or faster than the wall."""
        age_s = min(time.monotonic() - self.wall_s, abs(rospy.get_time() - self.ros_s))
        return self.message if age_s < timeout_s else None


class RosLink:
    """`display` is its name when Spot says who has been told of an alert."""

    def __init__(self, timeout_s: float, display: str = DISPLAY_NAME) -> None:
        self._timeout_s, self._display = timeout_s, display
        self._robot = _Feed("spot/status", RobotStatus)
        self._mission = _Feed("spot/mission_status", MissionStatus)
        self._safety = _Feed("spot/safety/status", SafetyStatus)
        self._battery = _Feed("spot/battery", BatteryState)
        self._prompt = _Feed("spot/conversation/prompt", Prompt)
        self._reply = _Feed("spot/conversation/reply", String)
        self._held = _Feed("spot/mission/held", JobArray)
        self._alerts = _Feed(alerts.ALERTS_TOPIC, AlertArray)
        self._said = ("", "")  # the last two
        rospy.Subscriber("spot/conversation/said", String, self._on_said)
        self._text = rospy.Publisher("spot/conversation/text", String, queue_size=10)
        self._fetch = ActionClient("fetch", FetchAction)

    def _on_said(self, message: Any) -> None:
        self._said = self._said[1], message.data

    def report(self) -> Report:
        still_open = self._alerts.message.alerts if self._alerts.message else ()
        return replace(self._of_robot(), alerts=tuple(map(alerts.alert_from_message, still_open)))

    def _of_robot(self) -> Report:
        # By the wall alone: a simulator that dies takes ROS time with it.
        if time.monotonic() - self._robot.wall_s > self._timeout_s:
            return Report()
        robot, safety = self._robot.message, self._safety.fresh(self._timeout_s)
        report = Report(True, _STOPS.get(robot.stop, ""), robot.stop_reason)
        report = replace(report, fault=safety.fault if safety else "")
        if mission := self._mission.fresh(self._timeout_s):
            report = replace(
                report,
                state=mission.state,
                detail=mission.detail,
                halt_reason=mission.halt_reason,
                next_steps=tuple(mission.next_steps),
                jobs=tuple(map(job_from_message, mission.jobs)),
                last_ended=job_from_message(mission.finished[-1]) if mission.finished else None,
                battery_percent=mission.battery_percent,
            )
        if held := self._held.fresh(self._timeout_s):
            report = replace(report, held=tuple(map(job_from_message, held.jobs)))
        if battery := self._battery.fresh(self._timeout_s):
            report = replace(report, battery_percent=100 * battery.percentage)
        if (prompt := self._prompt.message) and prompt.expects in ("request", "yes-no"):
            question = Question(prompt.text, prompt.expects, prompt.topic, prompt.item)
            just_said = self._reply.message and self._reply.message.data == self._said[0]
            reply = self._said[0] if just_said else ""
            report = replace(report, question=question, question_id=prompt.id, said=reply)
        return report

    def answer(self, text: str) -> None:
        self._text.publish(text)

    def estop(self) -> Pending[Any]:
        return ServiceClient("spot/estop/gentle", Trigger).send()

    def soft_stop(self, reason: str) -> Pending[Any]:
        return ServiceClient("spot/soft_stop", SoftStop).send(reason)

    def release(self) -> Pending[Any]:
        return ServiceClient("spot/estop/release", Trigger).send()

    def listen(self, place: str) -> Pending[Any]:
        return ServiceClient("spot/listen", Listen).send(place)

    def cancel(self, job_id: int) -> Pending[Any]:
        return ServiceClient("spot/cancel_job", CancelJob).send(job_id)

    def allow(self, job_id: int, allow: bool) -> Pending[Any]:
        return ServiceClient("spot/allow_job", AllowJob).send(job_id, allow)

    def call_staff(self, text: str) -> Pending[Any]:
        return ServiceClient(alerts.RAISE_SERVICE, RaiseAlert).send(HELP, text, False, Point())

    def note_shown(self, alert_id: int) -> Pending[Any]:
        return ServiceClient(alerts.SHOWN_SERVICE, MarkAlert).send(alert_id, self._display)

    def acknowledge(self, alert_id: int) -> Pending[Any]:
        return ServiceClient(alerts.ACKNOWLEDGE_SERVICE, MarkAlert).send(alert_id, self._display)

    def fetch(self, item: str, colour: str, place: str) -> Pending[Any]:
        if self._fetch.ready():
            return self._fetch.send(FetchGoal(item=item, colour=colour, place=place))
        refused: Future[None] = Future()
        refused.set_exception(
            TaskError("the state machine is not running", code=Reason.UNAVAILABLE)
        )
        return refused


def job_from_message(message: Any) -> Job:
    return Job(
        message.id, message.item, message.colour, message.place, message.outcome, message.reason
    )
