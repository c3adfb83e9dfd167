"""Piper's natural voices, as people who talk to Spot."""

import io
from functools import cache

import numpy as np
import soundfile

from spot_fetch.interaction.speech.audio import RATE_HZ, Samples, resample
from spot_fetch.interaction.speech.piper_voice import NATURAL_RATE_WPM, PiperVoice, fetch_voice

VOICES = ("en_US-john-medium", "en_US-ljspeech-medium", "en_GB-cori-high")
LEAD_S, TAIL_S = 0.5, 1.0  # of silence round each phrase
_PEAK = 0.5


@cache
def _voice(name: str) -> PiperVoice:
    return PiperVoice(str(fetch_voice(name)))


def speak(text: str, voice: str) -> Samples:
    """The voice is downloaded at first use. Piper never says a text in quite the same way twice."""
    wav = _voice(voice).wav(text, NATURAL_RATE_WPM)
    samples = resample(*soundfile.read(io.BytesIO(wav), dtype="float32"))
    return np.pad(_PEAK * samples, (round(LEAD_S * RATE_HZ), round(TAIL_S * RATE_HZ)))
