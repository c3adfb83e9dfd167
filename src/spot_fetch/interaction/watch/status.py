"""From what the robot reports to the colour and words on the watch."""

import math
from dataclasses import dataclass
from typing import Literal

from spot_fetch.interaction.alerts import Alert
from spot_fetch.interaction.dialogues import Question

Tone = Literal["green", "yellow", "red"]

_STATE_WORDS = {
    "INITIALIZATION": "Starting",
    "MAPPING": "Mapping",
    "IDLE": "Idle",
    "CONVERSATION": "Listening",
    "SEARCH": "Searching",
    "APPROACH_ITEM": "Going to item",
    "PICK_ITEM": "Picking up",
    "APPROACH_PERSON": "Bringing",
    "CONFIRM_MISSION": "Checking",
    "PLACE_ITEM": "Handing over",
    "RETURN_ITEM": "Putting back",
    "ROUND": "On a round",
    "REFUGE": "Fire alarm",
    "LOST": "Lost",
    "ESTOP": "Stopped",
}


def state_words(state: str) -> str:
    return _STATE_WORDS.get(state, state.replace("_", " ").capitalize())


@dataclass(frozen=True)
class Job:
    id: int
    item: str
    colour: str = ""
    place: str = ""
    outcome: str = ""
    reason: str = ""

    def __str__(self) -> str:
        return " ".join(filter(None, [self.colour, self.item, self.place and f"to {self.place}"]))


@dataclass(frozen=True)
class Report:
    """The newest word from each part of the robot."""

    linked: bool = False  # the robot's own status is fresh
    stop: Literal["", "soft", "estop"] = ""
    stop_reason: str = ""
    fault: str = ""
    state: str = ""  # empty while the state machine is silent
    detail: str = ""
    halt_reason: str = ""
    next_steps: tuple[str, ...] = ()
    jobs: tuple[Job, ...] = ()
    last_ended: Job | None = None
    battery_percent: float = math.nan
    question: Question | None = None
    question_id: int = 0
    said: str = ""  # Spot's latest words, other than the question
    held: tuple[Job, ...] = ()  # until staff allow them
    alerts: tuple[Alert, ...] = ()


@dataclass(frozen=True)
class Status:
    tone: Tone
    headline: str
    reason: str  # or, if all is well, what Spot is doing
    item: str
    battery: str
    next_steps: str


def summarise(report: Report, seen_failure: Job | None = None) -> Status:
    """A failed job stays red until it has been read or another job starts."""
    if not report.linked:
        reason = "Nothing is heard from Spot. To stop it, use its own e-stop."
        return Status("red", "No link", reason, "", "Battery unknown", "")
    tone, headline, reason = _condition(report, seen_failure)
    percent = report.battery_percent
    return Status(
        tone,
        headline,
        reason[:1].upper() + reason[1:],
        str(report.jobs[0]) if report.jobs else "",
        f"Battery {percent:.0f}%" if math.isfinite(percent) else "Battery unknown",
        ", ".join(state_words(step).lower() for step in report.next_steps),
    )


def _condition(report: Report, seen_failure: Job | None) -> tuple[Tone, str, str]:
    ended = report.last_ended
    if report.alerts:
        return "red", "Alert", str(report.alerts[0])
    if report.stop:
        headline = "E-stop" if report.stop == "estop" else "Stopped"
        return "red", headline, report.stop_reason or report.halt_reason or report.fault
    if report.fault:
        return "red", "Fault", report.fault
    if not report.state:
        return "red", "No link", "the state machine is silent"
    if report.state in ("LOST", "ESTOP"):
        return "red", state_words(report.state), report.halt_reason or report.detail
    if report.halt_reason:
        return "red", "Halted", report.halt_reason
    if ended and ended.outcome == "failed" and ended != seen_failure and not report.jobs:
        return "red", "Failed", f"{ended}: {ended.reason}"
    idle = report.state == "IDLE" and not report.jobs
    return "green" if idle else "yellow", state_words(report.state), report.detail
