"""Speed limits, which the controller obeys too. A twist is (vx_mps, vy_mps, turn_radps)."""

import numpy as np
from pydantic import Field

from spot_fetch import dimensions
from spot_fetch.geometry import Array
from spot_fetch.settings import Settings


class SpeedLimits(Settings):
    max_speed_mps: float = Field(1.0, gt=0, le=dimensions.TOP_SPEED_MPS, description="Forward")
    max_sideways_mps: float = Field(0.45, gt=0, le=1.0, description="To either side")
    max_backward_mps: float = Field(0.35, gt=0, le=1.0, description="Backward")
    max_turn_radps: float = Field(1.0, gt=0, le=2.0, description="Either way")

    @property
    def twist_bounds(self) -> Array:
        """The lowest and the highest twist."""
        others = np.array([self.max_sideways_mps, self.max_turn_radps])
        return np.array([(-self.max_backward_mps, *-others), (self.max_speed_mps, *others)])

    def excess(self, twists: Array) -> Array:
        """How many times over its tightest limit each twist is."""
        vx, vy, turn = twists.T
        along = vx / np.where(vx > 0, self.max_speed_mps, self.max_backward_mps)
        return np.maximum(
            np.hypot(along, vy / self.max_sideways_mps), np.abs(turn) / self.max_turn_radps
        )

    def clamp(self, twist: Array) -> Array:
        """Scale the whole twist, so that the robot stays on its curve."""
        return twist / max(1.0, float(self.excess(twist)))
