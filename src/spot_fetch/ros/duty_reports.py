"""Ties the mission to the fleet: what others claim and have seen, and when this robot is ready."""

import contextlib
import math

import rospy

from spot_fetch import msg
from spot_fetch.errors import TaskError
from spot_fetch.mission.context import MissionContext
from spot_fetch.mission.sharing import Sharing
from spot_fetch.ros import fleet_topics, world_topics
from spot_fetch.ros.alerts import AlertClient
from spot_fetch.ros.convert import header
from spot_fetch.ros.node import Latest, Node


class DutyReports:
    def __init__(self, node: Node, mission: MissionContext, others: fleet_topics.Others) -> None:
        self._mission, self._alerts = mission, AlertClient(node)
        seen = Latest(
            fleet_topics.SEEN_TOPIC, msg.DetectionArray, world_topics.sightings_from_message
        )
        mission.sharing = Sharing(
            others.peers, others.claims_m, lambda: seen.get() if seen.age_s() < math.inf else []
        )
        mission.call_person = lambda words: self._alerts.raise_alert(msg.Alert.BATTERY, words)
        self._duty = rospy.Publisher(fleet_topics.DUTY_TOPIC, msg.Duty, queue_size=1, latch=True)
        node.every(0.2, self._report)

    def _report(self) -> None:
        mission, battery = self._mission, self._mission.battery
        is_low = mission.battery_low()
        self._duty.publish(
            header("map"),
            battery.ready_in_s,
            is_low and battery.covers_urgent_job,
            battery.spare_s,
            fleet_topics.points(mission.sharing.own_m.values()),
        )
        with contextlib.suppress(TaskError):
            if not is_low or mission.is_docked():
                self._alerts.withdraw(msg.Alert.BATTERY)
