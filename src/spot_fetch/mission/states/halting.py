"""Being stopped, and being lost."""

import contextlib
import math

from spot_fetch.errors import Reason, TaskError
from spot_fetch.mission.base_placement import choose_new_view, is_too_tight_to_turn, step_clear
from spot_fetch.mission.state import MissionState
from spot_fetch.tasks import Task, sleep, until, wait_for

_STAND_AND_LOOK_S = 5.0  # standing still, for at least one search of the map
_MAP_SPREAD_S = 1.0  # for the real map to reach every node


class Stopped(MissionState):
    """A soft stop or an e-stop. spot_interface halts the robot; this waits for the reset."""

    leads_to = (("released", "INITIALIZATION"),)
    heeds_stop = heeds_lost = heeds_alarm = False

    def act(self) -> Task[str]:
        mission = self.mission
        mission.detail = "stopped"
        mission.callers.clear()
        mission.routine.clear()
        yield from wait_for(mission.now_s, lambda: not mission.health.stop_reason(), math.inf)
        return "released"


class Lost(MissionState):
    """Meanwhile the stack walks by a temporary map of what Spot has seen since."""

    leads_to = (("found", "INITIALIZATION"),)
    heeds_lost = False

    def act(self) -> Task[str]:
        mission = self.mission

        def found() -> bool:
            mission.detail = f"looking for where I am: {mission.health.lost()}"
            return not mission.health.lost()

        if (yield from until(self._look_around(), found)):
            raise TaskError(
                f"I do not know where I am: {mission.health.lost()}; "
                "please give me a pose estimate",
                code=Reason.LOST,
            )
        mission.detail = "found where I am"
        yield from sleep(mission.now_s, _MAP_SPREAD_S)
        return "found"

    def _look_around(self) -> Task[None]:
        mission = self.mission
        yield from mission.navigation.stand()
        yield from sleep(mission.now_s, _STAND_AND_LOOK_S)
        yield from self._turn_around()
        # A robot that does not know where it is cannot know where the keep-out zones are.
        end_s = mission.now_s() + (
            mission.settings.lost_walk_s if not mission.has_keep_out else 0.0
        )
        with contextlib.suppress(TaskError):
            yield from until(self._walk(), lambda: mission.now_s() >= end_s)
        yield from sleep(mission.now_s, _STAND_AND_LOOK_S)

    def _turn_around(self) -> Task[None]:
        """The new map lacks what the cameras cannot see from near, such as the edge of a desk."""
        mission = self.mission
        if is_too_tight_to_turn(mission) and not mission.has_keep_out:
            yield from step_clear(mission)
        with contextlib.suppress(TaskError):
            for _ in range(4):
                if is_too_tight_to_turn(mission):
                    return
                yield from mission.navigation.turn(math.pi / 2)

    def _walk(self) -> Task[None]:
        """Walls are mapped from farther off than they are matched, so it then goes up to them."""
        mission = self.mission
        been_m = [mission.navigation.pose().xy]
        with contextlib.suppress(TaskError):
            yield from mission.perception.explore("", "", [])
        been_m.append(mission.navigation.pose().xy)
        while goal := choose_new_view(mission, been_m):
            been_m.append(goal.xy)
            with contextlib.suppress(TaskError):
                yield from mission.navigation.go_to(goal)
                yield from self._turn_around()
