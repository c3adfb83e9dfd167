"""Choosing what to do next, resting when there is nothing, and taking requests."""

import contextlib

from spot_fetch.errors import Reason, SpotFetchError, TaskError
from spot_fetch.interaction.language import Wish
from spot_fetch.mission.base_placement import leave_doorway, room_near
from spot_fetch.mission.battery import in_minutes
from spot_fetch.mission.docking import keep_docking
from spot_fetch.mission.state import MissionState
from spot_fetch.navigation import traffic
from spot_fetch.routine import LEVEL
from spot_fetch.tasks import Task, sleep, until, wait_for

_NEXT_LEG_S, _GLANCE_S = 3.0, 0.5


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
        mission, ended = self.mission, self.mission.job_store.ended
        self._was_sent = bool(ended and ended[-1].goal)
        if not mission.manipulation.holding():
            mission.sharing.own_m.pop("item", None)
        if self._was_sent and not mission.is_sitting():  # the next leg of a route may be on its way
            yield from wait_for(mission.now_s, self._next, _NEXT_LEG_S)
        while not (outcome := self._next()):
            if mission.battery_low():
                yield from until(self._charge(), lambda: self._next() or not mission.battery_low())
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
        is_free = not (job and job.started)
        must_charge = mission.battery_low() and is_free
        if not (ledger.mapped or must_charge):
            return "no_map"
        if mission.callers and is_free:
            return "called"
        if job is None or must_charge:
            return ""
        mission.start_job()
        if not job.fetches:
            return "round"
        return "item_known" if mission.best_wanted() else "item_unknown"

    def _rest(self) -> Task[None]:
        mission, start_s = self.mission, self.mission.now_s()
        if not (self._was_sent or mission.is_sitting()):
            yield from self._make_way()
            yield from leave_doorway(mission)
        yield from mission.navigation.rest()
        while True:
            if not mission.is_sitting():  # someone is driving it
                start_s = mission.now_s()
            is_due = abs(mission.now_s() - start_s) > mission.settings.dock_after_s
            if is_due and mission.has_dock() and not (self._was_sent or mission.is_docked()):
                mission.detail = "going to a dock"
                yield from keep_docking(mission)
                mission.detail, start_s = "waiting for a request", mission.now_s()
            elif (yield from self._make_way()):
                yield from mission.navigation.rest()
            yield from sleep(mission.now_s, _GLANCE_S)

    def _make_way(self) -> Task[bool]:
        """For another robot whose route leads here. Returns whether Spot has moved."""
        mission, peers = self.mission, self.mission.sharing.peers()
        if not peers or mission.is_docked():
            return False
        pose = mission.navigation.pose()
        if not any(traffic.stands_on(peer.intent.route_m, pose) for peer in peers):
            return False
        with contextlib.suppress(TaskError):
            if place := traffic.lay_by(room_near(mission, pose), pose, peers):
                yield from mission.navigation.stand()
                yield from mission.navigation.go_to(place)
        return not mission.is_sitting()

    def _charge(self) -> Task[None]:
        mission = self.mission
        if not mission.is_docked():
            mission.detail = "going to charge"
            mission.dialogue.say("My battery is low. I am going to charge, and jobs will wait.")
            yield from keep_docking(mission)
        yield from mission.navigation.rest()
        while True:
            wait = f"; ready in about {in_minutes(mission.battery.ready_in_s)}"
            mission.detail = (
                f"waiting for the battery to be charged{wait if mission.is_docked() else ''}"
            )
            yield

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
