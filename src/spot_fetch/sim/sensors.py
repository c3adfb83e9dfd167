"""How imperfect the twin's sensors are."""

from typing import Literal

from pydantic import Field

from spot_fetch.settings import Settings

Conditions = Literal["real", "ideal"]
_REAL = {"depth_valid_share": 0.1, "camera_delay_s": 0.1}


class Sensors(Settings):
    odometry_drift: float = Field(0.01, ge=0, le=0.2)  # as a share of the distance walked
    odometry_height_m: float = Field(0.0, ge=-100, le=100)  # of the sitting body, in its frame
    depth_valid_share: float = Field(1.0, ge=0.01, le=1)  # the most; real frames have 0.03 to 0.17
    camera_delay_s: float = Field(0.0, ge=0, le=0.3)  # an image's age when it is handed over

    def under(self, conditions: Conditions) -> "Sensors":
        """In real conditions, whatever was left at its ideal default takes its real value."""
        real = _REAL if conditions == "real" else {}
        return Sensors(**real | self.model_dump(exclude_defaults=True))
