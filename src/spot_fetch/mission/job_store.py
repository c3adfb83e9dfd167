"""The job queue, and all else that must outlive a restart of the state machine."""

import time
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, Field

from spot_fetch.errors import InputError, Reason, TaskError
from spot_fetch.files import read_text, write_atomically
from spot_fetch.geometry import Pose, apply
from spot_fetch.mapping.corrections import Corrections
from spot_fetch.mapping.site import Place
from spot_fetch.perception.detection import Detection
from spot_fetch.settings import suggest, validate

MAX_OPEN_JOBS = 50
MAX_PLACES = 500
MAX_ROUND_PLACES = 50
ROUND, WALK = "round", "walk"  # stand for the item of a job that fetches none
MAX_NAME_CHARS = 60
_KEPT_ENDED = 20

Outcome = Literal["", "delivered", "done", "failed", "cancelled"]


class Job(BaseModel):
    id: int
    item: str
    colour: str = ""
    place: str = ""
    requester_m: tuple[float, float] = (0.0, 0.0)
    outcome: Outcome = ""
    reason: str = ""
    reason_code: Reason | None = None  # of a failure
    started: bool = False
    failed_picks: int = 0
    losses: int = 0  # times that the item was gone, or was dropped
    refused_m: list[tuple[float, float, float]] = []  # where the wrong items stand
    inherited: int = 0  # how many of those, from the first, earlier jobs have passed over
    given_up: list[str] = []  # why each item that was set aside could not be picked
    given_up_code: Reason = Reason.OTHER  # of the last of those
    handing_over: bool = False
    round: list[str] = []  # the places that are still to be visited
    visited: list[str] = []
    missed: list[str] = []
    key: str = ""  # of whoever added it, so that a repeat is known
    looked_first: int = 0  # how many of the item's usual places have been tried
    looked_m: list[tuple[float, float]] = []  # where other robots had seen one
    urgent: bool = False
    goal: Place | None = None  # of a walk
    asked_at_s: float = 0.0  # by the wall clock

    @property
    def fetches(self) -> bool:
        return self.item != ROUND and self.goal is None

    @property
    def wanted(self) -> str:
        return f"{self.colour} {self.item}".strip()


class Cargo(BaseModel):
    """What is in the gripper, and where it came from."""

    job_id: int  # 0 once nobody wants it
    label: str
    position_m: tuple[float, float, float]
    size_m: tuple[float, float, float]
    yaw_rad: float
    stance: Pose
    seen_s: float = 0.0

    @classmethod
    def of(cls, job: Job, item: Detection, stance: Pose) -> "Cargo":
        return cls(
            job_id=job.id,
            label=item.label,
            position_m=tuple(item.position_m),
            size_m=tuple(item.size_m),
            yaw_rad=item.yaw_rad,
            stance=stance,
            seen_s=item.stamp_s,
        )

    def move(self, corrections: Corrections) -> None:
        """Its place goes with the part of the map that it is in."""
        matrix = corrections.at(self.seen_s)
        self.position_m = tuple(apply(matrix, self.position_m).tolist())
        self.yaw_rad += Pose.of(matrix).yaw_rad
        self.stance = Pose.of(matrix).then(self.stance)

    def as_sighting(self) -> Detection:
        return Detection(self.label, np.array(self.position_m), np.array(self.size_m), self.yaw_rad)


