"""The base of every state: runs its task, and handles stops, cancels and failures alike."""

from collections.abc import Callable

import smach

from spot_fetch.errors import Reason, TaskError
from spot_fetch.mission.context import MissionContext
from spot_fetch.tasks import Task, wait_for

Runner = Callable[[Task[str]], str]  # steps a task to its end and returns its outcome


class MissionState(smach.State):
    """Subclasses write `act`, and name the state that each of its outcomes leads to."""

    leads_to: tuple[tuple[str, str], ...] = ()
    serves_job = False  # a failure fails the current job, and a cancel ends the state
    delivers = False
    heeds_stop = True
    heeds_lost = True
    heeds_alarm = True

    def __init__(self, mission: MissionContext, runner: Runner) -> None:
        self.mission, self._runner = mission, runner
        self.transitions = dict(self.leads_to)
        self.transitions |= {"stopped": "ESTOP"} if self.heeds_stop else {}
        self.transitions |= {"lost": "LOST"} if self.heeds_lost else {}
        self.transitions |= {"alarm": "REFUGE"} if self.heeds_alarm else {}
        self.transitions |= {"job_ended": "IDLE"} if self.serves_job else {}
        super().__init__(outcomes=[*self.transitions, "preempted"])

    def act(self) -> Task[str]:
        """The state's work. Returns one of the outcomes of `leads_to`."""
        raise NotImplementedError

    def execute(self, _userdata: object) -> str:
        return self._runner(self._supervise())

    def _supervise(self) -> Task[str]:
        mission, work = self.mission, self.act()
        job = mission.job_store.current
        try:
            while True:
                if self.preempt_requested():
                    self.service_preempt()
                    return "preempted"
                if self.heeds_stop and mission.health.stop_reason():
                    return "stopped"
                if self.heeds_alarm and mission.fire_alarm:
                    return "alarm"
                if self.heeds_lost and mission.health.lost():
                    return "lost"
                if self.serves_job and (job is None or job.outcome):
                    return "job_ended"
                is_flat = mission.health.battery_percent() < mission.settings.flat_battery_percent
                # To deliver an item is no longer a walk than to put it back.
                if self.serves_job and is_flat and not self.delivers:
                    raise TaskError("the battery is nearly flat", code=Reason.LOW_BATTERY)
                next(work)
                yield
        except StopIteration as end:
            return str(end.value)
        except TaskError as error:
            trouble = error
        finally:
            work.close()
        return (yield from self._failed(trouble, job is not None and not job.outcome))

    def _failed(self, error: TaskError, job_was_open: bool) -> Task[str]:
        mission = self.mission
        job = mission.job_store.current
        # A dying node fails its work just before the watchdog names it. The job then outlives it.
        stopped = yield from wait_for(mission.now_s, mission.health.stop_reason, 3.0)
        if self.serves_job and not stopped:
            if job_was_open and job is mission.job_store.current:
                mission.fail(str(error), error.code)
            return "job_ended"
        if cause := mission.health.stop_reason():  # which came first, and may heal
            (mission.halt or mission.health.soft_stop)(cause)
        else:
            mission.health.soft_stop(str(error))
        yield from wait_for(mission.now_s, mission.health.stop_reason, 5.0)
        return "stopped"
