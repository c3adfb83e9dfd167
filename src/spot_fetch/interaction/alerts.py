"""The open alerts, which outlive a restart, and what Spot may truthfully say of them."""

import math
import re
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Literal

from pydantic import BaseModel

from spot_fetch.errors import InputError, InputWarning, Reason, TaskError
from spot_fetch.files import read_text, write_atomically

HELP, PERSON_ON_FLOOR = "help", "person_on_floor"
CHORES = ("door", "battery")  # Spot needs a hand, and nobody is in danger
MAX_OPEN_ALERTS = 50
_MAX_TEXT_CHARS, _MAX_NAME_CHARS, _MAX_DISPLAYS = 300, 40, 8
_SAME_SPOT_M = 2.0
_NEAR_PLACE_M = 5.0
_USE_THE_BELL = "I am not a medical alarm. Please use the call bell."

Position = tuple[float, float]


class Alert(BaseModel):
    id: int
    kind: str
    text: str
    stamp_s: float = 0.0
    place: str = ""
    position_m: Position | None = None
    times_raised: int = 1
    shown_on: list[str] = []

    def __str__(self) -> str:
        where = self.position_m and "at x {:.1f} m, y {:.1f} m".format(*self.position_m)
        where = f"near {self.place}" if self.place else where or "place unknown"
        return f"{self.text} ({where})"


class _Stored(BaseModel):
    version: Literal[1] = 1
    next_id: int = 1
    alerts: list[Alert] = []


class AlertBoard:
    """A fault of its file never keeps an alert from being raised."""

    def __init__(self, file: Path) -> None:
        self._file, self._stored = file, _Stored()
        try:
            if file.exists():
                self._stored = _Stored.model_validate_json(read_text(file))
        except (ValueError, InputError):
            self.add("alerts_lost", "Earlier alerts could not be read. Check the ward.", 0.0)

    @property
    def open(self) -> list[Alert]:
        return self._stored.alerts

    def add(
        self, kind: str, text: str, now_s: float, at_m: Position | None = None, place: str = ""
    ) -> Alert:
        """The new alert, or the open one of that kind at that spot."""
        if not re.fullmatch(rf"[a-z][a-z0-9_]{{0,{_MAX_NAME_CHARS - 1}}}", kind):
            raise InputError(
                f"an alert's kind is up to {_MAX_NAME_CHARS} lower-case letters, digits and _, "
                f"such as {HELP} or {PERSON_ON_FLOOR}"
            )
        text = " ".join(text[:_MAX_TEXT_CHARS].split()) or kind.replace("_", " ").capitalize()
        alert = next((a for a in self.open if a.kind == kind and _same(a.position_m, at_m)), None)
        if alert:
            alert.times_raised += 1
        elif len(self.open) >= MAX_OPEN_ALERTS:
            raise TaskError(f"{MAX_OPEN_ALERTS} alerts are open already", code=Reason.LIMIT)
        else:
            number, self._stored.next_id = self._stored.next_id, self._stored.next_id + 1
            alert = Alert(
                id=number, kind=kind, text=text, stamp_s=now_s, place=place, position_m=at_m
            )
            self.open.append(alert)
        self._save()
        return alert

    def note_shown(self, alert_id: int, display: str) -> None:
        alert, name = self._find(alert_id), " ".join(display.split())
        if not 0 < len(name) <= _MAX_NAME_CHARS:
            raise InputError(f"a display's name must have 1 to {_MAX_NAME_CHARS} characters")
        if name not in alert.shown_on and len(alert.shown_on) < _MAX_DISPLAYS:
            alert.shown_on.append(name)
            self._save()

    def acknowledge(self, alert_id: int) -> Alert:
        self.open.remove(alert := self._find(alert_id))
        self._save()
        return alert

    def _find(self, alert_id: int) -> Alert:
        for alert in self.open:
            if alert.id == alert_id:
                return alert
        raise InputError(f"there is no open alert {alert_id}")

    def _save(self) -> None:
        try:
            write_atomically(self._file, self._stored.model_dump_json())
        except InputError as error:
            warnings.warn(f"alerts will not outlive a restart: {error}", InputWarning, 1)


def nearest_place(at_m: Position | None, places_m: Mapping[str, Position]) -> str:
    """Empty if no named place is near."""
    gaps_m = {name: math.dist(at_m, xy_m) for name, xy_m in places_m.items()} if at_m else {}
    name = min(gaps_m, key=gaps_m.__getitem__, default="")
    return name if name and gaps_m[name] <= _NEAR_PLACE_M else ""


def who_was_told(displays: Sequence[str]) -> str:
    """Spot's words after an alert. It claims no more than the displays have confirmed."""
    if not displays:
        return f"I have not been able to tell anyone. {_USE_THE_BELL}"
    shown = f"My alert is on {' and '.join(displays)}, but nobody has answered it yet."
    return f"{shown} {_USE_THE_BELL}"


ACKNOWLEDGED = f"Someone has seen my alert. I do not know whether they are coming. {_USE_THE_BELL}"


def _same(one_m: Position | None, other_m: Position | None) -> bool:
    return math.dist(one_m, other_m) <= _SAME_SPOT_M if one_m and other_m else one_m == other_m