class JobStore(BaseModel):
    version: Literal[1] = 1
    run_id: str = ""  # of the ROS master; positions mean nothing in another run's map
    site: str = ""  # the folder of the saved map, on which they keep their meaning
    next_id: int = 1
    jobs: list[Job] = []
    held: list[Job] = []  # until staff allow them; they keep no other job waiting
    ended: list[Job] = []
    cargo: Cargo | None = None
    mapped: bool = False
    home: Pose | None = None  # where Spot first stood on this map
    places: dict[str, Place] = {}
    places_seen_s: dict[str, float] = {}  # when the map was drawn at those that a person named
    file: Path | None = Field(None, exclude=True)

    @classmethod
    def open(cls, file: Path, run_id: str, site: str = "", life_s: float = 0.0) -> "JobStore":
        """Read the file. Jobs from another run fail, unless they are recent and of this site."""
        try:
            ledger = cls.model_validate_json(read_text(file)) if file.exists() else cls()
        except ValueError as error:
            raise InputError(f"{file} is not a job queue of this version; move it away") from error
        if ledger.run_id != run_id:
            is_same_map, words = (
                site and site == ledger.site,
                "Spot was restarted; please ask again",
            )
            for job in ledger.open_jobs:
                if not (is_same_map and time.time() - job.asked_at_s < life_s):
                    ledger.end(job, "failed", words, Reason.INTERRUPTED)
            kept = {name: getattr(ledger, name) for name in ("next_id", "jobs", "held", "ended")}
            ledger = cls(run_id=run_id, cargo=ledger.cargo if is_same_map else None, **kept)
        ledger.file, ledger.site = file, site
        ledger.save()
        return ledger

    @property
    def current(self) -> Job | None:
        return self.jobs[0] if self.jobs else None

    @property
    def open_jobs(self) -> list[Job]:
        return [*self.jobs, *self.held]

    def save(self) -> None:
        if self.file is not None:
            write_atomically(self.file, self.model_dump_json())

    def move(self, corrections: Corrections) -> None:
        """Follow a loop closure."""
        if self.cargo is not None:
            self.cargo.move(corrections)
        for name in self.places_seen_s.keys() & self.places.keys():
            place = self.places[name]
            at = Pose.of(corrections.at(self.places_seen_s[name])).then(place.pose)
            yaw_rad = None if place.yaw_rad is None else at.yaw_rad
            self.places[name] = Place(x_m=at.x_m, y_m=at.y_m, yaw_rad=yaw_rad)
            for job in (job for job in self.open_jobs if job.place == name):
                job.requester_m = self.places[name].xy_m
        if self.places_seen_s:
            self.save()

    def find(self, job_id: int) -> Job:
        """0 is the current job."""
        job = next((job for job in self.open_jobs if job_id in (0, job.id)), None)
        if job is None:
            raise InputError(f"there is no open job {job_id or ''}".strip())
        return job

    def hurry(self, job_id: int) -> None:
        if not (job := self.find(job_id)).urgent:
            job.urgent = True
            self.save() if job.started else self._put(job, held=job in self.held)

    def add(self, item: str, *, held: bool = False, **wishes: Any) -> Job:
        if len(self.open_jobs) >= MAX_OPEN_JOBS:
            raise TaskError(f"{MAX_OPEN_JOBS} jobs are waiting already", code=Reason.BUSY)
        job = Job(id=self.next_id, item=item, asked_at_s=time.time(), **wishes)
        self.next_id += 1
        self._put(job, held)
        return job

    def add_failed(self, key: str, reason: str, code: Reason) -> Job:
        job, self.next_id = Job(id=self.next_id, item="item", key=key), self.next_id + 1
        self.end(job, "failed", reason, code)
        return job

    def hold(self, job: Job) -> None:
        self._put(job, held=True)

    def admit(self, job: Job) -> None:
        """A held job joins the end of the queue."""
        self._put(job, held=False)

    def _put(self, job: Job, held: bool) -> None:
        self._take_out(job)
        queue = self.held if held else self.jobs
        before = (index for index, other in enumerate(queue) if not (other.urgent or other.started))
        queue.insert(next(before, len(queue)) if job.urgent else len(queue), job)
        self.save()

    def _take_out(self, job: Job) -> None:
        self.jobs = [other for other in self.jobs if other is not job]
        self.held = [other for other in self.held if other is not job]

    def end(self, job: Job, outcome: Outcome, reason: str = "", code: Reason | None = None) -> None:
        """A job ends once; a later word on it is ignored."""
        if job.outcome:
            return
        job.outcome, job.reason, job.reason_code = outcome, reason, code
        self._take_out(job)
        self.ended = [*self.ended, job][-_KEPT_ENDED:]
        self.save()

    def name_place(
        self,
        name: str,
        position_m: tuple[float, float],
        yaw_rad: float | None = None,
        seen_s: float | None = None,
    ) -> None:
        """Given when the map there was drawn, the place follows it through loop closures."""
        if not 0 < len(place_key(name)) <= MAX_NAME_CHARS:
            raise InputError(f"a place's name must have 1 to {MAX_NAME_CHARS} characters")
        if len(self.places) >= MAX_PLACES and place_key(name) not in self.places:
            raise InputError(f"the limit of {MAX_PLACES} places is reached")
        self.places[place_key(name)] = validate(
            Place,
            {"x_m": position_m[0], "y_m": position_m[1], "yaw_rad": yaw_rad},
            f"the place '{place_key(name)}'",
        )
        self.places_seen_s.pop(place_key(name), None)
        if seen_s is not None:
            self.places_seen_s[place_key(name)] = seen_s
        self.save()

    def find_place(self, name: str) -> tuple[float, float]:
        key = place_key(name)[:MAX_NAME_CHARS]
        if key not in self.places:
            remedy = suggest(key, self.places) if self.places else "no places have been named"
            raise InputError(f"I do not know the place '{key}'; {remedy}")
        return self.places[key].xy_m


def place_key(name: str) -> str:
    """A place's name, whatever its letter case and spacing."""
    return " ".join(name.lower().split())
