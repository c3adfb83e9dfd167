"""MissionContext with the field names of release 0.1.0."""

from typing import Any

from spot_fetch.mission.context import MissionContext


def _field(name: str) -> property:
    return property(
        lambda self: getattr(self, name), lambda self, value: setattr(self, name, value)
    )


class Mission(MissionContext):
    legs, eyes, hand = _field("navigation"), _field("perception"), _field("manipulation")
    voice, ledger = _field("dialogue"), _field("job_store")

    def __init__(
        self,
        now_s: Any,
        health: Any,
        legs: Any,
        eyes: Any,
        hand: Any,
        voice: Any,
        ledger: Any,
        settings: Any,
        detail: str = "",
        callers: Any = None,
        routine: Any = None,
        target: Any = None,
        stances: Any = None,
        misses: Any = None,
        has_arm: bool = True,
        has_keep_out: bool = False,
        _charging: bool = False,
        _requester: Any = None,
    ) -> None:
        super().__init__(now_s, health, legs, eyes, hand, voice, ledger, settings, detail)
        self.target, self.has_arm, self.has_keep_out = target, has_arm, has_keep_out
        self._charging = _charging
        given = {"callers": callers, "routine": routine, "stances": stances, "misses": misses}
        given["_requester"] = _requester
        vars(self).update({name: value for name, value in given.items() if value is not None})
