"""Where to look first for an item: where the site says it is kept, and where it was found."""

import math
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Literal

from pydantic import Field

from spot_fetch.errors import InputError, InputWarning
from spot_fetch.files import read_json, write_atomically
from spot_fetch.mapping.site import Place
from spot_fetch.mission.job_store import place_key
from spot_fetch.settings import Settings, suggest, validate

_FILE = "found.json"
_KEPT, _SAME_PLACE_M = 2, 2.0
_RESTOCK_S = 600.0  # Spot has just taken the one that it knew of from there


class _Found(Settings):
    version: Literal[1] = 1
    places: dict[str, list[Place]] = Field({})  # by label, the latest first


class Whereabouts:
    """`resolve` gives the label for a name, or raises InputError."""

    def __init__(
        self,
        site: Path | None = None,
        kept: Mapping[str, str] | None = None,
        resolve: Callable[[str], str] = str,
    ) -> None:
        self._file, self.kept, self._resolve = site and site / _FILE, kept or {}, resolve
        self._found: dict[str, list[Place]] = {}
        self._taken_s: dict[tuple[str, Place], float] = {}
        if self._file and self._file.exists():
            self._found = dict(validate(_Found, read_json(self._file), str(self._file)).places)

    def likely(
        self, label: str, places: Mapping[str, Place], now_s: float
    ) -> list[tuple[str, Place]]:
        """Each place with the words for it, the likeliest first."""
        named = self._named(label, places)
        return named + [
            ("where I found it before", place)
            for place in self._found.get(label, [])
            if abs(now_s - self._taken_s.get((label, place), math.inf)) > _RESTOCK_S
            and all(math.dist(place.xy_m, other.xy_m) > _SAME_PLACE_M for _, other in named)
        ]

    def note_found(self, label: str, position_m: tuple[float, ...], now_s: float) -> None:
        place = Place(x_m=round(position_m[0], 2), y_m=round(position_m[1], 2))
        older = self._found.get(label, [])
        apart = [other for other in older if math.dist(other.xy_m, place.xy_m) > _SAME_PLACE_M]
        self._found[label] = [place, *apart][:_KEPT]
        self._taken_s = {(label, place): now_s} | {
            key: at_s for key, at_s in self._taken_s.items() if now_s - at_s < _RESTOCK_S
        }
        try:
            if self._file and self._file.parent.is_dir():
                write_atomically(self._file, _Found(places=self._found).model_dump_json(indent=1))
        except InputError as error:  # no reason to fail a delivery
            warnings.warn(str(error), InputWarning, stacklevel=2)

    def _named(self, label: str, places: Mapping[str, Place]) -> list[tuple[str, Place]]:
        named = []
        for item, name in self.kept.items():
            try:
                if self._resolve(item) != label:
                    continue
                if (key := place_key(name)) not in places:
                    raise InputError(f"there is no place '{name}'; {suggest(key, places)}")
                named.append((f"at {key}", places[key]))
            except InputError as error:
                warnings.warn(f"site.yaml: kept: {error}", InputWarning, stacklevel=2)
        return named
