"""Which recogniser and voice detector the settings lead to on this computer."""

import importlib.util
from dataclasses import dataclass
from pathlib import Path

from spot_fetch.errors import InputError
from spot_fetch.interaction.settings import ConversationSettings
from spot_fetch.interaction.speech.voice_detector import VoiceDetector
from spot_fetch.interaction.speech.whisper import store


@dataclass(frozen=True)
class Models:
    engine: str  # a recogniser's name, or faster-whisper
    folder: Path | None = None  # of Whisper and the voice detector
    notice: str = ""  # why the engine is not the one that was asked for

    def detector(self) -> VoiceDetector | None:
        """A new one, for a new stream."""
        return VoiceDetector(self.folder / store.VOICE_DETECTOR) if self.folder else None


def choose_models(settings: ConversationSettings) -> Models:
    engine = settings.recogniser
    if engine == "pocketsphinx":
        return Models(engine)
    name = settings.recogniser_model if engine == "whisper" else ""
    try:
        models = Models(engine, store.find_model(name))
        models.detector()
    except InputError as error:
        return without_whisper(str(error)) if engine == "whisper" else Models(engine)
    if models.folder or engine != "whisper":
        return models
    if importlib.util.find_spec("faster_whisper"):
        return Models("faster-whisper")
    return without_whisper(f"{name or store.DEFAULT_MODEL} is not set up")


def without_whisper(cause: str) -> Models:
    notice = f"{cause}, so I listen with pocketsphinx, which hears less well"
    return Models("pocketsphinx", notice=f"{notice}; run spot-fetch speech-model")
