"""Carrying the item to the requester, and back again if they do not want it."""

import contextlib
import math
from functools import partial

import numpy as np

from spot_fetch import dimensions, priors
from spot_fetch.errors import Reason, TaskError
from spot_fetch.geometry import Array, Pose
from spot_fetch.mission.base_placement import choose_meeting, choose_stance, is_crowded, step_clear
from spot_fetch.mission.context import MissionContext
from spot_fetch.mission.state import MissionState
from spot_fetch.tasks import Task, require, sleep, throttled, until, wait_for

_STEPPED_ASIDE_M = 0.12
_VAGUENESS = 0.1  # of a person's position, for each metre that is left to walk
_IN_REACH_M, _OUT_OF_REACH_M = 0.22, 0.35  # of where the stance expects them
_APPROACHES, _OFFERS = 20, 4
_CARGO_PLACE_M = 0.15
_JUST_SEEN_S = 10.0
_SAMPLES = 10  # of the requester's position, which wavers by a few centimetres


class _AtRequester(MissionState):
    serves_job = delivers = True
    _seen_s = -math.inf

    def _approach(self, person_m: Array) -> Task[None]:
        """Head for where they were, and then for where they are seen."""
        mission, tried = self.mission, list[Pose]()

        def outdated(goal: Pose, was_crowded: bool) -> bool:
            if not was_crowded and is_crowded(mission, goal, person_m):
                return True
            left_m = max(math.dist(mission.navigation.pose().xy, person_m) - self._range_m(), 0)
            return self._has_left(person_m, _STEPPED_ASIDE_M + _VAGUENESS * left_m)

        for attempt in range(_APPROACHES):
            goal = yield from choose_meeting(mission, person_m, tried, may_explore=attempt == 0)
            try:
                check = partial(outdated, goal, is_crowded(mission, goal, person_m))
                walk = mission.navigation.go_to(goal)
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
        raise TaskError("the requester keeps moving away", code=Reason.NO_REQUESTER)

    def _await_requester(self) -> Task[None]:
        mission = self.mission
        # A low camera loses someone who is near, and only an arm needs to know where they are.
        if not mission.has_arm and abs(mission.now_s() - self._seen_s) < _JUST_SEEN_S:
            return
        nobody = f"nobody is at {mission.job.place or 'the place of the request'}"
        yield from require(
            mission.now_s,
            mission.requester,
            mission.settings.wait_s,
            nobody,
            code=Reason.NO_REQUESTER,
        )

    def _has_left(self, point_m: Array, by_m: float) -> bool:
        if person := self.mission.requester():
            self._seen_s = person.stamp_s
        return person is not None and math.dist(person.position_m[:2], point_m[:2]) > by_m

    def _range_m(self) -> float:
        """From Spot's centre to the requester's."""
        return dimensions.LENGTH_M / 2 + self.mission.settings.stop_gap_m + priors.people.radius_m


class ApproachPerson(_AtRequester):
    """Carry the item to the requester."""

    leads_to = (("arrived", "CONFIRM_MISSION"), ("dropped", "SEARCH"))

    def act(self) -> Task[str]:
        mission, job = self.mission, self.mission.job
        mission.detail = f"carrying the {job.wanted} to {job.place or 'the requester'}"
        yield from mission.navigation.stand()
        yield from wait_for(mission.now_s, mission.manipulation.holding, 0.5)
        if (
            yield from until(
                self._approach(np.array(job.requester_m)),
                lambda: not mission.manipulation.holding(),
            )
        ):
            return "arrived"
        yield from _write_off(mission)
        mission.note_loss(f"I dropped the {job.wanted}", Reason.ITEM_DROPPED)
        yield from step_clear(mission)  # or a turn would kick it, unseen
        return "job_ended" if job.outcome else "dropped"


class ConfirmMission(MissionState):
    """Ask whether it is the right item."""

    leads_to = (("right_item", "PLACE_ITEM"), ("wrong_item", "RETURN_ITEM"))
    serves_job = delivers = True

    def act(self) -> Task[str]:
        mission, job, cargo = self.mission, self.mission.job, self.mission.job_store.cargo
        mission.detail = f"asking whether the {job.wanted} is right"
        answer = yield from mission.dialogue.confirm(job.item)
        if answer.intent == "yes":
            if cargo is not None:
                mission.judge(job.item, cargo.position_m, True)
                mission.whereabouts.note_found(job.item, cargo.position_m, mission.now_s())
            return "right_item"
        if answer.intent not in ("fetch", "no", "cancel"):
            raise TaskError("I got no answer", code=Reason.NO_ANSWER)
        if cargo is not None:
            cargo.job_id = 0
            job.refused_m.append(cargo.position_m)
            if answer.intent == "no" or (answer.item, answer.colour) == (job.item, job.colour):
                mission.judge(job.item, cargo.position_m, False)  # and no change of mind
        if answer.intent == "fetch":
            if cargo is not None and (answer.item, answer.colour, job.colour) == (job.item, "", ""):
                mission.passed_over_m[job.item].append(cargo.position_m)
            mission.change_item(answer.item, answer.colour)
        else:
            mission.job_store.end(job, "cancelled", "it was the wrong item")
        return "wrong_item"


