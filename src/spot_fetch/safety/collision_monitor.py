"""The collision monitor: the last check on every velocity command. It uses no map and no path.

Everything here is in the robot's level frame: x forward, y left, z up from the floor.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from pydantic import Field

from spot_fetch import dimensions, priors
from spot_fetch.geometry import ORIGIN, Array, Pose, box_distance
from spot_fetch.mapping.zones import Zone
from spot_fetch.perception.detection import Detection
from spot_fetch.perception.footprints import as_discs
from spot_fetch.safety import zone_limits
from spot_fetch.safety.speed_limits import SpeedLimits
from spot_fetch.safety.swept_footprint import closed_on, poses_ahead

_SCALES = (1.0, 0.8, 0.6, 0.45, 0.3, 0.18, 0.1)
_PARTS = np.array([(1, 1, 0), (0, 0, 1), (1, 0, 0), (0, 1, 0)])
_HALF_BODY_M = np.array([dimensions.LENGTH_M, dimensions.WIDTH_M]) / 2
_BODY_M = (
    dimensions.LENGTH_M / 2,
    dimensions.LENGTH_M / 2,
    dimensions.WIDTH_M / 2,
    dimensions.WIDTH_M / 2,
)


class CollisionMonitorSettings(SpeedLimits):
    front_m: float = Field(0.07, ge=0, description="Stop zone ahead of the body, at rest")
    rear_m: float = Field(0.07, ge=0, description="Stop zone behind the body, at rest")
    left_m: float = Field(0.05, ge=0, description="Stop zone to the left, at rest")
    right_m: float = Field(0.05, ge=0, description="Stop zone to the right, at rest")
    reaction_s: float = Field(
        0.35,
        ge=0,
        description="From a step into view to braking: a depth period and a frame's age",
    )
    braking_mps2: float = Field(
        1.5, gt=0, description="Relied on. It is assumed, so measure it on your floor"
    )
    person_slow_m: float = Field(1.0, gt=0, description="Spot slows from this gap to a person")
    person_stop_m: float = Field(0.5, gt=0, description="Spot never closes a smaller gap")
    person_speed_mps: float = Field(0.2, gt=0, description="Top speed at the smaller gap")
    blind_speed_mps: float = Field(0.25, gt=0, description="Top speed into space no camera sees")

    @property
    def person_speeds_mps(self) -> tuple[float, float]:
        """The top speeds at `person_stop_m` and just inside `person_slow_m`."""
        return self.person_speed_mps, 0.7 * self.max_speed_mps


@dataclass(frozen=True)
class Verdict:
    """The twist that may be sent, and why it differs from the command."""

    twist: Array
    reason: str = ""  # empty if the command passed unchanged
    offending_m: Array = field(default_factory=lambda: np.empty((0, 2)))


def person_gaps_m(people_m: Array) -> Array:
    """From the robot's outline to each person's. Positions are in the robot's frame."""
    return box_distance(people_m, dimensions.LENGTH_M, dimensions.WIDTH_M) - priors.people.radius_m


def expected_people_m(known: list[Detection], now_s: float) -> Array:
    """Each person where they were last seen, and where they would be by now, in the map frame."""
    people = as_discs(known)
    fresh = [p.position_m for p in people if now_s - p.stamp_s < 1 or not p.walks]
    moved = [p.position_m + p.velocity_mps * min(now_s - p.stamp_s, 1.5) for p in people]
    return np.reshape(fresh + moved, (-1, 3))[:, :2]


def fastest_point_mps(twist: Array) -> float:
    """The speed of the corner of the body that moves fastest."""
    vx, vy, turn = np.abs(twist).tolist()
    return math.hypot(vx + turn * dimensions.WIDTH_M / 2, vy + turn * dimensions.LENGTH_M / 2)


