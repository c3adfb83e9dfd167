"""What staff can see on the watch and hear from Spot, and the controls that they have."""

from dataclasses import dataclass, field
from typing import Protocol

from spot_fetch.geometry import Array, Pose
from spot_fetch.tasks import Pending


@dataclass(frozen=True)
class Question:
    id: int = 0
    topic: str = ""  # empty if none is open
    item: str = ""
    text: str = ""


@dataclass
class ShownJob:
    item: str
    asked_s: float
    started_s: float | None = None
    ended_s: float | None = None
    outcome: str = ""
    reason: str = ""


@dataclass
class Panel:
    """Other threads add to it."""

    state: str = ""
    detail: str = ""
    halt_reason: str = ""
    stopped: bool = False
    fault: str = ""
    open_jobs: int = 0
    question: Question = field(default_factory=Question)
    jobs: dict[int, ShownJob] = field(default_factory=dict)  # all that were ever shown, by id
    said: list[str] = field(default_factory=list)
    states: list[tuple[float, str]] = field(default_factory=list)  # and when each began
    stops: list[tuple[float, str]] = field(default_factory=list)
    reason_codes: dict[int, str] = field(default_factory=dict)  # of the failed jobs, by id
    alerts: dict[int, dict[str, object]] = field(default_factory=dict)  # all ever shown, by id
    will_resume: bool = False  # Spot has said that it may go on by itself

    @property
    def ended_jobs(self) -> list[ShownJob]:
        return [job for job in list(self.jobs.values()) if job.outcome]


class Controls(Protocol):
    def type(self, text: str) -> None: ...

    def name_place(self, name: str, position_m: Array) -> Pending[object]: ...

    def call_spot(self, place: str) -> Pending[object]: ...

    def order(self, item: str, colour: str, place: str) -> Pending[object]: ...

    def order_round(self, places: list[str]) -> Pending[object]: ...

    def send_to(self, goal: Pose) -> None: ...

    def press_stop(self) -> None: ...

    def press_reset(self) -> None: ...
