"""When Spot may go on by itself after a halt: a stop for a late stream or a restarted node."""

import math
from collections import deque
from enum import Enum, auto

from pydantic import Field

from spot_fetch.settings import Settings

_WARNING_S = 2.5  # from saying that Spot goes on to doing so: time to say stop


class ResumeSettings(Settings):
    resumes: int = Field(
        3, ge=0, le=20, description="Halts in `resume_window_s` after which Spot goes on by itself"
    )
    resume_window_s: float = Field(600.0, gt=0, description="See `resumes`")
    resume_after_s: float = Field(1.0, ge=0, description="All must be well for this long")
    longest_halt_s: float = Field(
        45.0, gt=0, description="After a longer halt people do not expect Spot to move"
    )


class Decision(Enum):
    WAIT = auto()
    WARN = auto()  # say that Spot is about to go on
    RESUME = auto()
    GIVE_UP = auto()  # the halt becomes a stop that a person must reset


class AutoResume:
    def __init__(self, settings: ResumeSettings) -> None:
        self._settings = settings
        self._resumed_s: deque[float] = deque(maxlen=settings.resumes)
        self._halted_s = self._well_s = math.nan  # since when
        self._warned = False

    def is_allowed(self, now_s: float) -> bool:
        """Whether a halt that begins now may end by itself."""
        recent = sum(now_s - at_s < self._settings.resume_window_s for at_s in self._resumed_s)
        return recent < self._settings.resumes

    def begin(self, now_s: float) -> None:
        self._halted_s, self._well_s, self._warned = now_s, math.nan, False

    def step(self, now_s: float, is_well: bool) -> Decision:
        """Call on each tick of a halt."""
        if not 0 <= now_s - self._halted_s < self._settings.longest_halt_s:
            return Decision.GIVE_UP
        if not is_well:
            self._well_s, self._warned = math.nan, False
            return Decision.WAIT
        if math.isnan(self._well_s):
            self._well_s = now_s
        if not self._warned:
            if now_s - self._well_s < self._settings.resume_after_s:
                return Decision.WAIT
            self._well_s, self._warned = now_s, True
            return Decision.WARN
        if now_s - self._well_s < _WARNING_S:
            return Decision.WAIT
        self._resumed_s.append(now_s)
        return Decision.RESUME
