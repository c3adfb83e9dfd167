"""Tells each robot of the others: where they are, where they are going, and what they have seen."""

import heapq
import math
import time
from collections.abc import Collection

from spot_fetch.fleet import reports
from spot_fetch_ward.doors import Doors
from spot_fetch_ward.robots import Robot, Robots

RELAY_S = 0.15
_NEAREST, _NEAR_M = 6, 25.0
_REPEAT_S, _SEEN_EVERY_S, _SEEN_AGAIN_S = 1.0, 3.0, 60.0
_HELD_FOR_SILENT_S = 30.0  # it may be in the opening


class Relay:
    def __init__(self, robots: Robots, doors: Doors) -> None:
        self._robots, self._doors = robots, doors
        self._told: dict[str, tuple[reports.Fleet, float]] = {}
        self._seen: tuple[object, float] = None, -math.inf

    def step(self, private_doors: Collection[str]) -> None:
        now_s, robots = time.monotonic(), self._robots.by_name.values()
        asking = (robot for robot in robots if now_s - robot.status_s < _HELD_FOR_SILENT_S)
        self._doors.hold(d for r in asking for d in r.status.intent.doors if d not in private_doors)
        online, doors = [robot for robot in robots if robot.is_online], self._doors.are_open()
        if len(robots) > 1 or doors:
            peers = {r.name: peer for r in robots if (peer := _as_peer(r))}
            for robot in online:
                self._tell(robot, _news_for(robot, online, peers, doors))
        if len(online) > 1 and now_s - self._seen[1] > _SEEN_EVERY_S:
            self._share_items(online)

    def _tell(self, robot: Robot, news: reports.Fleet) -> None:
        last, told_s = self._told.get(robot.name, (None, 0.0))
        if news != last or time.monotonic() - told_s > _REPEAT_S:
            self._told[robot.name] = news, time.monotonic()
            self._robots.publish(reports.topic(robot.name, "fleet"), news.model_dump_json())

    def _share_items(self, online: list[Robot]) -> None:
        items, (last, told_s) = self._robots.items(), self._seen
        if items != last or time.monotonic() - told_s > _SEEN_AGAIN_S:
            self._seen, payload = (
                (items, time.monotonic()),
                reports.World(items=items).model_dump_json(),
            )
            for robot in online:
                self._robots.publish(reports.topic(robot.name, "seen"), payload)


def _as_peer(robot: Robot) -> reports.Peer | None:
    """One that has fallen silent is left to the cameras: it may have been taken away."""
    if not (robot.is_online and robot.state and (at := robot.state.agv_position)):
        return None
    is_fixed = robot.state.battery_state.charging or not robot.can_work
    intent = reports.Intent() if is_fixed else robot.status.intent
    return reports.Peer(
        name=robot.name, pose=(at.x, at.y, at.theta), intent=intent, is_fixed=is_fixed
    )


def _rank(robot: Robot) -> tuple[bool, str]:
    """The least goes first."""
    return not robot.status.intent.cannot_yield, robot.name


def _news_for(
    robot: Robot, online: list[Robot], peers: dict[str, reports.Peer], doors: dict[str, bool]
) -> reports.Fleet:
    others, near = [other for other in online if other is not robot], []
    if own := peers.get(robot.name):
        placed = [other for other in others if other.name in peers]
        gaps_m = {
            other.name: math.dist(peers[other.name].pose[:2], own.pose[:2]) for other in placed
        }
        near = [
            peers[other.name].model_copy(update={"goes_first": _rank(other) < _rank(robot)})
            for other in heapq.nsmallest(_NEAREST, placed, lambda other: gaps_m[other.name])
            if gaps_m[other.name] < _NEAR_M
        ]
    claims = [(o.name, claim_m) for o in others if o.can_work for claim_m in o.status.duty.claims_m]
    return reports.Fleet.model_construct(
        peers=near,
        claims_m=[claim_m for _, claim_m in claims],
        firm_claims_m=[claim_m for name, claim_m in claims if name < robot.name],
        doors=doors,
    )
