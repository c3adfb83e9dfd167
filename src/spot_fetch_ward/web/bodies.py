"""What the routes' bodies are made of."""

from typing import Annotated

from fastapi import Path
from pydantic import BaseModel, ConfigDict, Field

from spot_fetch.interaction.words import MAX_TEXT_CHARS

Name = Annotated[str, Field(min_length=1, max_length=200)]
Sentence = Annotated[str, Field(min_length=1, max_length=MAX_TEXT_CHARS)]
Id = Annotated[int, Path(ge=0, lt=2**62)]


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)
