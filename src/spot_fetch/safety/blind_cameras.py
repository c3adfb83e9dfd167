"""Which cameras send frames that show nothing, and when to say so."""

import math

_BLIND_FOR_S = 1.5  # after a blank frame; the slowest cameras send one a second
_TELL_AFTER_S = 3.0  # a camera that passes close to a plain wall is blind for less
_TELL_EVERY_S = 120.0


class BlindCameras:
    def __init__(self) -> None:
        self._spells_s: dict[str, tuple[float, float]] = {}  # the first and the last blank frame
        self._told_s: dict[str, float] = {}

    def note_blank(self, camera: str, now_s: float) -> None:
        first_s = self._spells_s[camera][0] if camera in self.names(now_s) else now_s
        self._spells_s[camera] = first_s, now_s

    def names(self, now_s: float) -> list[str]:
        spells_s = self._spells_s.items()
        return sorted(name for name, (_, last_s) in spells_s if abs(now_s - last_s) < _BLIND_FOR_S)

    def lasting(self, now_s: float) -> list[str]:
        """Those that have been blind for long enough to need a person's attention."""
        spells_s = self._spells_s
        return [n for n in self.names(now_s) if spells_s[n][1] - spells_s[n][0] >= _TELL_AFTER_S]

    def news(self, now_s: float) -> list[str]:
        """The blind cameras, if one of them has not been spoken of lately."""
        ages_s = (abs(now_s - self._told_s.get(name, -math.inf)) for name in self.lasting(now_s))
        if max(ages_s, default=0) < _TELL_EVERY_S:
            return []
        self._told_s |= dict.fromkeys(names := self.names(now_s), now_s)
        return names
