"""Self-test and mapping."""

from spot_fetch.errors import TaskError
from spot_fetch.mission.step import Step
from spot_fetch.tasks import Task, until, wait_for


class Initialization(Step):
    leads_to = (("no_map", "MAPPING"), ("ready", "IDLE"))
    heeds_lost = False

    def act(self) -> Task[str]:
        mission = self.mission

        def all_there() -> bool:
            missing = mission.health.missing()
            mission.detail = (
                f"self-test: waiting for {', '.join(missing)}" if missing else "self-test"
            )
            return not missing

        if not (yield from wait_for(mission.now_s, all_there, mission.settings.wait_s)):
            raise TaskError(f"the self-test misses {', '.join(mission.health.missing())}")
        if mission.ledger.home is None and not mission.health.lost():
            mission.ledger.home = mission.legs.pose()
        if not mission.settings.explore_at_start:
            mission.ledger.mapped = True
        return "ready" if mission.ledger.mapped else "no_map"


class Mapping(Step):
    leads_to = (("mapped", "IDLE"),)

    def act(self) -> Task[str]:
        mission = self.mission
        mission.detail = "mapping the ward"
        if not mission.battery_low():
            yield from mission.legs.stand()
            finished = yield from until(mission.eyes.explore("", "", []), mission.battery_low)
            mission.ledger.mapped = finished
            mission.ledger.save()
        return "mapped"
