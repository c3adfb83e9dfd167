"""Settings of the `spot` back end, which can be read without the SDK."""

from pydantic import Field

from spot_fetch.settings import Settings


class SpotSettings(Settings):
    command_s: float = Field(
        0.4,
        ge=0.1,
        le=1,
        description="Spot obeys a velocity for this long. Cut to `safety`'s `reaction_s`",
    )
    keepalive_s: float = Field(
        9.0, ge=6, le=30, description="After this long without a link, Spot sits and powers off"
    )
    local_grid_hz: float = Field(
        2.5, ge=0, le=10, description="Of Spot's own obstacle and no-step grids; 0 leaves them out"
    )
    no_step_m: float = Field(
        0.15,
        ge=0,
        le=0.5,
        description="Only this far inside a no-step region counts, since Spot pads every edge",
    )
    lights: bool = Field(True, description="Spot's lights show what it is about to do")

    def within(self, reaction_s: float) -> "SpotSettings":
        """If the link fails, Spot walks on until its last command ends."""
        return self.model_copy(update={"command_s": min(self.command_s, reaction_s)})
