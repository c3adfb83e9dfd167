"""A round, which visits named places in order, and a walk to one pose."""

from spot_fetch.errors import Reason, TaskError
from spot_fetch.mission.base_placement import face_place
from spot_fetch.mission.state import MissionState
from spot_fetch.tasks import Task, sleep

_ANNOUNCE_S = 2.0


class Round(MissionState):
    """A place that cannot be reached is announced and passed over, and fails the job in the end."""

    leads_to = (("done", "IDLE"),)
    serves_job = True

    def act(self) -> Task[str]:
        mission, job = self.mission, self.mission.job
        yield from mission.navigation.stand()
        if job.goal is not None:
            mission.detail = "walking to where I was sent"
            yield from mission.navigation.go_to(job.goal.pose)
        while job.round:
            name = job.round[0]
            mission.detail = f"on a round, walking to {name}"
            try:
                if name not in mission.job_store.places:
                    raise TaskError("it has been taken off the map", code=Reason.BAD_INPUT)
                yield from face_place(mission, mission.job_store.places[name])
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
