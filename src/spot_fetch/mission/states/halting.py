"""Being stopped, and being lost."""

import math

from spot_fetch.errors import TaskError
from spot_fetch.mission.step import Step
from spot_fetch.tasks import Task, until, wait_for


class Stopped(Step):
    """A soft stop or an e-stop. spot_interface halts the robot; this waits for the reset."""

    leads_to = (("released", "INITIALIZATION"),)
    heeds_stop = heeds_lost = False

    def act(self) -> Task[str]:
        mission = self.mission
        mission.detail = "stopped until a person resets it"
        mission.callers.clear()
        yield from wait_for(mission.now_s, lambda: not mission.health.stop_reason(), math.inf)
        return "released"


class Lost(Step):
    leads_to = (("found", "INITIALIZATION"),)
    heeds_lost = False

    def act(self) -> Task[str]:
        mission = self.mission
        mission.detail = "looking around to find where I am"
        if (yield from until(self._look_around(), lambda: not mission.health.lost())):
            raise TaskError("I do not know where I am; please give me a pose estimate")
        return "found"

    def _look_around(self) -> Task[None]:
        mission = self.mission
        yield from mission.legs.stand()
        for _ in range(4):
            yield from mission.legs.turn(math.pi / 2)
