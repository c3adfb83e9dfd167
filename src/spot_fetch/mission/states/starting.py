"""Self-test and mapping."""

import contextlib
import math

from spot_fetch.errors import Reason, TaskError
from spot_fetch.geometry import Pose
from spot_fetch.mapping.doors import Door
from spot_fetch.mission.state import MissionState
from spot_fetch.tasks import Task, until, wait_for

_THROUGH_M = 0.9


class Initialization(MissionState):
    leads_to = (("no_map", "MAPPING"), ("ready", "IDLE"))
    heeds_lost = heeds_alarm = False

    def act(self) -> Task[str]:
        mission = self.mission

        def all_there() -> bool:
            missing = mission.health.missing()
            mission.detail = (
                f"self-test: waiting for {', '.join(missing)}" if missing else "self-test"
            )
            return not missing

        if not (yield from wait_for(mission.now_s, all_there, mission.settings.wait_s)):
            raise TaskError(
                f"the self-test misses {', '.join(mission.health.missing())}",
                code=Reason.UNAVAILABLE,
            )
        if mission.job_store.home is None and not mission.health.lost():
            mission.job_store.home = mission.navigation.pose()
        if not mission.settings.explore_at_start:
            mission.job_store.mapped = True
        return "ready" if mission.job_store.mapped else "no_map"


class Mapping(MissionState):
    leads_to = (("mapped", "IDLE"),)

    def act(self) -> Task[str]:
        mission = self.mission
        mission.detail = "mapping the ward"
        if not mission.battery_low():
            yield from mission.navigation.stand()
            finished = yield from until(self._map(), mission.battery_low)
            mission.job_store.mapped = finished
            mission.job_store.save()
        return "mapped"

    def _map(self) -> Task[None]:
        """A shut door hides its room, so Spot goes through each whose far side it has not seen."""
        mission, doors = self.mission, list(self.mission.doors)
        yield from mission.perception.explore("", "", [])
        while unseen := [(door, goal) for door in doors if (goal := self._unseen_side(door))]:
            here_m = mission.navigation.pose().xy
            door, goal = min(unseen, key=lambda pair: math.dist(pair[1].xy, here_m))
            doors.remove(door)
            with contextlib.suppress(TaskError):
                yield from mission.navigation.go_to(goal)
                yield from mission.perception.explore("", "", [])

    def _unseen_side(self, door: Door) -> Pose | None:
        """A pose just through the door, if the floor beside it is unknown."""
        grid = self.mission.perception.grid()
        for side, yaw_rad in ((1, 0.0), (-1, math.pi)):
            through = door.pose.then(Pose(side * _THROUGH_M, 0.0, yaw_rad))
            beside_m = through.to_world([(0, y * (door.width_m / 2 + 0.3)) for y in (-1, 1)])
            if grid.sample(through.xy) >= 0 and (grid.sample(beside_m) < 0).all():
                return through
        return None
