"""Self-test and mapping."""

from spot_fetch.errors import Reason, TaskError
from spot_fetch.mission.state import MissionState
from spot_fetch.tasks import Task, until, wait_for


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
            finished = yield from until(mission.perception.explore("", "", []), mission.battery_low)
            mission.job_store.mapped = finished
            mission.job_store.save()
        return "mapped"
