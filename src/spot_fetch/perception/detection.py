"""The main data type of perception: one detected item or person."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from spot_fetch import priors
from spot_fetch.geometry import Array, Pose, apply
from spot_fetch.perception.labels import PERSON

_ON_FLOOR_M = 0.12  # of its underside, which may be hidden or measured high
LYING_M = 0.4  # the height that is reported for a person on the floor


@dataclass
class Detection:
    """An item or a person in the map frame. A candidate that has no name yet has no label."""

    label: str
    position_m: Array  # the centre
    size_m: Array = field(default_factory=lambda: np.zeros(3))  # length, width, height
    yaw_rad: float = 0.0  # of the length
    seen_from_m: Array = field(default_factory=lambda: np.zeros(3))
    stamp_s: float = 0.0
    score: float = 1.0
    colour: str = ""
    velocity_mps: Array = field(default_factory=lambda: np.zeros(3))
    id: int = 0
    by_shape: bool = False  # depth alone outlined it, whatever the detector said
    squareness: float = math.nan  # of its footprint, if a near view has measured that
    votes: Mapping[str, float] | None = None  # the detector's scores for a cut-out of it
    close_views: int = 0  # of a remembered candidate: how many near views have voted
    top_m: float = math.nan  # of a person: the height of their box's top
    top_is_cut: bool = False  # by the image's edge, so they are at least that tall
    embedding: Array | None = None  # of a cut-out of it, to compare with taught things

    @property
    def range_m(self) -> float:
        """From the camera that saw it."""
        return float(np.linalg.norm(self.position_m - self.seen_from_m))

    @property
    def name(self) -> str:
        """As a person would tell it from others of its kind."""
        return f"{self.colour} {self.label}".strip()

    @property
    def is_on_floor(self) -> bool:
        return bool(self.position_m[2] - self.size_m[2] / 2 < _ON_FLOOR_M)

    @property
    def lies(self) -> bool:
        """Whether this is a person on the floor."""
        return self.label == PERSON and bool(abs(self.size_m[2] - LYING_M) < 0.01)

    @property
    def has_footprint(self) -> bool:
        """Whether this is a person whom the disc of one who stands does not cover."""
        is_long = self.label == PERSON and self.size_m[0] > 2 * priors.people.radius_m + 0.1
        return bool(self.lies or is_long)

    @property
    def walks(self) -> bool:
        return math.hypot(*self.velocity_mps[:2]) >= priors.people.walking_mps[0]

    def moved(self, new_from_old: Array) -> "Detection":
        """The same detection in another frame."""
        return replace(
            self,
            position_m=apply(new_from_old, self.position_m),
            seen_from_m=apply(new_from_old, self.seen_from_m),
            yaw_rad=self.yaw_rad + Pose.of(new_from_old).yaw_rad,
            velocity_mps=new_from_old[:3, :3] @ self.velocity_mps,
        )
