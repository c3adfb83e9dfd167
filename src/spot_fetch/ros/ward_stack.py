"""The stack on ROS, as the ward link sees it."""

import contextlib
import math
import time
from collections import deque
from pathlib import Path
from typing import Any

import numpy as np
import rospy
from geometry_msgs.msg import Point, Pose2D
from nav_msgs.msg import Odometry
from nav_msgs.msg import Path as PathMessage
from std_srvs.srv import Trigger

from spot_fetch import msg, srv
from spot_fetch.errors import TaskError
from spot_fetch.fleet.reports import (
    MAX_ITEMS,
    MAX_ROUTE_POINTS,
    Duty,
    Fleet,
    Intent,
    Item,
    Peer,
    World,
)
from spot_fetch.fleet.stack import Motion
from spot_fetch.geometry import Pose, wrap
from spot_fetch.interaction.watch.status import Job
from spot_fetch.mapping.grid import Grid
from spot_fetch.mapping.site import Place
from spot_fetch.perception.labels import PERSON, is_item
from spot_fetch.ros import fleet_topics, localization_topics, world_topics
from spot_fetch.ros.actions import JOB_FAILURE_TOPIC
from spot_fetch.ros.convert import header, twist_from_message
from spot_fetch.ros.grids import LatestGrid
from spot_fetch.ros.node import latest
from spot_fetch.ros.services import ServiceClient
from spot_fetch.ros.staff_link import RosLink, job_from_message
from spot_fetch.safety.collision_monitor import CollisionMonitorSettings
from spot_fetch.tasks import Pending

_TIMEOUT_S, _CODE_WAIT_S = 3.0, 1.0
_MOVING = 0.03  # metres or radians a second
_ROUTE_S = 2.0  # it is shown for this long after Spot last moved


