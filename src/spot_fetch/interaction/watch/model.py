"""What the watch's buttons do and which screen it shows. Nothing here waits."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal, Protocol

from pydantic import Field

from spot_fetch.errors import SpotFetchError
from spot_fetch.interaction.alerts import Alert
from spot_fetch.interaction.conversation import HELP_REASON
from spot_fetch.interaction.dialogues import describe, refusal
from spot_fetch.interaction.language import Meaning, understand
from spot_fetch.interaction.vocabulary import Vocabulary
from spot_fetch.interaction.watch.status import Job, Report, Status, summarise
from spot_fetch.settings import Settings
from spot_fetch.tasks import Clock, Pending

Screen = Literal["home", "status", "text", "confirm", "yes-no", "request", "alert", "allow"]
JOBS_A_PAGE = 2
DISPLAY_NAME = "the staff watch"
_NOTICE_S = 6.0
_READ_S = 1.0  # an earlier tap was meant for the screen before
_STOP_FAILED = "STOP NOT CONFIRMED. Use Spot's own e-stop."


class WatchSettings(Settings):
    scale: float = Field(default=1.0, ge=0.6, le=4)
    place: str = ""  # where the wearer is, unless a request says; empty for the default place
    link_timeout_s: float = Field(default=3.0, gt=0, le=60)  # wall time, as is the next
    reply_timeout_s: float = Field(default=3.0, gt=0, le=60)


class Link(Protocol):
    """The robot. Every call returns at once."""

    def report(self) -> Report: ...
    def answer(self, text: str) -> None: ...
    def estop(self) -> Pending[Any]: ...
    def soft_stop(self, reason: str) -> Pending[Any]: ...
    def release(self) -> Pending[Any]: ...
    def listen(self, place: str) -> Pending[Any]: ...
    def cancel(self, job_id: int) -> Pending[Any]: ...
    def fetch(self, item: str, colour: str, place: str) -> Pending[Any]: ...
    def allow(self, job_id: int, allow: bool) -> Pending[Any]: ...
    def call_staff(self, text: str) -> Pending[Any]: ...
    def note_shown(self, alert_id: int) -> Pending[Any]: ...
    def acknowledge(self, alert_id: int) -> Pending[Any]: ...


@dataclass(frozen=True)
class Display:
    screen: Screen
    status: Status
    message: str  # the question or hint of this screen
    jobs: tuple[Job, ...]  # those on this page
    more_jobs: bool
    can_reset: bool
    notice: str
    alarming: bool  # the notice is of a failure


@dataclass(frozen=True)
class _Call:
    pending: Pending[Any]
    success: str
    failure: str
    deadline_s: float


class Watch:
    def __init__(
        self, link: Link, settings: WatchSettings, vocabulary: Vocabulary, wall_s: Clock
    ) -> None:
        self._link, self._settings = link, settings
        self.latest_vocabulary, self._wall_s = lambda: vocabulary, wall_s
        self._report = Report()
        self._screen: Screen = "home"
        self._hint = ""
        self._on_yes: Callable[[], None] | None = None
        self._answered_id = self._hidden_id = -1
        self._seen_failure: Job | None = None
        self._alert: Alert | None = None  # the one on the screen
        self._alert_since_s = 0.0
        self._hidden_alerts: set[tuple[int, int]] = set()  # ids, with the times raised
        self._held: Job | None = None  # the one on the screen
        self._held_since_s = 0.0
        self._hidden_held: set[int] = set()
        self._noting: Pending[Any] | None = None
        self._page = 0
        self._calls: list[_Call] = []
        self._notice, self._alarming, self._notice_until_s = "", False, 0.0

    def refresh(self) -> Display:
        report = self._report = self._link.report()
        self._calls = [call for call in self._calls if not self._settle(call)]
        stop_arrived = self._notice == _STOP_FAILED and report.linked and report.stop
        if self._wall_s() > self._notice_until_s or stop_arrived:
            self._notice = ""
        if report.question is None:  # a restarted server counts from 1 again
            self._answered_id = self._hidden_id = -1
        if self._page * JOBS_A_PAGE >= len(report.jobs):
            self._page = 0
        screen, message = self._screen, self._hint
        self._follow_alerts()
        self._follow_held()
        if self._alert:
            others = len(report.alerts) - 1
            screen, message = "alert", f"{self._alert} {f'+{others} more' if others else ''}"
        elif self._held:
            screen, message = "allow", f"Staff only: may Spot bring the {self._held}? It is sharp."
        elif report.question and self._asking():
            screen, message = report.question.expects, f"{report.said} {report.question.text}"
            self._notice = self._notice if self._alarming else ""
        return Display(
            screen,
            summarise(report, self._seen_failure),
            message.strip(),
            self._jobs(),
            len(report.jobs) > JOBS_A_PAGE,
            report.linked and bool(report.stop),
            self._notice,
            self._alarming,
        )

    def stop(self) -> None:
        self._track(self._link.estop(), "", _STOP_FAILED)
        self._show("home")

    def acknowledge(self) -> None:
        if self._alert and self._wall_s() - self._alert_since_s >= _READ_S:
            self._track(self._link.acknowledge(self._alert.id), "", "Not acknowledged")

    def open_status(self) -> None:
        self._hidden_alerts.clear()
        self._hidden_held.clear()
        self._show("status")

    def open_text(self) -> None:
        self._hidden_id = -1
        self._show("text", "What shall Spot bring?")

    def call_spot(self) -> None:
        """Or bring back the question that Back has hidden."""
        self._hidden_id = -1
        if not self._asking():
            self._track(self._link.listen(self._settings.place), "Spot will ask you.", "No call")

    def back(self) -> None:
        if self._alert:  # the status tile stays red, and brings it back
            self._hidden_alerts.add((self._alert.id, self._alert.times_raised))
            return
        if self._held:
            self._hidden_held.add(self._held.id)
            return
        if self._asking():
            self._hidden_id = self._report.question_id
        elif self._screen == "status":
            self._seen_failure = self._report.last_ended
        self._show("home")

    def next_page(self) -> None:
        self._page += 1

    def dismiss_notice(self) -> None:
        self._notice = ""

    def ask_to_reset(self) -> None:
        self._confirm(
            "Is everyone clear of Spot? It may move as soon as it is reset.",
            lambda: self._track(self._link.release(), "Spot is reset.", "Not reset"),
        )

    def ask_to_cancel(self, row: int) -> None:
        for job in self._jobs()[row : row + 1]:
            self._ask_to_cancel(job)

    def choose(self, yes: bool) -> None:
        if self._held:
            if self._wall_s() - self._held_since_s >= _READ_S:
                self._track(self._link.allow(self._held.id, yes), "", "Not sent")
            return
        if self._asking():
            self._answer("yes" if yes else "no")
            return
        action = self._on_yes
        self._show("home")
        if yes and action:
            action()

    def submit(self, text: str) -> None:
        if not text.strip():
            return
        try:
            meaning = understand(text, self.latest_vocabulary())
        except SpotFetchError as error:
            self._notify(f"Not sent: {error}", alarming=True)
            return
        if meaning.intent == "help":
            where = f" at {self._settings.place}" if self._settings.place else ""
            alert = self._link.call_staff(f'Typed on the watch{where}: "{text}"')
            self._track(self._link.soft_stop(HELP_REASON), "", _STOP_FAILED)
            self._track(
                alert,
                "This is no medical alarm. Use the call bell.",
                "NOBODY IS TOLD. Use the call bell",
            )
            self._show("home")
        elif meaning.intent == "stop":
            self._track(self._link.soft_stop("stop was typed on the watch"), "", _STOP_FAILED)
            self._show("home")
        elif self._asking():
            self._answer(text)
        elif meaning.intent == "cancel" and self._report.jobs:
            self._ask_to_cancel(self._report.jobs[0])
        elif meaning.refused:
            self._hint = refusal(meaning)
        elif item := meaning.item or meaning.guess:
            wishes = replace(meaning, item=item).wishes
            request = Meaning.of(
                [replace(w, place=w.place or self._settings.place) for w in wishes]
            )
            self._confirm(f"Bring {describe(request)}?", lambda: self._fetch(request))
        else:
            self._hint = "Name an item, as in 'the cup to room 2'."

    def _follow_alerts(self) -> None:
        alerts = self._report.alerts
        alert = next((a for a in alerts if (a.id, a.times_raised) not in self._hidden_alerts), None)
        if alert and not (self._alert and self._alert.id == alert.id):
            self._alert_since_s = self._wall_s()
        self._alert = alert
        untold = [a for a in alerts if DISPLAY_NAME not in a.shown_on]
        if untold and (self._noting is None or self._noting.done()):
            self._noting = self._link.note_shown(untold[-1].id)

    def _follow_held(self) -> None:
        """It waits for any other question, so that one Yes never has two meanings."""
        busy = self._screen in ("confirm", "text") or (self._asking() and not self._held)
        job = next((j for j in self._report.held if j.id not in self._hidden_held), None)
        job = None if busy else job
        if job != self._held or self._alert:
            self._held_since_s = self._wall_s()
        self._held = job

    def _asking(self) -> bool:
        report = self._report
        fresh = report.question_id not in (self._answered_id, self._hidden_id)
        # A question must not take over a confirmation: the same Yes would then mean another thing.
        return bool(report.linked and report.question and fresh and self._screen != "confirm")

    def _answer(self, text: str) -> None:
        self._answered_id = self._report.question_id
        self._link.answer(text)
        self._show("home")

    def _ask_to_cancel(self, job: Job) -> None:
        self._confirm(
            f"Cancel the {job}?",
            lambda: self._track(self._link.cancel(job.id), "Job cancelled.", "Not cancelled"),
        )

    def _fetch(self, request: Meaning) -> None:
        for wish in request.wishes:
            goal = self._link.fetch(wish.item, wish.colour, wish.place)
            self._calls.append(_Call(goal, "", f"No {wish.item}", float("inf")))
        self._notify(f"Asked for {describe(request)}.", alarming=False)

    def _jobs(self) -> tuple[Job, ...]:
        return self._report.jobs[self._page * JOBS_A_PAGE :][:JOBS_A_PAGE]

    def _show(self, screen: Screen, hint: str = "") -> None:
        self._screen, self._hint, self._on_yes = screen, hint, None
        if self._notice != _STOP_FAILED:  # a notice lies over the top of the screen
            self._notice = ""

    def _confirm(self, question: str, on_yes: Callable[[], None]) -> None:
        self._show("confirm", question)
        self._on_yes = on_yes

    def _track(self, pending: Pending[Any], success: str, failure: str) -> None:
        deadline_s = self._wall_s() + self._settings.reply_timeout_s
        self._calls.append(_Call(pending, success, failure, deadline_s))

    def _settle(self, call: _Call) -> bool:
        cause = "Spot does not answer"
        if call.pending.done():
            try:
                call.pending.result()
            except SpotFetchError as error:
                cause = str(error)
            else:
                self._notify(call.success, alarming=False)
                return True
        elif self._wall_s() < call.deadline_s:
            return False
        is_stop = call.failure == _STOP_FAILED
        self._notify(call.failure if is_stop else f"{call.failure}: {cause}", alarming=True)
        return True

    def _notify(self, text: str, alarming: bool) -> None:
        """A failed stop stays until it is touched; nothing else displaces it."""
        if text and self._notice != _STOP_FAILED:
            self._notice, self._alarming = text, alarming
            lasts_s = float("inf") if text == _STOP_FAILED else _NOTICE_S
            self._notice_until_s = self._wall_s() + lasts_s