class PlaceItem(_AtRequester):
    """The hand-over."""

    leads_to = (("delivered", "IDLE"),)

    def act(self) -> Task[str]:
        mission, job = self.mission, self.mission.job
        mission.detail = f"handing over the {job.wanted}"
        for _ in range(_OFFERS):
            person_m = yield from self._measure()
            off_m = math.dist(
                mission.navigation.pose().to_local(person_m[:2]), (self._range_m(), 0)
            )
            if off_m > _IN_REACH_M:
                yield from self._approach(person_m[:2])
                person_m = yield from self._measure()
            if not mission.manipulation.holding():
                raise TaskError("I no longer have it", code=Reason.ITEM_DROPPED)
            job.handing_over = True  # from here on, an empty gripper must never start a new fetch
            mission.job_store.save()
            offer = mission.manipulation.hand_over(job.item, person_m)
            if (yield from until(offer, partial(self._left_the_offer, person_m))):
                yield from _write_off(mission)
                mission.job_store.end(job, "delivered")
                return "delivered"
            yield from mission.navigation.stand()
        raise TaskError("the requester keeps moving away", code=Reason.NO_REQUESTER)

    def _left_the_offer(self, person_m: Array) -> bool:
        return self.mission.manipulation.holding() and self._has_left(person_m, _OUT_OF_REACH_M)

    def _measure(self) -> Task[Array]:
        """From new sightings only: they may have stepped aside since the last."""
        mission, seen_m, start_s = self.mission, list[Array](), self.mission.now_s()
        if not mission.has_arm:  # they have just answered, and will help themselves
            return np.append(mission.navigation.pose().to_world((self._range_m(), 0)), 0.0)
        while len(seen_m) < _SAMPLES:
            yield from self._await_requester()
            start_s = min(start_s, mission.now_s())  # time may jump back
            if (person := mission.requester()) and person.stamp_s >= start_s:
                middle_m = person.size_m[2] / 2 or person.position_m[2]
                seen_m.append(np.append(person.position_m[:2], middle_m))
            yield from sleep(mission.now_s, 0.1)
        return np.median(seen_m, axis=0)


class ReturnItem(MissionState):
    """Put an unwanted item back where it stood."""

    leads_to = (("returned", "IDLE"),)

    def act(self) -> Task[str]:
        mission, cargo = self.mission, self.mission.job_store.cargo
        if cargo is None:
            raise TaskError(
                "I hold something and do not know where it belongs; please take it",
                code=Reason.INTERRUPTED,
            )
        if mission.health.battery_percent() < mission.settings.flat_battery_percent:
            mission.call_person(
                f"Spot's battery is flat. Please take its {cargo.label}, and charge it."
            )
            raise TaskError(
                f"my battery is flat; please take the {cargo.label}", code=Reason.LOW_BATTERY
            )
        mission.detail = f"putting the {cargo.label} back"
        item, tried = cargo.as_sighting(), list[Pose]()
        item.seen_from_m = np.array([*cargo.stance.xy, 0.0])
        while mission.manipulation.holding():
            stance = cargo.stance
            try:
                yield from mission.navigation.stand()
                if tried:
                    stance = yield from choose_stance(mission, item, tried)
                if (
                    yield from until(
                        mission.navigation.go_to(stance), lambda: not mission.manipulation.holding()
                    )
                ):
                    yield from mission.manipulation.place(item)
                else:
                    mission.dialogue.say(f"I dropped the {cargo.label}.")
                    yield from _write_off(mission)
                    yield from step_clear(mission)  # or a turn would kick it, unseen
                break
            except TaskError as error:
                tried.append(stance)
                if len(tried) >= mission.settings.max_picks:
                    raise TaskError(
                        f"I cannot put the {cargo.label} back ({error}); please take it",
                        code=error.code,
                    ) from error
        mission.job_store.cargo = None
        mission.job_store.save()
        return "returned"


def _write_off(mission: MissionContext) -> Task[None]:
    """The carried item is remembered at its place, until it is sure not to go back there."""
    cargo, mission.job_store.cargo = mission.job_store.cargo, None
    with contextlib.suppress(TaskError):  # else it is forgotten once it is seen to be gone
        for seen in mission.perception.known():
            if cargo and math.dist(seen.position_m, cargo.position_m) < _CARGO_PLACE_M:
                yield from mission.perception.forget(seen.id)
