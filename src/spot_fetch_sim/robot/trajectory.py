"""The arm's moves, as Spot's API describes them: cubics that go on from the present velocity."""

import math
from dataclasses import dataclass

import numpy as np

from spot_fetch.geometry import Array


@dataclass(frozen=True)
class Cubic:
    """It ends at rest."""

    start: Array
    velocity: Array
    end: Array
    duration_s: float

    def at(self, time_s: float) -> Array:
        share = min(time_s / self.duration_s, 1.0)
        glide = self.velocity * self.duration_s * share * (1 - share) ** 2
        return np.asarray(self.start + (self.end - self.start) * share**2 * (3 - 2 * share) + glide)


def least_time_s(way: float, most_speed: float, most_acceleration: float) -> float:
    """From rest to rest. A cubic's top speed is 1.5 times its mean."""
    return max(1.5 * way / most_speed, math.sqrt(6 * way / most_acceleration), 1e-3)
