"""What a user may say about a bag that does not explain itself."""

from pydantic import Field

from spot_fetch.settings import Settings


class BagOptions(Settings):
    topics: list[str] = Field([], description="Of each kind that is named, only these are used")
    odom_frame: str = ""
    base_frame: str = ""
    clock_offset_s: float = Field(0.0, description="By which the sensors' stamps are ahead of tf")
    mount: tuple[float, float, float, float, float, float] | None = Field(
        None, description="x, y, z, yaw, pitch and roll, on the base, of a sensor that tf lacks"
    )
