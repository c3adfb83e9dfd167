"""Carrying the item to the requester, and back again if they do not want it."""

import contextlib
import math

import numpy as np

from spot_fetch.errors import TaskError
from spot_fetch.geometry import Array, Pose
from spot_fetch.mission.step import Step
from spot_fetch.planning.free_space import FreeSpace, hopeful_space
from spot_fetch.planning.stances import stance_for_person
from spot_fetch.tasks import Task, patiently, sleep, throttled, until, wait_for

_STEPPED_ASIDE_M = 0.12
_STEP_CLEAR_M = 0.9
_SAMPLES = 10  # of the requester's position, which wavers by a few centimetres


class ApproachPerson(Step):
    leads_to = (("arrived", "CONFIRM_MISSION"), ("dropped", "SEARCH"))
    serves_job = True

    def act(self) -> Task[str]:
        mission, job = self.mission, self.mission.job
        mission.detail = f"carrying the {job.wanted} to {job.place or 'the requester'}"
        yield from mission.legs.stand()
        yield from wait_for(mission.now_s, mission.hand.holding, 0.5)
        if (
            yield from until(
                self._approach(np.array(job.requester_m)), lambda: not mission.hand.holding()
            )
        ):
            return "arrived"
        mission.ledger.cargo = None
        mission.note_loss(f"I dropped the {job.wanted}")
        yield from self._step_clear()
        return "job_ended" if job.outcome else "dropped"

    def _step_clear(self) -> Task[None]:
        """It lies beside the legs, where no camera sees it and a turn would kick it."""
        pose, space = self.mission.legs.pose(), FreeSpace(self.mission.eyes.grid())
        for ahead_m in (-_STEP_CLEAR_M, _STEP_CLEAR_M):
            end = Pose.at(pose.to_world((ahead_m, 0)), pose.yaw_rad)
            if space.clearance_m(np.linspace(pose, end, 5)[1:]).min() > 0.1:
                with contextlib.suppress(TaskError):
                    yield from self.mission.legs.go_to(end)
                return

    def _approach(self, person_m: Array) -> Task[None]:
        """Head for where they said they are, and then for where they are seen."""
        mission = self.mission

        def stance() -> Pose:
            space = hopeful_space(mission.eyes.grid(), mission.legs.pose())
            return stance_for_person(
                space, mission.legs.pose(), person_m, mission.settings.stop_gap_m
            )

        def elsewhere() -> bool:
            person = mission.requester()
            return (
                person is not None and math.dist(person.position_m[:2], person_m) > _STEPPED_ASIDE_M
            )

        def in_reach() -> bool:
            try:
                return bool(stance())
            except TaskError:
                return False

        if not in_reach():  # their room may have been shut while the ward was mapped
            yield from until(mission.eyes.explore("", "", []), throttled(mission.now_s, in_reach))
        for _ in range(15):
            goal = yield from patiently(mission.now_s, stance, mission.settings.wait_s)
            if (yield from until(mission.legs.go_to(goal), throttled(mission.now_s, elsewhere))):
                if not (
                    yield from wait_for(mission.now_s, mission.requester, mission.settings.wait_s)
                ):
                    raise TaskError(
                        f"nobody is at {mission.job.place or 'the place of the request'}"
                    )
                if not elsewhere():
                    return
            if person := mission.requester():
                person_m = person.position_m[:2]
        raise TaskError("the requester keeps moving away")


class ConfirmMission(Step):
    leads_to = (("right_item", "PLACE_ITEM"), ("wrong_item", "RETURN_ITEM"))
    serves_job = True

    def act(self) -> Task[str]:
        mission, job, cargo = self.mission, self.mission.job, self.mission.ledger.cargo
        mission.detail = f"asking whether the {job.wanted} is right"
        answer = yield from mission.voice.confirm(job.item)
        if answer.intent == "yes":
            return "right_item"
        if answer.intent not in ("fetch", "no", "cancel"):
            raise TaskError("I got no answer")
        if cargo is not None:
            cargo.job_id = 0
            job.refused_m.append(cargo.position_m)
        if answer.intent == "fetch":
            job.item, job.colour, job.failed_picks, job.losses = answer.item, answer.colour, 0, 0
            mission.ledger.save()
        else:
            mission.ledger.end(job, "cancelled", "it was the wrong item")
        return "wrong_item"


class PlaceItem(Step):
    """The hand-over."""

    leads_to = (("delivered", "IDLE"),)
    serves_job = True

    def act(self) -> Task[str]:
        mission, job = self.mission, self.mission.job
        mission.detail = f"handing over the {job.wanted}"
        yield from wait_for(mission.now_s, mission.requester, 3.0)
        seen_m = []
        for _ in range(_SAMPLES):
            seen_m += [person.position_m] if (person := mission.requester()) else []
            yield from sleep(mission.now_s, 0.1)
        if not seen_m:
            raise TaskError("the requester has left")
        if not mission.hand.holding():
            raise TaskError("I no longer have it")
        job.handing_over = True  # from here on, an empty gripper must never start a second fetch
        mission.ledger.save()
        yield from mission.hand.hand_over(job.item, np.mean(seen_m, axis=0))
        mission.ledger.cargo = None
        mission.ledger.end(job, "delivered")
        return "delivered"


class ReturnItem(Step):
    leads_to = (("returned", "IDLE"),)

    def act(self) -> Task[str]:
        mission, cargo = self.mission, self.mission.ledger.cargo
        if cargo is None:
            raise TaskError("I hold something and do not know where it belongs; please take it")
        mission.detail = f"putting the {cargo.label} back"
        try:
            yield from mission.legs.stand()
            if (
                yield from until(
                    mission.legs.go_to(cargo.stance), lambda: not mission.hand.holding()
                )
            ):
                yield from mission.hand.place(cargo.as_sighting())
            else:
                mission.voice.say(f"I dropped the {cargo.label}.")
        except TaskError as error:
            raise TaskError(
                f"I cannot put the {cargo.label} back ({error}); please take it"
            ) from error
        mission.ledger.cargo = None
        mission.ledger.save()
        return "returned"
