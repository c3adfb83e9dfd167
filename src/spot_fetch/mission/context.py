"""What the states share."""

import contextlib
import math
from collections import Counter, defaultdict, deque
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from pydantic import Field

from spot_fetch.errors import InputError, Reason, SpotFetchError, TaskError
from spot_fetch.geometry import ORIGIN, Pose, Vector
from spot_fetch.manipulation.grasps import is_too_wide
from spot_fetch.mapping.doors import Door
from spot_fetch.mapping.site import Place
from spot_fetch.mission.battery import Battery, BatterySettings, in_minutes
from spot_fetch.mission.job_store import MAX_ROUND_PLACES, ROUND, WALK, Job, JobStore, place_key
from spot_fetch.mission.ports import Dialogue, Health, Manipulation, Navigation, Perception
from spot_fetch.mission.requester import Requester
from spot_fetch.mission.sharing import Sharing
from spot_fetch.mission.sharps import SharpsGate
from spot_fetch.mission.whereabouts import Whereabouts
from spot_fetch.perception.detection import Detection
from spot_fetch.perception.object_memory import matching
from spot_fetch.routine import RoutineStep, check_routine
from spot_fetch.settings import Folded, validate
from spot_fetch.tasks import Clock

_WRONG_ITEM_M = 150.0  # a wrong delivery and its return take as long as this walk
_HARD_MISSES = 2
_KEPT_PASSED_OVER = 20
MAX_CALLERS = 5
_MAX_KEY_CHARS = 200


class MissionSettings(BatterySettings):
    places_m: dict[str, tuple[float, float]] = Field({}, description="Named places on the map")
    default_place: str = Field("nurse station", description="For a request that names none")
    explore_at_start: bool = Field(True, description="Map the ward before taking jobs")
    max_picks: int = Field(3, ge=1, description="Failed picks before an item is given up")
    max_items: int = Field(4, ge=1, description="Items of the kind that are tried for one job")
    doubtful_after_s: float = Field(
        90.0, ge=0, description="A longer search settles for an item that is only likely"
    )
    on_failure: Folded[Literal["next-job", "soft-stop"]] = Field(
        "next-job", description="After a failed job"
    )
    stop_gap_m: float = Field(0.55, gt=0, description="From Spot's front to the requester")
    requester_within_m: float = Field(
        1.5, gt=0, description="Of their place, to count as the requester"
    )
    wait_s: float = Field(
        30.0, gt=0, description="For a blocked way, a lost position or a missing node"
    )
    lost_walk_s: float = Field(
        300.0, ge=0, description="Walked to find itself, on a site with no keep-out zone"
    )
    job_life_s: float = Field(
        3600.0, ge=0, description="After a restart on a saved site, older jobs fail"
    )


