"""What the follower knows of its surroundings at one moment, in the map frame."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from spot_fetch.geometry import Array
from spot_fetch.mapping.grid import Grid
from spot_fetch.mapping.zones import Zone
from spot_fetch.perception.detection import Detection


def _no_points() -> Array:
    return np.empty((0, 2))


@dataclass(frozen=True)
class Scene:
    grid: Grid  # with the keep-out zones drawn in
    obstacles_m: Array = field(default_factory=_no_points)  # as the cameras see or lately saw them
    legs_m: Array = field(default_factory=_no_points)  # the low ones of the newest images
    known: list[Detection] = field(default_factory=list)
    zones: Sequence[Zone] = ()
