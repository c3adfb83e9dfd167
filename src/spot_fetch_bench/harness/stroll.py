"""The localiser on the twin's odometry and depth, in one process. A script steers the body."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from spot_fetch.geometry import Array, Pose, apply, bearing, invert
from spot_fetch.localization.localizer import PERIOD_S, Localizer, LocalizerSettings
from spot_fetch.mapping.grid import Grid
from spot_fetch.mapping.occupancy import MapSettings, OccupancyMap
from spot_fetch.robot.profile import load_profile
from spot_fetch_bench.datasets.laser_logs import tour
from spot_fetch_bench.harness.senses import Cloud, Senses, due
from spot_fetch_sim.evaluation.referee import Referee
from spot_fetch_sim.robot.sensors import Sensors
from spot_fetch_sim.twin import STEP_S, Twin
from spot_fetch_sim.world.ward import Ward

_AHEAD_M, _TURN_RADPS = 0.4, 0.8


class Stroll:
    """Each of its generators yields after an update of the localiser."""

    def __init__(self, ward: Ward, sensors: Sensors) -> None:
        self.twin, self.localizer = Twin(ward, Referee([]), sensors), Localizer(LocalizerSettings())
        self.twin.renderer.close()
        self.twin.robot.stand()
        self.rng, self._base = np.random.default_rng(ward.look_seed), self.twin.robot.base
        self._base.height_m = self._base.wanted_height_m
        self._senses = Senses(self.twin, load_profile("twin").cameras, self.rng)
        self._senses.listeners.append(self._on_cloud)
        self._in_odom_m: dict[str, Array] = {}
        self._step = 0
        self.alarms: list[str] = []  # why the localiser gave up its pose

    def error_m(self, world_from_map: Pose) -> float:
        return math.dist(world_from_map.then(self.localizer.pose).xy, self._base.pose.xy)

    def hold(self, twist: tuple[float, float, float], seconds: float) -> Iterator[None]:
        for _ in range(round(seconds / STEP_S)):
            yield from self._move(np.array(twist))

    def walk(self, length_m: float, speed_mps: float) -> Iterator[None]:
        """Between places drawn at random."""
        route_m = tour(self.twin.floor.grid, 2 * length_m, self.rng, self._base.pose.xy)
        for point_m in route_m:
            while length_m > 0 and math.dist(point_m, self._base.pose.xy) > _AHEAD_M:
                off_rad = bearing((0, 0), self._base.pose.to_local(point_m))
                ahead_mps = speed_mps * max(1 - abs(off_rad), 0)
                turn_radps = np.clip(2 * off_rad, -_TURN_RADPS, _TURN_RADPS)
                yield from self._move(np.array([ahead_mps, 0, turn_radps]))
                length_m -= math.hypot(*self._base.twist[:2]) * STEP_S

    def map_along(self, length_m: float) -> Grid:
        """What a walk shows, drawn from the true poses."""
        built, listeners = OccupancyMap(MapSettings()), self._senses.listeners
        listeners.append(lambda c: built.insert(c.sensor_m, c.floor_m, c.obstacles_m, c.stamp_s))
        for _ in itertools.chain(self.hold((0, 0, 0), 2), self.walk(length_m, 1.0)):
            built.clear_under(self._base.pose)
            built.forget_passers(self.twin.robot.now_s)
        listeners.pop()
        return built.grid().without_passers()

    def put_down_anywhere(self) -> None:
        """With a new localiser, which knows nothing of the walk so far."""
        self.twin.carry_robot(self.rng)
        self.localizer, self._in_odom_m = Localizer(LocalizerSettings()), {}

    def _move(self, twist: Array) -> Iterator[None]:
        twin, self._step = self.twin, self._step + 1
        twin.robot.state()
        twin.robot.walk(twist)
        twin.robot.step(STEP_S)
        twin.step_people()
        self._senses.step(self._step)
        if due(self._step, 1 / PERIOD_S):
            odometry, clouds_m, self._in_odom_m = self._odometry(), self._in_odom_m, {}
            points_m = apply(invert(odometry.matrix()), np.vstack(list(clouds_m.values())))
            if why := self.localizer.update(odometry, points_m, twin.robot.now_s):
                self.alarms.append(why)
            yield

    def _odometry(self) -> Pose:
        return Pose.of(self._base.odom_from_body())

    def _on_cloud(self, cloud: Cloud) -> None:
        odom_from_world = self._odometry().then(self._base.pose.inverse()).matrix()
        self._in_odom_m[cloud.camera.name] = apply(odom_from_world, cloud.obstacles_m)
