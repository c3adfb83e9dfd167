"""Cluttered surfaces: several things on each, at the back too, and side by side."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from spot_fetch.geometry import Array, Pose
from spot_fetch_sim.world.models.items import CLUTTER_FOOTPRINTS_M
from spot_fetch_sim.world.surfaces import Surface
from spot_fetch_sim.world.ward import Clutter, Item

_LEAST_GAP_M, _CLOSE_GAP_M = 0.04, 0.1
_SIDE_BY_SIDE = 0.5  # the share of things that are put close to another
_ONE_PLACE_M = 2.0
_ON_EACH = (3, 6)
_TRIES = 4  # turns of a thing on one surface
_OUTLINE = np.mgrid[-0.5:0.5:5j, -0.5:0.5:5j].reshape(2, -1).T


@dataclass(frozen=True)
class Ware:
    """Something to put down: an item, or if it has no label, a drawn kind of clutter."""

    footprint_m: tuple[float, float]
    label: str = ""
    folder: Path | None = None
    kind: Any = None
    mass_kg: float | None = None


DRAWN_CLUTTER = [Ware(size_m, kind=kind) for kind, size_m in CLUTTER_FOOTPRINTS_M.items()]


def gaps_m(centres_m: Array, yaw_rad: float, size_m: Any, other: Pose, other_size_m: Any) -> Array:
    """The least distance from footprints at each of the centres to another, or less."""
    own, theirs = (Pose(0, 0, yaw).to_world(np.eye(2)) for yaw in (yaw_rad, other.yaw_rad))
    axes = np.vstack([own, theirs])
    spans_m = np.abs(axes @ own.T) @ size_m + np.abs(axes @ theirs.T) @ other_size_m
    return (np.abs((centres_m - other.xy) @ axes.T) - spans_m / 2).max(axis=-1)


class Arrangement:
    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self._placed: list[tuple[Ware, Pose, Surface]] = []

    def fill(
        self,
        wanted: Sequence[Ware],
        others: Sequence[Ware],
        surfaces: Sequence[Surface],
        clutter_only: Sequence[Surface] = (),
    ) -> None:
        """Spread what may be asked for over the surfaces, and stand the other things round it."""
        order = [surfaces[index] for index in self._rng.permutation(len(surfaces))]
        for ware in wanted:
            self._put_on_any(ware, sorted(order, key=self._count_around))
        used = [surface for surface in order if self._count(surface)]
        supply = self._supply(others or DRAWN_CLUTTER)
        for surface in [*used, *clutter_only]:
            due = self._rng.integers(*_ON_EACH)
            for _ in range(2 * due):
                if self._count(surface) < due:
                    self._put_on_any(next(supply), [surface])

    def ward_fields(self) -> dict[str, Any]:
        """The items, clutter and spare places of a Ward."""
        items, clutter = [], []
        for ware, pose, surface in self._placed:
            at: dict[str, Any] = {**pose._asdict(), "z_m": surface.top.height_m}
            if ware.label:
                items.append(Item(label=ware.label, folder=ware.folder, mass_kg=ware.mass_kg, **at))
            else:
                clutter.append(Clutter(kind=ware.kind, **at))
        return {"items": items, "clutter": clutter}

    def spare_places_m(
        self, surfaces: Sequence[Surface], wares: Sequence[Ware]
    ) -> list[tuple[float, float, float]]:
        """On each surface, one free place with room for the largest of the wares."""
        size_m = np.max([ware.footprint_m for ware in wares], axis=0)
        free = ((self._free_spots_m(each, size_m, 0.0)[0], each.top.height_m) for each in surfaces)
        return [(at_m[0, 0], at_m[0, 1], height_m) for at_m, height_m in free if len(at_m)]

    def _count(self, surface: Surface) -> int:
        return sum(surface is under for _, _, under in self._placed)

    def _count_around(self, surface: Surface) -> tuple[int, int]:
        """So that a stack of boxes, with its many tops, gets no more than a table."""
        at_m = surface.middle_m
        near = sum(math.dist(at_m, under.middle_m) < _ONE_PLACE_M for *_, under in self._placed)
        return near, self._count(surface)

    def _supply(self, wares: Sequence[Ware]) -> Iterator[Ware]:
        while True:
            yield from (wares[index] for index in self._rng.permutation(len(wares)))

    def _put_on_any(self, ware: Ware, surfaces: Sequence[Surface]) -> None:
        rng = self._rng
        for surface, _ in itertools.product(surfaces, range(_TRIES)):
            yaw_rad = rng.uniform(0, math.tau)
            spots_m, nearest_m = self._free_spots_m(surface, np.array(ware.footprint_m), yaw_rad)
            if rng.random() < _SIDE_BY_SIDE and (nearest_m < _CLOSE_GAP_M).any():
                spots_m = spots_m[nearest_m < _CLOSE_GAP_M]
            if len(spots_m):
                self._placed.append((ware, Pose.at(rng.choice(spots_m), yaw_rad), surface))
                return

    def _free_spots_m(self, surface: Surface, size_m: Array, yaw_rad: float) -> tuple[Array, Array]:
        """Where a footprint lies wholly on the top and clear of the rest, and the gap there."""
        outline_m = Pose(0, 0, yaw_rad).to_world(_OUTLINE * size_m)
        on_top = (surface.top.level.sample(surface.spots_m[:, None] + outline_m) == 0).all(axis=1)
        spots_m = surface.spots_m[on_top]
        nearest_m = np.full(len(spots_m), np.inf)
        for ware, pose, under in self._placed:
            if under is surface or math.dist(pose.xy, surface.middle_m) < _ONE_PLACE_M:
                gap_m = gaps_m(spots_m, yaw_rad, size_m, pose, ware.footprint_m)
                nearest_m = np.minimum(nearest_m, gap_m)
        return spots_m[nearest_m >= _LEAST_GAP_M], nearest_m[nearest_m >= _LEAST_GAP_M]
