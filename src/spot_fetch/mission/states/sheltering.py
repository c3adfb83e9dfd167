"""Keeping out of the way during a fire alarm."""

import contextlib
import math

from spot_fetch.errors import TaskError
from spot_fetch.geometry import Pose
from spot_fetch.mission.base_placement import choose_parking, room_near
from spot_fetch.mission.state import MissionState
from spot_fetch.planning.free_space import MARGIN_M
from spot_fetch.tasks import Task, until

_MOST_REFUGES = 2  # that are tried: people need the corridors more than Spot does


class Refuge(MissionState):
    """The job waits. It goes on from IDLE once the alarm has ended."""

    leads_to = (("all_clear", "IDLE"),)
    heeds_lost = heeds_alarm = False

    def act(self) -> Task[str]:
        mission = self.mission
        mission.detail = "getting out of the way: the fire alarm is on"
        mission.callers.clear()
        mission.routine.clear()
        mission.dialogue.say("The fire alarm is on. I am getting out of the way. Please leave me.")
        yield from until(self._park(), lambda: not mission.fire_alarm)
        mission.dialogue.say("The fire alarm has ended.")
        return "all_clear"

    def _park(self) -> Task[None]:
        mission = self.mission
        with contextlib.suppress(TaskError):
            if not mission.is_docked():
                yield from self._walk_away()
        with contextlib.suppress(TaskError):
            yield from mission.navigation.rest()
        mission.detail = "parked until the fire alarm ends"
        while True:
            yield

    def _walk_away(self) -> Task[None]:
        mission = self.mission
        if mission.health.lost() and mission.has_keep_out:
            return  # it cannot know where the stairs are
        yield from mission.navigation.stand()
        for refuge in [] if mission.health.lost() else self._nearest_refuges():
            with contextlib.suppress(TaskError):
                if (yield from until(mission.navigation.go_to(refuge), mission.health.lost)):
                    return
        if not (mission.health.lost() and mission.has_keep_out) and (
            place := choose_parking(mission)
        ):
            yield from mission.navigation.go_to(place)

    def _nearest_refuges(self) -> list[Pose]:
        """On foot, of those that the map shows a way to."""
        space = room_near(self.mission, pose := self.mission.navigation.pose())
        travel_m = space.travel_m(pose, MARGIN_M)
        walks_m = {
            refuge: float(space.grid.sample(refuge.xy, travel_m, math.inf))
            for refuge in self.mission.refuges
        }
        reachable = (refuge for refuge, walk_m in walks_m.items() if walk_m < math.inf)
        return sorted(reachable, key=walks_m.__getitem__)[:_MOST_REFUGES]