class CollisionMonitor:
    def __init__(self, settings: CollisionMonitorSettings) -> None:
        self._settings = settings
        margins_m = settings.front_m, settings.rear_m, settings.left_m, settings.right_m
        self._zone_m = tuple(np.add(_BODY_M, margins_m).tolist())

    def check(
        self,
        twist: Array,
        obstacles_m: Array,
        people_m: Array,
        is_seen: Callable[[Array], Array],
        zones: Sequence[Zone] = (),
        pose: Pose = ORIGIN,
    ) -> Verdict:
        """The most of `twist` that is safe. `is_seen` tells which points a live camera covers.

        `pose` is the robot's in the frame of the zones.
        """
        if not np.all(np.abs(twist) < 1e6):
            return Verdict(np.zeros(3), "the command is not a number")
        if not twist.any():
            return Verdict(twist)
        wanted = self._settings.clamp(twist)
        zones = [zone for zone in zones if zone_limits.is_near(zone, pose)]
        reason = "speed limit" if self._settings.excess(twist) > 1 + 1e-6 else ""
        for cap_mps, cause in (
            (zone_limits.speed_caps_mps(zones, np.array([pose]))[0], "a zone's speed limit"),
            (self._cap_near_people_mps(people_m), "a person is near"),
        ):
            if fastest_point_mps(wanted) > cap_mps:
                wanted, reason = wanted * cap_mps / fastest_point_mps(wanted), cause

        offending_m = np.empty((0, 2))
        # If no share of the whole twist is safe, walking without turning may be, or the reverse.
        options = [wanted * scale for scale in _SCALES]
        options += [wanted * part * 0.3 for part in _PARTS]
        for index, option in enumerate(options):
            if index >= len(_SCALES) and fastest_point_mps(option) < 0.01:
                continue
            objection, points_m = self._objection(option, obstacles_m, people_m, is_seen)
            objection = objection or self._trespass(option, zones, pose)
            if not objection:
                return Verdict(option, reason, offending_m)
            reason, offending_m = objection, points_m if not len(offending_m) else offending_m
        return Verdict(np.zeros(3), reason, offending_m)

    def zone_m(self, twist: Array) -> Array:
        """The corners of the stop zone, grown by the distance needed to stop."""
        front_m, rear_m, left_m, right_m = self._zone_m
        travel_m = twist[:2] * self._horizon_s(twist)
        x1, y1 = np.maximum(travel_m, 0) + np.array([front_m, left_m])
        x0, y0 = np.minimum(travel_m, 0) - np.array([rear_m, right_m])
        return np.array([(x1, y1), (x0, y1), (x0, y0), (x1, y0)])

    def _horizon_s(self, twist: Array) -> float:
        """Holding the twist for this long covers the same ground as reacting and braking."""
        return self._settings.reaction_s + fastest_point_mps(twist) / (
            2 * self._settings.braking_mps2
        )

    def _cap_near_people_mps(self, people_m: Array) -> float:
        settings, gap_m = self._settings, person_gaps_m(people_m).min(initial=np.inf)
        if gap_m >= settings.person_slow_m:
            return np.inf
        gaps_m = (settings.person_stop_m, settings.person_slow_m)
        return float(np.interp(gap_m, gaps_m, settings.person_speeds_mps))

    def _objection(
        self, twist: Array, obstacles_m: Array, people_m: Array, is_seen: Callable[[Array], Array]
    ) -> tuple[str, Array]:
        settings, horizon_s = self._settings, self._horizon_s(twist)
        stop_m = settings.person_stop_m + priors.people.radius_m
        if (hit := closed_on(people_m, twist, horizon_s, _BODY_M, stop_m)).any():
            return "a person is in the way", people_m[hit]
        if (hit := closed_on(obstacles_m, twist, horizon_s, self._zone_m, 0.0)).any():
            return "an obstacle is in the way", obstacles_m[hit]
        speed_mps = float(np.linalg.norm(twist[:2]))
        if speed_mps > settings.blind_speed_mps and not is_seen(self._probes_m(twist)).all():
            return "no camera sees the way", np.empty((0, 2))
        return "", np.empty((0, 2))

    def _trespass(self, twist: Array, zones: Sequence[Zone], pose: Pose) -> str:
        if not zones:
            return ""
        ahead = poses_ahead(twist, self._horizon_s(twist))
        later = np.column_stack([pose.to_world(ahead[:, :2]), pose.yaw_rad + ahead[:, 2]])
        zone = zone_limits.trespass(zones, pose, later)
        return zone and f"{zone} is in the way"

    def _probes_m(self, twist: Array) -> Array:
        """Points at knee height, just past where the robot could stop."""
        heading = twist[:2] / np.linalg.norm(twist[:2])
        edge_m = (_HALF_BODY_M / np.maximum(np.abs(heading), 1e-6)).min()
        range_m = edge_m + max(np.linalg.norm(twist[:2]) * self._horizon_s(twist), 0.4)
        across = np.outer([-0.15, 0, 0.15], (-heading[1], heading[0]))
        return np.column_stack([heading * range_m + across, np.full(3, 0.3)])
