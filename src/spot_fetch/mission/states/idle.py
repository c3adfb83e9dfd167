"""Choosing what to do next, resting when there is nothing, and taking requests."""

import math

from spot_fetch.errors import Reason, SpotFetchError, TaskError
from spot_fetch.geometry import ORIGIN
from spot_fetch.interaction.language import Wish
from spot_fetch.mission.base_placement import leave_doorway
from spot_fetch.mission.job_store import ROUND
from spot_fetch.mission.state import MissionState
from spot_fetch.routine import LEVEL
from spot_fetch.tasks import Task, sleep, until


class Idle(MissionState):
    """Every job starts and resumes from here, by what the ledger and the gripper say."""

    leads_to = (
        ("called", "CONVERSATION"),
        ("item_known", "APPROACH_ITEM"),
        ("item_unknown", "SEARCH"),
        ("carrying", "APPROACH_PERSON"),
        ("carrying_unwanted", "RETURN_ITEM"),
        ("round", "ROUND"),
        ("no_map", "MAPPING"),
    )

    def act(self) -> Task[str]:
        mission, self._was_sent = self.mission, False
        while not (outcome := self._next()):
            if mission.battery_low():
                yield from self._go_and_charge()
            elif mission.routine:
                yield from self._perform()
                self._was_sent = True  # it stays where a person wants it
            else:
                mission.detail = "waiting for a request"
                yield from until(
                    self._rest(), lambda: self._next() or mission.routine or mission.battery_low()
                )
        return outcome

    def _next(self) -> str:
        mission, ledger = self.mission, self.mission.job_store
        if mission.manipulation.holding():
            job, cargo = ledger.current, ledger.cargo
            return "carrying" if job and cargo and cargo.job_id == job.id else "carrying_unwanted"
        if ledger.cargo is not None:
            ledger.cargo = None
            ledger.save()
        if ledger.current and ledger.current.handing_over:
            mission.fail(
                "I was interrupted while handing it over; please ask again if you do not have it",
                Reason.INTERRUPTED,
            )
        job = ledger.current
        if mission.battery_low() and not (job and job.started):
            return ""
        if not ledger.mapped:
            return "no_map"
        if mission.callers and not (job and job.started):
            return "called"
        if job is None:
            return ""
        mission.start_job()
        if job.item == ROUND:
            return "round"
        return "item_known" if mission.best_wanted() else "item_unknown"

    def _rest(self) -> Task[None]:
        if not (self._was_sent or self.mission.is_sitting()):
            yield from leave_doorway(self.mission)
        yield from self.mission.navigation.rest()
        while True:
            yield

    def _go_and_charge(self) -> Task[None]:
        mission = self.mission
        mission.detail = "going home to charge"
        mission.dialogue.say("My battery is low. I am going home and take no new jobs.")
        try:
            yield from mission.navigation.stand()
            home = (mission.job_store.home or ORIGIN)._replace(yaw_rad=math.nan)
            here_m = mission.navigation.pose().xy
            dock = min(mission.docks, key=lambda pose: math.dist(pose.xy, here_m), default=home)
            yield from mission.navigation.go_to(dock)
            yield from mission.navigation.dock()
        except TaskError as error:
            mission.dialogue.say(f"I cannot get to my charger: {error}.")
        mission.detail = "waiting for the battery to be charged"
        yield from until(self._rest(), lambda: not mission.battery_low())

    def _perform(self) -> Task[None]:
        mission = self.mission
        mission.detail = "performing a routine"
        try:
            yield from mission.navigation.stand()
            body = LEVEL
            while mission.routine:
                step = mission.routine[0]
                yield from mission.navigation.go_to(step.pose)
                if {body, step.body} != {LEVEL}:
                    yield from mission.navigation.pose_body(body := step.body)
                yield from sleep(mission.now_s, step.hold_s)
                mission.routine.pop(0)
            if body != LEVEL:
                yield from mission.navigation.pose_body(LEVEL)
        except TaskError as error:
            yield from sleep(mission.now_s, 2.0)  # if Spot is lost, the routine goes on afterwards
            mission.routine = []
            mission.dialogue.say(f"I cannot finish the routine: {error}.")


class Conversation(MissionState):
    leads_to = (("done", "IDLE"),)

    def act(self) -> Task[str]:
        mission = self.mission
        mission.detail = "taking a request"
        place = mission.callers.popleft()
        answer = yield from mission.dialogue.take_request()
        if answer.intent != "fetch":
            return "done"
        refusals = []
        for wish in (Wish(answer.item, answer.colour, answer.place), *answer.further):
            try:
                mission.request(wish.item, wish.colour, wish.place or place, None)
            except SpotFetchError as error:
                job = f"the job for the {wish.item}" if answer.further else "that job"
                refusals.append(f"Sorry, I cannot take {job}: {error}")
        for words in dict.fromkeys(refusals):
            mission.dialogue.say(words)
        return "done"
