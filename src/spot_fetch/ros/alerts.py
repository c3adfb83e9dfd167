"""Raising an alert from any node, and reading the open ones."""

from collections.abc import Sequence
from typing import Any

import rospy
from geometry_msgs.msg import Point
from std_msgs.msg import String

from spot_fetch import msg
from spot_fetch.errors import Reason, TaskError
from spot_fetch.interaction.alerts import Alert, who_was_told
from spot_fetch.ros.loop import Loop, Running
from spot_fetch.ros.services import ServiceClient
from spot_fetch.srv import MarkAlert, RaiseAlert
from spot_fetch.tasks import Task, sleep

ALERTS_TOPIC = "alerts"
RAISE_SERVICE, SHOWN_SERVICE = "alerts/raise", "alerts/shown"
ACKNOWLEDGE_SERVICE = "alerts/acknowledge"
_RETRY_S = 1.0


class AlertClient:
    """Make it when the node starts, and use it from the node's loop."""

    def __init__(self, loop: Loop) -> None:
        self._loop, self._service = loop, ServiceClient(RAISE_SERVICE, RaiseAlert)
        self._say = rospy.Publisher("spot/conversation/say", String, queue_size=10)
        self._retrying: dict[str, Running] = {}
        self._raised: dict[str, str] = {}  # the id of the latest of each kind

    def raise_alert(self, kind: str, text: str, at_m: Sequence[float] | None = None) -> None:
        """Returns at once. `at_m` is on the map, and by default where Spot is.

        Spot speaks each time, so call it once for an event and not once for each image. While the
        server is away, Spot says that nobody has been told, and the newest of each kind waits.
        """
        position = Point() if at_m is None else Point(float(at_m[0]), float(at_m[1]), 0.0)
        if waiting := self._retrying.pop(kind, None):
            waiting.cancel()
        fields = kind, text, at_m is not None, position
        self._loop.start(self._send(kind, fields))

    def withdraw(self, kind: str) -> None:
        """Close the latest alert of a kind, whose cause has gone."""
        if waiting := self._retrying.pop(kind, None):
            waiting.cancel()
        if number := self._raised.pop(kind, None):
            ServiceClient(ACKNOWLEDGE_SERVICE, MarkAlert).send(int(number), "Spot")

    def _send(self, kind: str, fields: tuple[Any, ...]) -> Task[None]:
        try:
            self._raised[kind] = yield from self._service.call(*fields)
        except TaskError as error:
            rospy.logerr(f"the alert '{kind}' was not raised: {error}")
            self._say.publish(who_was_told([]))
            if error.code == Reason.UNAVAILABLE and kind not in self._retrying:
                self._retrying[kind] = self._loop.start(self._retry(fields))

    def _retry(self, fields: tuple[Any, ...]) -> Task[None]:
        while True:
            yield from sleep(rospy.get_time, _RETRY_S)
            try:
                yield from self._service.call(*fields)
                return
            except TaskError as error:
                if error.code != Reason.UNAVAILABLE:
                    return


def alert_message(alert: Alert) -> Any:
    return msg.Alert(
        id=alert.id,
        kind=alert.kind,
        text=alert.text,
        stamp=rospy.Time.from_sec(alert.stamp_s),
        place=alert.place,
        has_position=alert.position_m is not None,
        position=Point(*(alert.position_m or (0.0, 0.0)), 0.0),
        times_raised=alert.times_raised,
        shown_on=alert.shown_on,
    )


def alert_from_message(message: Any) -> Alert:
    return Alert(
        id=message.id,
        kind=message.kind,
        text=message.text,
        stamp_s=message.stamp.to_sec(),
        place=message.place,
        position_m=(message.position.x, message.position.y) if message.has_position else None,
        times_raised=message.times_raised,
        shown_on=message.shown_on,
    )
