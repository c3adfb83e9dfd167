"""A round: visiting named places in order."""

import numpy as np

from spot_fetch import dimensions
from spot_fetch.errors import Reason, TaskError
from spot_fetch.geometry import Pose
from spot_fetch.mapping.site import Place
from spot_fetch.mission.state import MissionState
from spot_fetch.navigation.approach_poses import stance_for_person
from spot_fetch.planning.free_space import space_without_far_passers
from spot_fetch.tasks import Task, patiently, sleep

_ANNOUNCE_S = 2.0


class Round(MissionState):
    """A place that cannot be reached is announced and passed over, and fails the job in the end."""

    leads_to = (("done", "IDLE"),)
    serves_job = True

    def act(self) -> Task[str]:
        mission, job = self.mission, self.mission.job
        yield from mission.navigation.stand()
        while job.round:
            name = job.round[0]
            mission.detail = f"on a round, walking to {name}"
            try:
                yield from self._face(mission.job_store.places[name])
            except TaskError as error:
                # If a stop or a lost position is the cause, this state ends meanwhile.
                yield from sleep(mission.now_s, 3.0)
                job.missed.append(f"{name} ({error})")
                mission.dialogue.say(f"I cannot reach {name}: {error}.")
            else:
                job.visited.append(name)
                mission.dialogue.say(f"I have arrived at {name}.")
            job.round.pop(0)
            mission.job_store.save()
            yield from sleep(mission.now_s, _ANNOUNCE_S)
        if job.missed:
            raise TaskError(f"I did not reach {', '.join(job.missed)}", code=Reason.WAY_BLOCKED)
        mission.job_store.end(job, "done")
        return "done"

    def _face(self, place: Place) -> Task[None]:
        mission, gap_m = self.mission, self.mission.settings.stop_gap_m

        def stance() -> Pose:
            if place.yaw_rad is not None:
                front = Pose(place.x_m, place.y_m, place.yaw_rad)
                return front.then(Pose(gap_m + dimensions.LENGTH_M / 2, 0, np.pi))
            space = space_without_far_passers(mission.perception.grid(), mission.navigation.pose())
            return stance_for_person(space, mission.navigation.pose(), np.array(place.xy_m), gap_m)

        goal = yield from patiently(mission.now_s, stance, mission.settings.wait_s)
        yield from mission.navigation.go_to(goal)
