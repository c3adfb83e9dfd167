"""What the battery covers, and how long it must charge."""

import math

from pydantic import Field

from spot_fetch.settings import Settings

_MEAN_MPS = 0.35  # as the crow flies, with detours, turns and waits
_HANDLING_S, _SEARCH_S = 90.0, 600.0
_MARGIN, _FULL_PERCENT, _SPARE_PERCENT = 1.25, 95.0, 2.0


class BatterySettings(Settings):
    low_battery_percent: float = Field(20.0, ge=0, le=100, description="Spot starts no job below")
    flat_battery_percent: float = Field(
        8.0, ge=0, le=100, description="Spot gives up its job below, unless it carries the item"
    )
    charged_percent: float = Field(50.0, ge=0, le=100, description="Spot starts jobs again above")
    runtime_s: float = Field(5400.0, gt=0, description="Of work on a full battery")
    charge_s: float = Field(7200.0, gt=0, description="From empty to full")
    dock_after_s: float = Field(120.0, gt=0, description="With nothing to do, Spot then docks")


class Battery:
    """Once it is too low for the next job, it counts as low until it is well charged."""

    def __init__(self, settings: BatterySettings) -> None:
        self._settings, self._is_low = settings, False
        self._percent, self._until_percent = math.nan, 0.0

    def needed_percent(self, walk_m: float, must_search: bool) -> float:
        """For a job and the way to a dock after it."""
        settings = self._settings
        work_s = walk_m / _MEAN_MPS + _HANDLING_S + (_SEARCH_S if must_search else 0.0)
        percent = settings.flat_battery_percent + 100 * _MARGIN * work_s / settings.runtime_s
        return min(percent, _FULL_PERCENT - _SPARE_PERCENT)

    def is_low(self, percent: float, needed_percent: float = 0.0, urgent: bool = False) -> bool:
        settings = self._settings
        least = max(settings.low_battery_percent, needed_percent)
        enough = least + _SPARE_PERCENT
        self._percent = percent
        self._until_percent = enough if urgent else max(enough, settings.charged_percent)
        self._is_low = percent < (self._until_percent if self._is_low else least)
        return self._is_low

    @property
    def ready_in_s(self) -> float:
        """On a dock, as of the last `is_low`."""
        lacking = self._until_percent - self._percent if self._is_low else 0.0
        return lacking / 100 * self._settings.charge_s

    @property
    def spare_s(self) -> float:
        settings = self._settings
        return (self._percent - settings.flat_battery_percent) / 100 * settings.runtime_s

    @property
    def covers_urgent_job(self) -> bool:
        least = max(self._settings.low_battery_percent, self.needed_percent(0.0, True))
        return self._percent > least + 2 * _SPARE_PERCENT


def in_minutes(duration_s: float) -> str:
    minutes = max(round(duration_s / 60), 1)
    return "a minute" if minutes == 1 else f"{minutes} minutes"
