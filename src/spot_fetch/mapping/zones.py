"""Parts of a site where Spot must not walk, or must walk slowly."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from spot_fetch import dimensions
from spot_fetch.geometry import Array, Pose, Vector
from spot_fetch.mapping.grid import Grid
from spot_fetch.settings import Folded, Settings

_LOST_MPS, _LOST_M = 0.5, 200.0
_HAIR_M = 1e-6  # what is thinner comes of rounding
Coordinate = Annotated[float, Field(ge=-10_000, le=10_000)]


class Zone(Settings):
    name: str = Field("", max_length=60)
    kind: Folded[Literal["keep-out", "slow"]]
    corners_m: list[tuple[Coordinate, Coordinate]] = Field(min_length=3, max_length=100)
    speed_mps: float = Field(0.3, gt=0, le=dimensions.TOP_SPEED_MPS)  # of a slow zone

    @model_validator(mode="after")
    def _check_outline(self) -> Self:
        """An outline that crosses itself leaves out part of what was meant."""
        corners_m = np.array(self.corners_m)
        windings = _windings(corners_m)
        outline = f"the outline of the {self.kind} zone" + (f" '{self.name}'" if self.name else "")
        if _sides_cross(corners_m) or windings not in ({1}, {-1}, set()):
            raise ValueError(
                f"{outline} crosses itself; list corners_m in the order of a walk round its edge"
            )
        if not windings:
            raise ValueError(f"{outline} encloses no area; give corners_m that lie round it")
        return self

    def distance_m(self, points_m: Vector) -> Array:
        """From points to the zone's edge; negative inside."""
        points_m = np.asarray(points_m, float)[..., None, :2]
        starts_m = np.array(self.corners_m)
        sides_m, offsets_m = np.roll(starts_m, -1, axis=0) - starts_m, points_m - starts_m
        along = (offsets_m * sides_m).sum(axis=-1) / np.maximum((sides_m**2).sum(axis=-1), 1e-12)
        gaps_m = np.linalg.norm(offsets_m - along.clip(0, 1)[..., None] * sides_m, axis=-1)
        spans = (offsets_m[..., 1] < 0) != (offsets_m[..., 1] < sides_m[:, 1])
        left = sides_m[:, 0] * offsets_m[..., 1] > sides_m[:, 1] * offsets_m[..., 0]
        inside = (spans & (left == (sides_m[:, 1] > 0))).sum(axis=-1) % 2 == 1
        return np.where(inside, -1, 1) * gaps_m.min(axis=-1)


def _sides_cross(corners_m: Array) -> bool:
    """Whether two sides pass through each other. They may touch."""
    starts_m = corners_m @ (1, 1j)
    headings = np.exp(1j * np.angle(np.roll(starts_m, -1) - starts_m))
    left_m = ((starts_m - starts_m[:, None]) / headings[:, None]).imag  # of side i, is corner j
    hands = np.sign(left_m) * (np.abs(left_m) > _HAIR_M)
    straddles = hands * np.roll(hands, -1, axis=1) < 0
    return bool((straddles & straddles.T).any())


def _windings(corners_m: Array) -> set[int]:
    """How often the outline goes round each area that it encloses, signed by its direction.

    This finds a crossing at a corner, and an outline that is listed twice.
    """
    (x0, y0), (x1, y1) = corners_m.T, np.roll(corners_m, -1, axis=0).T
    levels_m, found = np.unique(y0), set()
    for y_m in ((levels_m[:-1] + levels_m[1:]) / 2)[np.diff(levels_m) > _HAIR_M]:
        cut = (y0 < y_m) != (y1 < y_m)
        cuts_m = x0[cut] + (x1 - x0)[cut] * (y_m - y0[cut]) / (y1 - y0)[cut]
        order = cuts_m.argsort()
        turns = np.sign(y1 - y0)[cut][order].cumsum()[:-1]
        found.update(turns[np.diff(cuts_m[order]) > _HAIR_M].astype(int).tolist())
    return found - {0}


def with_keep_out(grid: Grid, zones: Sequence[Zone]) -> Grid:
    """The grid with every keep-out zone drawn as an obstacle."""
    return grid.filled([zone.corners_m for zone in zones if zone.kind == "keep-out"], 100)


def zones_when_lost(zones: Sequence[Zone], robot: Pose) -> list[Zone]:
    """Any place may be in any slow zone, so the slowest holds everywhere."""
    speed_mps = min([_LOST_MPS, *(zone.speed_mps for zone in zones if zone.kind == "slow")])
    corners_m = (robot.xy + _LOST_M * np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)])).tolist()
    return [Zone(name="lost", kind="slow", corners_m=corners_m, speed_mps=speed_mps)]
