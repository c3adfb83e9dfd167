"""A light stand-in for a robot: jobs take time by their distance, and the battery runs down."""

import math
import time
from concurrent.futures import Future
from dataclasses import replace
from pathlib import Path

import numpy as np

from spot_fetch.fleet.reports import Duty, Item, World
from spot_fetch.fleet.stack import Motion
from spot_fetch.geometry import Pose
from spot_fetch.interaction.watch.status import Report
from spot_fetch.mapping.site import Place
from spot_fetch.mission.battery import Battery, BatterySettings
from spot_fetch_bench.harness.mock_robot import MockStack

SPEED_MPS, HANDLING_S = 0.5, 60.0
ITEMS = ("cup", "bottle", "book", "apple", "remote")


def floor(seed: int, length_m: float) -> World:
    """Twenty beds and three of each item, along a floor 15 m wide."""
    spots_m = np.random.default_rng(seed).uniform(0, (length_m, 15), (35, 2)).round(1).tolist()
    places = {f"bed {n}": Place(x_m=x_m, y_m=y_m) for n, (x_m, y_m) in enumerate(spots_m[:20])}
    kinds = zip(ITEMS * 3, spots_m[20:], strict=True)
    return World(places=places, items=[Item(label=k, kind=k, position_m=m) for k, m in kinds])


class Worker:
    """In simulated time. Whenever it has no job, it is on a dock."""

    def __init__(self, world: World, percent: float) -> None:
        self._world, self._settings = world, BatterySettings()
        self.battery, self.percent = Battery(self._settings), percent
        self.at_m, self.free_s, self._now_s = next(iter(world.places.values())).xy_m, 0.0, 0.0

    @property
    def is_low(self) -> bool:
        return self.battery.is_low(self.percent)

    def advance(self, now_s: float) -> None:
        worked_s = max(min(now_s, self.free_s) - self._now_s, 0.0)
        change = (now_s - self._now_s - worked_s) / self._settings.charge_s
        change -= worked_s / self._settings.runtime_s
        self.percent, self._now_s = min(self.percent + 100 * change, 100.0), now_s

    def begin(self, item: str, place: str) -> float:
        """Returns how long the job takes."""
        end_m, items = self._world.places[place].xy_m, self._world.items
        walk_m = min(
            math.dist(self.at_m, one.position_m) + math.dist(one.position_m, end_m)
            for one in items
            if one.kind == item
        )
        self.at_m, self.free_s = end_m, self._now_s + HANDLING_S + walk_m / SPEED_MPS
        return self.free_s - self._now_s


class StandIn(MockStack):
    """Its day passes `pace` times as fast as the wall's, and it reports times as the wall's."""

    def __init__(self, site: Path, world: World, percent: float, pace: float) -> None:
        super().__init__(site, math.inf)
        self._worker, self._world, self._pace = Worker(world, percent), world, pace
        self._start_s = time.monotonic()

    def report(self) -> Report:
        self._worker.advance((time.monotonic() - self._start_s) * self._pace)
        halt_reason = "the battery is low" if self._worker.is_low else ""
        return replace(super().report(), halt_reason=halt_reason)

    def motion(self) -> Motion:
        return Motion(Pose(*self._worker.at_m, 0.0))

    def duty(self) -> Duty:
        battery = self._worker.battery
        ready_s, spare_s = (
            math.ceil(s / self._pace) for s in (battery.ready_in_s, battery.spare_s)
        )
        return Duty(ready_in_s=ready_s, spare_s=spare_s, speed_mps=SPEED_MPS * self._pace)

    def world(self) -> World:
        return self._world

    def add_job(self, key: str, item: str, colour: str, place: str, urgent: bool) -> Future[str]:
        self.job_s = self._worker.begin(item, place) / self._pace
        return super().add_job(key, item, colour, place, urgent)
