"""Which command a gesture gives, and how long it must be held."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from spot_fetch.errors import InputError
from spot_fetch.interaction.gestures.shapes import Gesture
from spot_fetch.routine import RoutineStep, check_routine
from spot_fetch.settings import Settings, suggest

COMMANDS = ("stop", "yes", "no", "listen", "none")
_DEFAULT_COMMANDS: dict[Gesture, str] = {
    "open_palm": "stop",
    "thumb_up": "yes",
    "thumb_down": "no",
    "raised_finger": "listen",
    "victory": "none",
}
_FORGET_S = 1.5  # a gesture that no camera has shown for this long has ended


class GestureSettings(Settings):
    commands: dict[Gesture, str] = _DEFAULT_COMMANDS  # a command, or the name of a routine
    routines: dict[str, list[RoutineStep]] = Field(default_factory=dict)
    hold_frames: int = Field(default=3, ge=2, le=100)
    hold_s: float = Field(default=0.5, ge=0, le=10)
    image_topics: list[str] = Field(default_factory=list)  # the profile's front cameras if empty
    quarter_turns: int | None = Field(
        default=None, ge=0, le=3
    )  # anticlockwise to upright; else from tf
    python: Path | None = None  # an interpreter that has MediaPipe

    @field_validator("commands", mode="before")
    @classmethod
    def _over_defaults(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        as_typed = {"true": "yes", "false": "no"}  # YAML reads a bare yes or no as a boolean
        folded = {str(key).lower(): str(value).lower() for key, value in table.items()}
        return _DEFAULT_COMMANDS | {key: as_typed.get(name, name) for key, name in folded.items()}

    @field_validator("routines", mode="before")
    @classmethod
    def _fold_names(cls, table: Any) -> Any:
        return {str(k).lower(): v for k, v in table.items()} if isinstance(table, dict) else table

    @model_validator(mode="after")
    def _check(self) -> Self:
        if taken := self.routines.keys() & COMMANDS:
            raise ValueError(f"the routine '{min(taken)}' has a command's name; rename it")
        for name, steps in self.routines.items():
            try:
                check_routine(steps)
            except InputError as error:
                raise ValueError(f"routines.{name}: {error}") from error
        known = [*COMMANDS, *self.routines]
        for gesture, name in self.commands.items():
            if name not in known:
                raise ValueError(f"commands.{gesture}: unknown '{name}'; {suggest(name, known)}")
        return self


@dataclass
class _Run:
    command: str
    since_s: float
    seen_s: float
    frames: int = 1


class Holder:
    """Gives a command once when its gesture has been held, however many cameras see it."""

    def __init__(self, settings: GestureSettings) -> None:
        self._settings = settings
        self._runs: dict[str, _Run] = {}  # by camera
        self._given: dict[str, float] = {}  # commands given and still shown, with when last seen

    def update(self, camera: str, gestures: list[Gesture | None], now_s: float) -> str | None:
        """Take one frame's gestures."""
        shown = {self._settings.commands[gesture] for gesture in gestures if gesture} - {"none"}
        if "stop" in shown:
            shown = {"stop"}
        self._given = {
            command: now_s if command in shown else seen_s
            for command, seen_s in self._given.items()
            if 0 <= now_s - seen_s < _FORGET_S
        }
        run = self._runs.pop(camera, None)
        if len(shown) != 1:  # hands that disagree give nothing
            return None
        (command,) = shown
        if run and run.command == command and 0 <= now_s - run.seen_s < _FORGET_S:
            run.frames, run.seen_s = run.frames + 1, now_s
        else:
            run = _Run(command, now_s, now_s)
        self._runs[camera] = run
        long_enough = now_s - run.since_s >= self._settings.hold_s
        if run.frames < self._settings.hold_frames or not long_enough or command in self._given:
            return None
        self._given[command] = now_s
        return command