class WardStack(RosLink):
    def __init__(self, limits: CollisionMonitorSettings) -> None:
        super().__init__(_TIMEOUT_S, "the ward app")
        self._where = latest(localization_topics.STATUS_TOPIC, msg.LocalizationStatus)
        self._odometry = latest("spot/odometry", Odometry)
        self._path = latest("spot/planning/path", PathMessage)
        self._places = latest(world_topics.PLACES_TOPIC, msg.NamedPlaces)
        self._zones, self._database = world_topics.latest_zones(), world_topics.latest_database()
        self._grid, self._moved_s = LatestGrid(), -math.inf
        self._limits = limits
        self._intent = latest(fleet_topics.INTENT_TOPIC, msg.Intent)
        self._duty = latest(fleet_topics.DUTY_TOPIC, msg.Duty)
        self._fleet = rospy.Publisher(fleet_topics.FLEET_TOPIC, msg.Fleet, queue_size=1)
        self._seen = rospy.Publisher(
            fleet_topics.SEEN_TOPIC, msg.DetectionArray, queue_size=1, latch=True
        )
        self._failures: deque[Any] = deque(maxlen=50)
        self._ended: tuple[int, float] = (0, 0.0)
        rospy.Subscriber(JOB_FAILURE_TOPIC, msg.Failure, self._failures.append)

    def motion(self) -> Motion:
        try:
            where, twist = self._where.get(), twist_from_message(self._odometry.get().twist.twist)
        except TaskError:
            return Motion()
        driving, route_m = bool(np.abs(twist).max() > _MOVING), []
        self._moved_s = time.monotonic() if driving else self._moved_s
        pose = Pose(where.pose.x, where.pose.y, float(wrap(where.pose.theta)))
        if time.monotonic() - self._moved_s < _ROUTE_S and self._path.age_s() < math.inf:
            points = [stamped.pose.position for stamped in self._path.get().poses]
            every = points[:: len(points) // MAX_ROUTE_POINTS + 1] + points[-1:]
            route_m = [(round(point.x, 2), round(point.y, 2)) for point in every]
        robot, safety = self._robot.message, self._safety.message
        return Motion(
            None if where.detail else pose,
            driving,
            charging=bool(robot and robot.docked),
            blocked=bool(safety and safety.limit and not driving),
            route_m=route_m,
            intent=Intent() if where.detail else self._own_intent(),
        )

    def duty(self) -> Duty:
        if self._duty.age_s() == math.inf:
            return Duty()
        duty = self._duty.get()
        return Duty(
            ready_in_s=round(duty.ready_in_s, -1),
            takes_urgent=duty.takes_urgent,
            spare_s=None if math.isnan(duty.spare_s) else round(duty.spare_s, -2),
            speed_mps=self._limits.max_speed_mps / 2,
            claims_m=fleet_topics.points_m(duty.claims).round(2).tolist(),
        )

    def limits(self) -> CollisionMonitorSettings:
        return self._limits

    def hear_fleet(self, fleet: Fleet) -> None:
        if self._where.age_s() == math.inf or self._where.get().detail:
            return  # their positions mean nothing on a temporary map
        points, doors = fleet_topics.points, fleet.doors
        self._fleet.publish(
            header("map"),
            list(map(_peer_message, fleet.peers)),
            points(fleet.claims_m),
            points(fleet.firm_claims_m),
            [name for name in doors if doors[name]],
            [name for name in doors if not doors[name]],
        )

    def hear_seen(self, world: World) -> None:
        items = [
            msg.Detection(label=item.kind, colour=item.colour, position=Point(*item.position_m, 0))
            for item in world.items
        ]
        self._seen.publish(header("map"), "", items)

    def _own_intent(self) -> Intent:
        if self._intent.age_s() > _TIMEOUT_S:
            return Intent()
        own = self._intent.get()
        route_m = fleet_topics.points_m(own.route).round(2).tolist()
        return Intent(
            route_m=route_m, waits=own.waits, cannot_yield=own.cannot_yield, doors=own.doors
        )

    def world(self) -> World:
        """People are left out."""
        world = World()
        with contextlib.suppress(TaskError):
            named = self._places.get()
            world.places = {
                name: Place(x_m=at.x, y_m=at.y)
                for name, at in zip(named.names, named.positions, strict=True)
            }
        with contextlib.suppress(TaskError):
            world.zones = self._zones.get() if not self._where.get().detail else []
        with contextlib.suppress(TaskError):
            world.items = [
                Item(
                    label=seen.name,
                    position_m=seen.position_m[:2].round(1).tolist(),
                    kind=seen.label,
                    colour=seen.colour,
                )
                for seen in self._database.get()
                if seen.label != PERSON and is_item(seen.label)
            ][:MAX_ITEMS]
        return world

    def grid(self) -> Grid | None:
        """None while Spot is lost, for its map is then a temporary one."""
        with contextlib.suppress(TaskError):
            return None if self._where.get().detail else self._grid.get().without_passers()
        return None

    def ended_job(self, job_id: int) -> tuple[Job, str] | None:
        finished = self._mission.message.finished if self._mission.message else ()
        job = next((job_from_message(one) for one in finished if one.id == job_id), None)
        if job is None:
            return None
        code = next((one.code for one in self._failures.copy() if one.job_id == job_id), "")
        self._ended = self._ended if self._ended[0] == job_id else (job_id, time.monotonic())
        is_due = job.outcome == "failed" and time.monotonic() - self._ended[1] < _CODE_WAIT_S
        return None if is_due and not code else (job, code)

    def add_job(self, key: str, item: str, colour: str, place: str, urgent: bool) -> Pending[str]:
        return ServiceClient("spot/add_job", srv.AddJob).send(key, item, colour, place, urgent)

    def add_walk(self, key: str, goal: Pose) -> Pending[str]:
        return ServiceClient("spot/add_walk", srv.AddWalk).send(key, Pose2D(*goal))

    def load_map(self, file: Path) -> Pending[Any]:
        return ServiceClient("spot/mapping/load", srv.MapFile).send(str(file.resolve()))

    def save_site(self) -> Pending[Any]:
        return ServiceClient("spot/site/save", Trigger).send()


def _peer_message(peer: Peer) -> Any:
    told = peer.intent
    intent = msg.Intent(fleet_topics.points(told.route_m), told.waits, told.cannot_yield, [])
    return msg.Peer(peer.name, Pose2D(*peer.pose), intent, peer.goes_first, peer.is_fixed)
