"""Finding the item, walking to it and picking it up."""

from functools import partial

from spot_fetch.errors import TaskError
from spot_fetch.geometry import Pose
from spot_fetch.manipulation.skills import ItemMissing
from spot_fetch.mission.ledger import Cargo
from spot_fetch.mission.step import Step
from spot_fetch.planning.free_space import FreeSpace
from spot_fetch.planning.navigator import standing_m
from spot_fetch.planning.stances import stance_for_item
from spot_fetch.tasks import Task, patiently, throttled, until, wait_for

_BLOCKED_M = 0.06
_PERSON_M = 0.62  # with a stance's own room, safety's 0.5 m from their outline


class Search(Step):
    leads_to = (("found", "APPROACH_ITEM"),)
    serves_job = True

    def act(self) -> Task[str]:
        mission, job = self.mission, self.mission.job
        mission.detail = f"searching for the {job.wanted}"
        yield from mission.legs.stand()
        yield from mission.eyes.explore(job.item, job.colour, job.refused_m)
        if not (yield from wait_for(mission.now_s, mission.best_wanted, 1.0)):
            raise TaskError(f"I searched the whole ward and found no {job.wanted}")
        return "found"


class ApproachItem(Step):
    leads_to = (("arrived", "PICK_ITEM"), ("item_gone", "SEARCH"))
    serves_job = True

    def act(self) -> Task[str]:
        mission, job = self.mission, self.mission.job
        mission.detail = f"walking to the {job.wanted}"
        yield from mission.legs.stand()
        target = mission.best_wanted()
        if target is None:
            return "item_gone"
        if mission.target is None or mission.target.id != target.id or not job.failed_picks:
            mission.stances = []
        mission.target = target

        def space() -> FreeSpace:
            people = [(*at_m, _PERSON_M) for at_m in standing_m(mission.eyes.known())]
            return FreeSpace(mission.eyes.grid(), keep_away=people)

        def choose() -> Pose:
            return stance_for_item(space(), target, mission.stances)

        def must_think_again(stance: Pose) -> bool:
            return gone() or space().clearance_m(stance)[0] < _BLOCKED_M

        def gone() -> bool:
            return all(seen.id != target.id for seen in mission.eyes.known())

        # Furniture is mapped more exactly from close by, so the stance may have to be chosen again.
        for _ in range(4):
            stance = yield from patiently(mission.now_s, choose, mission.settings.wait_s)
            interrupted = throttled(mission.now_s, partial(must_think_again, stance))
            if (yield from until(mission.legs.go_to(stance), interrupted)):
                mission.stances.append(stance)
                return "arrived"
            if gone():
                mission.note_loss(f"the {job.wanted} is no longer where I saw it")
                return "job_ended" if job.outcome else "item_gone"
        raise TaskError(f"the floor in front of the {job.wanted} keeps being blocked")


class PickItem(Step):
    leads_to = (("picked", "APPROACH_PERSON"), ("retry", "APPROACH_ITEM"), ("item_gone", "SEARCH"))
    serves_job = True

    def act(self) -> Task[str]:
        mission, job, ledger = self.mission, self.mission.job, self.mission.ledger
        target, stance = mission.target, mission.stances[-1]
        assert target is not None  # APPROACH_ITEM is the only way here
        mission.detail = f"picking up the {job.wanted}"
        ledger.cargo = Cargo.of(job, target, stance)  # in case of a stop with the gripper closed
        ledger.save()
        try:
            measured = yield from mission.hand.pick(target)
        except ItemMissing as error:
            yield from mission.eyes.forget(target.id)
            mission.note_loss(str(error))
            return "job_ended" if job.outcome else "item_gone"
        except TaskError as error:
            if mission.hand.holding():
                return "picked"
            job.failed_picks += 1
            ledger.save()
            if job.failed_picks >= mission.settings.max_picks:
                raise TaskError(f"{job.failed_picks} picks failed; {error}") from error
            mission.voice.say(f"That did not work: {error}. I will try again.")
            return "retry"
        ledger.cargo = Cargo.of(job, measured, stance)
        ledger.save()
        yield from mission.eyes.forget(target.id)
        return "picked"
