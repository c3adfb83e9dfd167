"""Silero's voice activity detector, on a stream."""

from functools import cache
from pathlib import Path

import numpy as np

from spot_fetch.interaction.speech.audio import RATE_HZ, Samples
from spot_fetch.sessions import open_session

_FRAME = 512
_CONTEXT = 64
_VOICE, _STILL_VOICE = 0.45, 0.3  # chances
_shared_session = cache(open_session)


class VoiceDetector:
    frame_s, onset_s, pause_s = _FRAME / RATE_HZ, 0.064, 0.58

    def __init__(self, model: Path) -> None:
        self._session = _shared_session(model)
        self._state = np.zeros((2, 1, 128), np.float32)
        self._context: Samples = np.zeros(_CONTEXT, np.float32)
        self._voiced = False

    def hears(self, frame: Samples) -> bool:
        """Whether the next `frame_s` of sound, at any rate, holds a voice."""
        if len(frame) != _FRAME:
            spectrum = np.fft.rfft(frame, norm="forward")
            frame = np.fft.irfft(spectrum, _FRAME, norm="forward").astype(np.float32)
        sound = np.concatenate([self._context, frame])[None]
        given = {"input": sound, "state": self._state, "sr": np.array(RATE_HZ)}
        chance, self._state = self._session.run(None, given)
        self._context = frame[-_CONTEXT:]
        self._voiced = bool(chance[0, 0] > (_STILL_VOICE if self._voiced else _VOICE))
        return self._voiced

    def finds_voice(self, samples: Samples) -> bool:
        """Anywhere in this sound, at 16 kHz."""
        frames = samples[: len(samples) // _FRAME * _FRAME].reshape(-1, _FRAME)
        return any(map(self.hears, frames))
