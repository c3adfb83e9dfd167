"""Keeps the open alerts, shows them, and has Spot say who has been told."""

import contextlib
from collections.abc import Callable, Mapping
from typing import Any

import rospy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from std_msgs.msg import String

from spot_fetch.errors import TaskError
from spot_fetch.interaction.alerts import (
    ACKNOWLEDGED,
    CHORES,
    Alert,
    AlertBoard,
    Position,
    nearest_place,
    who_was_told,
)
from spot_fetch.msg import AlertArray
from spot_fetch.ros import alerts
from spot_fetch.ros.convert import header, xyz
from spot_fetch.ros.node import Node
from spot_fetch.srv import MarkAlert, RaiseAlert
from spot_fetch.tasks import Task, wait_for

_SHOWN_WITHIN_S = 1.0


class AlertServer:
    """`spot_m` gives Spot's place on the map, and None or a TaskError if that is unknown."""

    def __init__(
        self,
        node: Node,
        spot_m: Callable[[], Position | None],
        places_m: Callable[[], Mapping[str, Position]],
    ) -> None:
        self._node, self._spot_m, self._places_m = node, spot_m, places_m
        self._board = AlertBoard(node.state_dir / "alerts.json")
        self._announcing: set[int] = set()
        self._open = rospy.Publisher(alerts.ALERTS_TOPIC, AlertArray, queue_size=10, latch=True)
        self._diagnostics = rospy.Publisher("/diagnostics", DiagnosticArray, queue_size=10)
        self._say = rospy.Publisher("spot/conversation/say", String, queue_size=10)
        node.service(alerts.RAISE_SERVICE, RaiseAlert, self._raise)
        node.service(alerts.SHOWN_SERVICE, MarkAlert, self._note_shown)
        node.service(alerts.ACKNOWLEDGE_SERVICE, MarkAlert, self._acknowledge)
        node.every(1.0, self._diagnose)
        self._publish()

    def _raise(self, request: Any) -> str:
        at_m = None
        if request.has_position:
            at_m = tuple(xyz(request.position)[:2].tolist())
        else:
            with contextlib.suppress(TaskError):
                at_m = self._spot_m()
        place = nearest_place(at_m, self._places_m())
        alert = self._board.add(request.kind, request.text, rospy.get_time(), at_m, place)
        self._publish()
        if alert.id not in self._announcing and alert.kind not in CHORES:
            self._announcing.add(alert.id)
            self._node.start(self._announce(alert))
        return str(alert.id)

    def _announce(self, alert: Alert) -> Task[None]:
        yield from wait_for(rospy.get_time, lambda: alert.shown_on, _SHOWN_WITHIN_S)
        self._announcing.remove(alert.id)
        if alert in self._board.open:
            self._say.publish(who_was_told(alert.shown_on))

    def _note_shown(self, request: Any) -> None:
        self._board.note_shown(request.id, request.by)
        self._publish()

    def _acknowledge(self, request: Any) -> None:
        alert = self._board.acknowledge(request.id)
        rospy.loginfo(f"alert {alert.id} was acknowledged by {request.by[:100]!r}")
        self._publish()
        self._diagnostics.publish(header(""), [_status(alert, DiagnosticStatus.OK, "acknowledged")])
        if alert.kind not in CHORES:
            self._say.publish(ACKNOWLEDGED)

    def _publish(self) -> None:
        self._open.publish(header("map"), list(map(alerts.alert_message, self._board.open)))

    def _diagnose(self) -> None:
        if statuses := [_status(a, DiagnosticStatus.ERROR, str(a)) for a in self._board.open]:
            self._diagnostics.publish(header(""), statuses)


def _status(alert: Alert, level: int, words: str) -> Any:
    name = f"spot_fetch: alert {alert.id} ({alert.kind})"
    return DiagnosticStatus(level, name, words, rospy.get_namespace(), [])