@dataclass
class MissionContext:
    """The ports, the job store and the present target."""

    now_s: Clock
    health: Health
    navigation: Navigation
    perception: Perception
    manipulation: Manipulation
    dialogue: Dialogue
    job_store: JobStore
    settings: MissionSettings
    detail: str = ""  # what Spot is doing, in words
    callers: deque[str] = field(default_factory=deque)  # the places of those who want to talk
    routine: list[RoutineStep] = field(default_factory=list)  # what is left of it, on the map
    target: Detection | None = None
    stances: list[Pose] = field(default_factory=list)  # tried for this target, the latest last
    misses: Counter[int] = field(default_factory=Counter)  # failed picks, by the item's id
    has_arm: bool = True
    has_keep_out: bool = False
    _requester: Requester = field(default_factory=Requester)
    # By label, where the things stand that proved to be something else, or could not be picked.
    passed_over_m: defaultdict[str, deque[tuple[float, float, float]]] = field(
        default_factory=lambda: defaultdict(lambda: deque(maxlen=_KEPT_PASSED_OVER))
    )
    fire_alarm: bool = False
    refuges: list[Pose] = field(default_factory=list)  # where Spot parks during one
    halt: Callable[[str], None] | None = None  # a soft stop that may end by itself
    is_sitting: Callable[[], bool] = lambda: True
    is_docked: Callable[[], bool] = lambda: False
    has_dock: Callable[[], bool] = lambda: False
    candidates: Callable[[], list[Detection]] = list  # things on surfaces that have no sure name
    call_person: Callable[[str], object] = lambda _words: None  # to charge Spot
    sharing: Sharing = field(default_factory=Sharing)
    doors: list[Door] = field(default_factory=list)  # that Spot may pass
    docks: list[Pose] = field(default_factory=list)  # with none, Spot charges where it started
    whereabouts: Whereabouts = field(default_factory=Whereabouts)
    # Tells perception whether the item from that place was the right one.
    judge: Callable[[str, tuple[float, float, float], bool], object] = lambda *_: None

    @property
    def job(self) -> Job:
        """The current job. Raises TaskError if there is none."""
        if self.job_store.current is None:
            raise TaskError("there is no job", code=Reason.CANCELLED)
        return self.job_store.current

    @cached_property
    def sharps(self) -> SharpsGate:
        return SharpsGate(self.now_s, self.dialogue, self.job_store)

    @cached_property
    def battery(self) -> Battery:
        return Battery(self.settings)

    @property
    def dock_poses(self) -> list[Pose]:
        return self.docks or [(self.job_store.home or ORIGIN)._replace(yaw_rad=math.nan)]

    def battery_low(self) -> bool:
        """True from when it is low, or too low for the next job, until it is charged again."""
        job, needed = self.job_store.current, 0.0
        if job and not job.started and self.job_store.mapped:
            with contextlib.suppress(TaskError):
                needed = self._needed_percent(job)
        return self.battery.is_low(self.health.battery_percent(), needed, bool(job and job.urgent))

    def _needed_percent(self, job: Job) -> float:
        places, item = self.job_store.places, self.best_wanted() if job.fetches else None
        stops_m: list[Vector] = [self.navigation.pose().xy]
        stops_m += [places[name].xy_m for name in job.round if name in places]
        stops_m += [item.position_m[:2]] if item else []
        stops_m += [] if job.round else [job.requester_m]
        walk_m = sum(map(math.dist, stops_m, stops_m[1:]))
        home_m = min(math.dist(stops_m[-1], dock.xy) for dock in self.dock_poses)
        return self.battery.needed_percent(walk_m + home_m, job.fetches and not item)

    def charging_words(self) -> str:
        """For whoever waits."""
        if self.has_dock():
            wait = in_minutes(self.battery.ready_in_s)
            return f"I must charge first. I will set off in about {wait}."
        return "My battery is low. I will set off once someone has charged me."

    def halt_reason(self) -> str:
        """Why Spot takes no work; empty if it does."""
        if self.fire_alarm:
            return self.health.stop_reason() or "the fire alarm is on"
        return self.health.stop_reason() or ("the battery is low" if self.battery_low() else "")

    def request(
        self,
        item: str,
        colour: str,
        place: str,
        position_m: tuple[float, float] | None,
        key: str = "",
        urgent: bool = False,
    ) -> Job:
        """Queue a job, or raise with the reason for refusing it."""
        self.sharps.check(item)
        if position_m is None:
            place = place_key(place or self.settings.default_place)
            position_m = self.job_store.find_place(place)
        held = self.sharps.needs_staff(item)
        wishes = {"colour": colour, "place": place, "requester_m": position_m, "urgent": urgent}
        job = self.job_store.add(item, held=held, key=key, **wishes)
        if held:
            self.sharps.announce(job)
        self._tell_of_wait()
        return job

    def request_once(
        self, key: str, wish: Callable[[], tuple[str, str, str]], urgent: bool = False
    ) -> Job:
        """`wish` gives item, colour and place. What can never be done becomes a failed job."""
        return self._once(key, lambda: self.request(*wish(), None, key, urgent))

    def request_walk(self, key: str, goal: Pose) -> Job:
        """A yaw of NaN means any heading."""

        def add() -> Job:
            yaw_rad = None if math.isnan(goal.yaw_rad) else goal.yaw_rad
            place = validate(Place, goal._asdict() | {"yaw_rad": yaw_rad}, "the goal")
            return self.job_store.add(WALK, key=key, goal=place, requester_m=place.xy_m)

        return self._once(key, add)

    def _once(self, key: str, add: Callable[[], Job]) -> Job:
        store = self.job_store
        if not 0 < len(key) <= _MAX_KEY_CHARS:
            raise InputError(f"a job's key must have 1 to {_MAX_KEY_CHARS} characters")
        if known := next((job for job in (*store.open_jobs, *store.ended) if job.key == key), None):
            return known
        try:
            return add()
        except SpotFetchError as error:
            if error.code == Reason.BUSY:
                raise
            return store.add_failed(key, str(error), error.code)

    def change_item(self, item: str, colour: str) -> None:
        """The current job is for another thing after all, if the site allows that."""
        job, is_new = self.job, item != self.job.item
        job.item, job.colour, job.failed_picks, job.losses = item, colour, 0, 0
        try:
            self.sharps.check(item)
        except TaskError as error:  # at once, or a stop could let the job outlive the refusal
            self.fail(str(error), error.code)
        if is_new and self.sharps.needs_staff(item):
            self.job_store.hold(job)
            self.sharps.announce(job)
        self.job_store.save()

    def request_round(self, places: list[str]) -> Job:
        if not 0 < len(places) <= MAX_ROUND_PLACES:
            raise InputError(f"a round needs 1 to {MAX_ROUND_PLACES} places")
        for place in places:
            self.job_store.find_place(place)
        job = self.job_store.add(ROUND, round=list(map(place_key, places)))
        self._tell_of_wait()
        return job

    def _tell_of_wait(self) -> None:
        if self.battery_low():
            self.dialogue.say(self.charging_words())

    def cancel(self, job_id: int) -> None:
        """0 is the current job."""
        self.job_store.end(job := self.job_store.find(job_id), "cancelled")
        if job.goal is None:
            self.dialogue.say(f"The job for the {job.wanted} is cancelled.")

    def call(self, place: str) -> None:
        """Queue a person at a place who wants to talk to Spot."""
        if self.fire_alarm or self.health.stop_reason():
            raise TaskError(
                f"Spot cannot take a request: {self.halt_reason()}", code=Reason.STOPPED
            )
        if place:
            self.job_store.find_place(place)
        if place not in self.callers:
            if len(self.callers) >= MAX_CALLERS:
                raise TaskError(
                    f"{MAX_CALLERS} people are waiting to talk already", code=Reason.BUSY
                )
            self.callers.append(place)

    def perform(self, steps: list[RoutineStep]) -> None:
        """Queue a routine, whose poses are relative to where Spot is."""
        check_routine(steps)
        if (
            self.job_store.jobs
            or self.routine
            or self.halt_reason()
            or not self.job_store.mapped
            or self.health.lost()
        ):
            raise TaskError("Spot is not idle", code=Reason.BUSY)
        self.routine = [step.starting_at(self.navigation.pose()) for step in steps]

    def fail(self, reason: str, code: Reason = Reason.OTHER) -> None:
        """End the current job and say why."""
        job = self.job
        self.job_store.end(job, "failed", reason, code)
        deed = "bring" if job.fetches else "finish"
        self.dialogue.say(f"Sorry, I cannot {deed} the {job.wanted}: {reason}.")
        if self.settings.on_failure == "soft-stop":
            self.health.soft_stop(f"the job for the {job.wanted} failed: {reason}")

    def note_loss(self, what: str, code: Reason = Reason.ITEM_GONE) -> None:
        """The item is gone from its place or from the gripper: search again, but not for ever."""
        self.job.losses += 1
        self.job_store.save()
        if self.job.losses >= self.settings.max_picks:
            self.fail(what, code)
        else:
            self.dialogue.say(f"{what[0].upper()}{what[1:]}. I will look for it.")

    def start_job(self) -> None:
        """The current job leaves alone, at first, what earlier jobs have passed over."""
        job = self.job
        if not job.started:
            job.refused_m[:0] = self.passed_over_m[job.item]
            job.started, job.inherited = True, len(self.passed_over_m[job.item])
            self.job_store.save()

    def retry_passed_over(self) -> None:
        """What earlier jobs have passed over may be tried again."""
        job = self.job
        for place_m in job.refused_m[: job.inherited]:
            if place_m in self.passed_over_m[job.item]:
                self.passed_over_m[job.item].remove(place_m)
        job.refused_m, job.inherited = job.refused_m[job.inherited :], 0
        self.job_store.save()

    def give_up(self, item: Detection, reason: str, code: Reason = Reason.OTHER) -> None:
        """Leave an item that cannot be picked, for another of its kind. Raises after too many."""
        job = self.job
        job.given_up.append(reason)
        job.given_up_code = code
        if len(job.given_up) >= self.settings.max_items:
            raise TaskError(reason, code=code)
        job.refused_m.append(tuple(item.position_m.tolist()))
        self.passed_over_m[job.item].append(job.refused_m[-1])
        job.failed_picks, self.misses[item.id] = 0, _HARD_MISSES
        self.job_store.save()
        self.dialogue.say(f"I cannot get this {job.wanted}: {reason}. I will look for another.")

    def best_wanted(self) -> Detection | None:
        """A sure item is worth a longer walk than a doubtful one, or one that is hard to pick."""
        job, pose = self.job, self.navigation.pose()

        def cost_m(seen: Detection) -> float:
            doubt = 1 - seen.score + (self.misses[seen.id] >= _HARD_MISSES)
            doubt += 2 if self.has_arm and is_too_wide(seen) else 0
            return math.dist(seen.position_m[:2], pose.xy) + _WRONG_ITEM_M * doubt

        options = matching(self.perception.known(), job.item, job.colour, job.refused_m)
        free = (seen for seen in options if not self.sharing.is_taken(seen.position_m))
        return min(free, key=cost_m, default=None)

    def requester(self) -> Detection | None:
        """The person who asked for the current job, if they are in view and stand."""
        within_m = self.settings.requester_within_m
        return self._requester.find(self.job, self.perception.known(), self.now_s(), within_m)
