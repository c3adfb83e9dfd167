"""How imperfect the twin's sensors are."""

from typing import Any, Literal

from pydantic import Field, model_serializer

from spot_fetch.settings import Settings

Conditions = Literal["real", "ideal"]
_REAL = {
    "depth_valid_share": 0.168,
    "min_depth_valid_share": 0.03,
    "camera_delay_s": 0.1,
    "camera_jitter_s": 0.05,
    "stamp_error_s": 0.002,
    "mount_error_rad": 0.0044,
    "mount_error_m": 0.002,
    "focal_error": 0.003,
    "exposure_s": 0.01,
    "room_light": True,
    "hand_depth_faults": True,
    "shows_arm": True,
    "force_bias_n": 10.0,
    "force_noise_n": 1.5,
    "flag_error_share": 0.1,
}


class Sensors(Settings):
    odometry_drift: float = Field(0.01, ge=0, le=0.2)  # as a share of the distance walked
    odometry_height_m: float = Field(0.0, ge=-100, le=100)  # of the sitting body, in its frame
    depth_valid_share: float = Field(1.0, ge=0.01, le=1)  # the most; real frames have 0.03 to 0.17
    min_depth_valid_share: float = Field(1.0, ge=0.01, le=1)  # sparse depth varies down to this
    camera_delay_s: float = Field(0.0, ge=0, le=0.3)  # an image's age when it is handed over
    camera_jitter_s: float = Field(0.0, ge=0, le=0.2)  # the most by which that age differs
    stamp_error_s: float = Field(0.0, ge=0, le=0.02)  # standard deviation
    mount_error_rad: float = Field(0.0, ge=0, le=0.1)  # of each camera's reported pose
    mount_error_m: float = Field(0.0, ge=0, le=0.02)
    focal_error: float = Field(0.0, ge=0, le=0.1)  # as a share of the reported focal length
    exposure_s: float = Field(0.0, ge=0, le=0.05)  # in normal light; 0 gives no motion blur
    room_light: bool = False  # each room has its own brightness and colour temperature
    hand_depth_faults: bool = False  # weak returns are lost, and edges give flying pixels
    shows_arm: bool = False  # the cameras see the arm and the finger
    force_bias_n: float = Field(0.0, ge=0, le=50)  # of the force at the hand
    force_noise_n: float = Field(0.0, ge=0, le=10)  # standard deviation
    flag_error_share: float = Field(0.0, ge=0, le=1)  # of grips and slips that the flag misses

    def under(self, conditions: Conditions) -> "Sensors":
        """In real conditions, whatever was not stated takes its real value."""
        real = _REAL if conditions == "real" else {}
        return Sensors(**real | self._stated())

    @model_serializer
    def _stated(self) -> dict[str, Any]:
        """A saved scenario must still tell a stated value from one that was left out."""
        return {name: value for name, value in self if name in self.model_fields_set}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sensors) and self._stated() == other._stated()

    def __hash__(self) -> int:
        return hash(tuple(self._stated().items()))
