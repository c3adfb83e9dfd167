"""The real speech models, which scripts/setup fetches."""

import pytest

from spot_fetch import hub
from spot_fetch.errors import InputError
from spot_fetch.interaction.likeness import NO_MODEL, load_likeness
from spot_fetch.interaction.speech.piper_voice import PiperVoice
from spot_fetch.interaction.speech.whisper import store

PIPER_VOICE = "en_US-john-medium"


def whisper_folder():
    """Skips only for want of the download: a conversion that failed is a failure."""
    if folder := store.find_model(""):
        return folder
    assert not hub.cached(store.DEFAULT_MODEL, "model.safetensors"), "run scripts/setup"
    pytest.skip("Whisper could not be fetched; run scripts/setup")


def piper_voice():
    try:
        return PiperVoice(PIPER_VOICE)
    except InputError as error:
        assert "is not installed" in str(error) or "is not set up" in str(error)
        pytest.skip(str(error))


def likeness():
    return load_likeness() or pytest.skip(NO_MODEL)
