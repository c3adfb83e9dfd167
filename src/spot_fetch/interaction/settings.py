"""The settings of conversation_server."""

from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from spot_fetch.settings import Settings

RecogniserName = Literal["pocketsphinx", "vosk", "whisper", "google"]


class ConversationSettings(Settings):
    audio: Literal["auto", "off", "microphone", "topic", "file", "spot_cam"] = "auto"
    audio_file: Path | None = None  # its phrases answer the questions in turn
    audio_topic_rate_hz: int = Field(default=16000, ge=8000, le=96000)
    microphone_index: int | None = Field(default=None, ge=0)  # the system's default if unset
    speaker: Literal["auto", "off", "spot_cam"] = "auto"  # `audio: off` silences it too
    spot_cam_certificate: Path | None = None  # the login's token goes only to its holder
    speech_rate_wpm: int = Field(default=160, ge=80, le=400)
    piper_voice: str = ""  # a name or a .onnx file; pyttsx3 speaks if it is empty
    recogniser: RecogniserName = "whisper"  # without its model, pocketsphinx
    recogniser_model: str = ""  # Whisper's name or folder, or Vosk's folder
    vocabulary: Path | None = None
    site: Path | None = None  # whose taught things and places are known; by default the stack's
    attempts: int = Field(default=3, ge=1, le=10)
    answer_timeout_s: float = Field(default=10.0, gt=0, le=600)  # ROS time
    max_phrase_s: float = Field(default=10.0, ge=1, le=20)
    engine_timeout_s: float = Field(
        default=15.0, gt=0, le=120
    )  # wall time; a hung engine is then killed

    @field_validator("audio", "speaker", "recogniser", mode="before")
    @classmethod
    def _as_word(cls, value: Any) -> Any:
        if value is False:  # how YAML reads a bare `off`
            return "off"
        return value.strip().lower() if isinstance(value, str) else value

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.audio == "file" and self.audio_file is None:
            raise ValueError("'audio: file' needs audio_file, the path of a WAV file")
        if self.audio == "spot_cam" and self.spot_cam_certificate is None:
            raise ValueError("'audio: spot_cam' needs spot_cam_certificate, the camera's PEM file")
        if self.recogniser == "vosk" and not self.recogniser_model:
            raise ValueError("'recogniser: vosk' needs recogniser_model, the model's folder")
        return self
