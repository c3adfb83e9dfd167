"""How imperfect the twin's sensors are."""

from pydantic import Field

from spot_fetch.settings import Settings


class Sensors(Settings):
    odometry_drift: float = Field(0.01, ge=0, le=0.2)  # as a share of the distance walked
    odometry_height_m: float = Field(0.0, ge=-100, le=100)  # of the sitting body, in its frame
    depth_valid_share: float = Field(1.0, ge=0.01, le=1)  # the most; real frames have 0.03 to 0.17
    camera_delay_s: float = Field(0.0, ge=0, le=0.3)  # an image's age when it is handed over
