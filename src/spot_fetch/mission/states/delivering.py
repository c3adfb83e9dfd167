"""Carrying the item to the requester, and back again if they do not want it."""

import contextlib
import math
from functools import partial

import numpy as np

from spot_fetch import priors, spot
from spot_fetch.errors import TaskError
from spot_fetch.geometry import Array, Pose
from spot_fetch.mission.context import Mission
from spot_fetch.mission.standing import choose_meeting, choose_stance, is_crowded, step_clear
from spot_fetch.mission.step import Step
from spot_fetch.tasks import Task, require, sleep, throttled, until, wait_for

_STEPPED_ASIDE_M = 0.12
_VAGUENESS = 0.1  # of a person's position, for each metre that is left to walk
_IN_REACH_M, _OUT_OF_REACH_M = 0.22, 0.35  # of where the stance expects them
_APPROACHES, _OFFERS = 20, 4
_SAME_SPOT_M = 0.15
_JUST_SEEN_S = 10.0
_SAMPLES = 10  # of the requester's position, which wavers by a few centimetres


class _AtRequester(Step):
    serves_job = True
    _seen_s = -math.inf

    def _approach(self, person_m: Array) -> Task[None]:
        """Head for where they were, and then for where they are seen."""
        mission, tried = self.mission, list[Pose]()

        def outdated(goal: Pose, was_crowded: bool) -> bool:
            if not was_crowded and is_crowded(mission, goal, person_m):
                return True
            left_m = max(math.dist(mission.legs.pose().xy, person_m) - self._range_m(), 0)
            return self._has_left(person_m, _STEPPED_ASIDE_M + _VAGUENESS * left_m)

        for attempt in range(_APPROACHES):
            goal = yield from choose_meeting(mission, person_m, tried, may_explore=attempt == 0)
            try:
                check = partial(outdated, goal, is_crowded(mission, goal, person_m))
                walk = mission.legs.go_to(goal)
                arrived = yield from until(walk, throttled(mission.now_s, check))
            except TaskError:
                if tried:
                    raise
                arrived, tried = False, [goal]
            if arrived:
                yield from self._await_requester()
                if not self._has_left(person_m, _IN_REACH_M if attempt > 4 else _STEPPED_ASIDE_M):
                    return
            if person := mission.requester():
                person_m = person.position_m[:2]
        raise TaskError("the requester keeps moving away")

    def _await_requester(self) -> Task[None]:
        mission = self.mission
        # A low camera loses someone who is near, and only an arm needs to know where they are.
        if not mission.has_arm and abs(mission.now_s() - self._seen_s) < _JUST_SEEN_S:
            return
        nobody = f"nobody is at {mission.job.place or 'the place of the request'}"
        yield from require(mission.now_s, mission.requester, mission.settings.wait_s, nobody)

    def _has_left(self, point_m: Array, by_m: float) -> bool:
        if person := self.mission.requester():
            self._seen_s = person.stamp_s
        return person is not None and math.dist(person.position_m[:2], point_m[:2]) > by_m

    def _range_m(self) -> float:
        """From Spot's centre to the requester's."""
        return spot.LENGTH_M / 2 + self.mission.settings.stop_gap_m + priors.people.radius_m


class ApproachPerson(_AtRequester):
    leads_to = (("arrived", "CONFIRM_MISSION"), ("dropped", "SEARCH"))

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
        yield from _write_off(mission)
        mission.note_loss(f"I dropped the {job.wanted}")
        yield from step_clear(mission)  # or a turn would kick it, unseen
        return "job_ended" if job.outcome else "dropped"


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
            if cargo is not None and (answer.item, answer.colour, job.colour) == (job.item, "", ""):
                mission.passed_over_m[job.item].append(cargo.position_m)
            job.item, job.colour, job.failed_picks, job.losses = answer.item, answer.colour, 0, 0
            mission.ledger.save()
        else:
            mission.ledger.end(job, "cancelled", "it was the wrong item")
        return "wrong_item"


class PlaceItem(_AtRequester):
    """The hand-over."""

    leads_to = (("delivered", "IDLE"),)

    def act(self) -> Task[str]:
        mission, job = self.mission, self.mission.job
        mission.detail = f"handing over the {job.wanted}"
        for _ in range(_OFFERS):
            person_m = yield from self._measure()
            off_m = math.dist(mission.legs.pose().to_local(person_m[:2]), (self._range_m(), 0))
            if off_m > _IN_REACH_M:
                yield from self._approach(person_m[:2])
                person_m = yield from self._measure()
            if not mission.hand.holding():
                raise TaskError("I no longer have it")
            job.handing_over = True  # from here on, an empty gripper must never start a new fetch
            mission.ledger.save()
            offer = mission.hand.hand_over(job.item, person_m)
            if (yield from until(offer, partial(self._left_the_offer, person_m))):
                yield from _write_off(mission)
                mission.ledger.end(job, "delivered")
                return "delivered"
            yield from mission.legs.stand()
        raise TaskError("the requester keeps moving away")

    def _left_the_offer(self, person_m: Array) -> bool:
        return self.mission.hand.holding() and self._has_left(person_m, _OUT_OF_REACH_M)

    def _measure(self) -> Task[Array]:
        """From new sightings only: they may have stepped aside since the last."""
        mission, seen_m, start_s = self.mission, list[Array](), self.mission.now_s()
        if not mission.has_arm:  # they have just answered, and will help themselves
            return np.append(mission.legs.pose().to_world((self._range_m(), 0)), 0.0)
        while len(seen_m) < _SAMPLES:
            yield from self._await_requester()
            start_s = min(start_s, mission.now_s())  # time may jump back
            if (person := mission.requester()) and person.stamp_s >= start_s:
                seen_m.append(person.position_m)
            yield from sleep(mission.now_s, 0.1)
        return np.median(seen_m, axis=0)


class ReturnItem(Step):
    leads_to = (("returned", "IDLE"),)

    def act(self) -> Task[str]:
        mission, cargo = self.mission, self.mission.ledger.cargo
        if cargo is None:
            raise TaskError("I hold something and do not know where it belongs; please take it")
        mission.detail = f"putting the {cargo.label} back"
        item, tried = cargo.as_sighting(), list[Pose]()
        item.seen_from_m = np.array([*cargo.stance.xy, 0.0])
        while mission.hand.holding():
            stance = cargo.stance
            try:
                yield from mission.legs.stand()
                if tried:
                    stance = yield from choose_stance(mission, item, tried)
                if (
                    yield from until(mission.legs.go_to(stance), lambda: not mission.hand.holding())
                ):
                    yield from mission.hand.place(item)
                else:
                    mission.voice.say(f"I dropped the {cargo.label}.")
                    yield from _write_off(mission)
                    yield from step_clear(mission)  # or a turn would kick it, unseen
                break
            except TaskError as error:
                tried.append(stance)
                if len(tried) >= mission.settings.max_picks:
                    raise TaskError(
                        f"I cannot put the {cargo.label} back ({error}); please take it"
                    ) from error
        mission.ledger.cargo = None
        mission.ledger.save()
        return "returned"


def _write_off(mission: Mission) -> Task[None]:
    """The carried item is remembered at its place, until it is sure not to go back there."""
    cargo, mission.ledger.cargo = mission.ledger.cargo, None
    with contextlib.suppress(TaskError):  # else it is forgotten once it is seen to be gone
        for seen in mission.eyes.known():
            if cargo and math.dist(seen.position_m, cargo.position_m) < _SAME_SPOT_M:
                yield from mission.eyes.forget(seen.id)
