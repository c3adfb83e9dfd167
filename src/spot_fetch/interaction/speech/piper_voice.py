"""Piper's neural voices, by a name in its collection on Hugging Face or by a path."""

import io
import json
import re
import wave
from pathlib import Path

from spot_fetch import hub
from spot_fetch.errors import InputError
from spot_fetch.files import read_text
from spot_fetch.hub import models_folder
from spot_fetch.sessions import open_session

_COLLECTION = "rhasspy/piper-voices"
_NAME = re.compile(r"(([a-z]+)_[A-Z]+)-(\w+)-(\w+)")
NATURAL_RATE_WPM = 175  # roughly; voices differ


def fetch_voice(name: str) -> Path:
    """The voice's model, which has its settings beside it."""
    hub.download(_COLLECTION, f"{_hub_file(name)}.json", models_folder())
    return hub.download(_COLLECTION, _hub_file(name), models_folder())


class PiperVoice:
    """Downloads nothing. Raises InputError if Piper or the voice is missing."""

    def __init__(self, name: str) -> None:
        try:
            import piper
        except ImportError as error:
            raise InputError("Piper is not installed; run scripts/setup --with piper") from error
        own = name.lower().endswith(".onnx")
        model = Path(name) if own else hub.cached(_COLLECTION, _hub_file(name), models_folder())
        if model is None:
            raise InputError(f"{name} is not set up; run spot-fetch speech-model --voice {name}")
        try:
            config = piper.PiperConfig.from_dict(json.loads(read_text(Path(f"{model}.json"))))
        except (KeyError, TypeError, ValueError, AttributeError) as error:
            raise InputError(f"{model}.json is not a Piper voice's settings") from error
        self._voice = piper.PiperVoice(session=open_session(model), config=config)

    def wav(self, text: str, rate_wpm: int) -> bytes:
        from piper import SynthesisConfig

        file, pace = io.BytesIO(), SynthesisConfig(length_scale=NATURAL_RATE_WPM / rate_wpm)
        with wave.open(file, "wb") as sound:
            sound.setparams((1, 2, self._voice.config.sample_rate, 0, "NONE", ""))
            for sentence in self._voice.synthesize(text, pace):
                sound.writeframes(sentence.audio_int16_bytes)
        return file.getvalue()


def _hub_file(name: str) -> str:
    if not (parts := _NAME.fullmatch(name)):
        raise InputError(f"{name!r} is no Piper voice; give one like en_US-john-medium, or a .onnx")
    return f"{parts[2]}/{parts[1]}/{parts[3]}/{parts[4]}/{name}.onnx"
