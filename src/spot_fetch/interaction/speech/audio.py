"""Sound as 16 kHz mono samples from -1 to 1, and cutting it into phrases."""

from collections import deque
from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import NDArray

from spot_fetch.errors import InputError

Samples = NDArray[np.float32]
RATE_HZ = 16000
MAX_FILE_S = 60
MAX_CHANNELS = 8
_RATES_HZ = range(8000, 192001)

_FRAME_S = 0.02
_FLOOR_FRAMES = 150  # the noise floor is taken from the last 3 s
_QUIETEST_RMS = 3e-4
_SPEECH_TO_FLOOR = 2.5
_ONSET_FRAMES = 4  # a click is shorter
_LEAD_FRAMES = 15
_PAUSE_FRAMES = 35
_TRAIL_FRAMES = 15

_PITCH_WINDOW = 800
_PERIODIC = 0.45
_VOICED_WINDOWS = 4


def read_wav(path: Path) -> Samples:
    """Read a sound file of any common rate, sample width and channel count."""
    try:
        with path.open("rb") as stream, soundfile.SoundFile(stream) as sound:
            rate_hz = sound.samplerate
            if rate_hz not in _RATES_HZ or sound.channels > MAX_CHANNELS:
                raise InputError(
                    f"{path} has {sound.channels} channels at {rate_hz} Hz; "
                    f"use at most {MAX_CHANNELS} channels at 8 to 192 kHz"
                )
            if sound.frames > MAX_FILE_S * rate_hz:
                raise InputError(f"{path} is longer than the limit of {MAX_FILE_S} s; cut it")
            channels = sound.read(dtype="float32", always_2d=True)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the path") from error
    except soundfile.SoundFileError as error:
        raise InputError(f"{path} is not a readable WAV file; save it as PCM WAV") from error
    if not np.all(np.abs(channels) < 1e6):
        raise InputError(f"{path} holds samples that are not finite; save it as PCM WAV")
    return resample(channels.mean(axis=1), rate_hz)


def resample(samples: Samples, rate_hz: int) -> Samples:
    if rate_hz == RATE_HZ or not len(samples):
        return samples
    from scipy.signal import resample_poly  # slow to import, and seldom needed

    return np.asarray(resample_poly(samples, RATE_HZ, rate_hz), np.float32)


def from_pcm(data: bytes) -> Samples:
    """From 16-bit little-endian samples."""
    return np.frombuffer(data, "<i2", len(data) // 2).astype(np.float32) / np.float32(32768)


def to_pcm(samples: Samples) -> bytes:
    return np.clip(np.round(samples * 32768), -32768, 32767).astype("<i2").tobytes()


class Segmenter:
    """Finds phrases: sound well above the recent noise floor, ended by a pause or by its length."""

    def __init__(self, rate_hz: int, max_phrase_s: float) -> None:
        self._frame_size = round(rate_hz * _FRAME_S)
        self._max_frames = round(max_phrase_s / _FRAME_S)
        # Until the room has been heard, take it to be quiet: a clip may begin with its word.
        self._levels = deque([0.0] * (_FLOOR_FRAMES // 2), maxlen=_FLOOR_FRAMES)
        self._rest: Samples = np.zeros(0, np.float32)
        self._frames: list[Samples] = []
        self._loud = self._quiet = 0
        self.in_phrase = False

    def feed(self, samples: Samples) -> list[Samples]:
        """The phrases that end within these samples."""
        samples = np.concatenate([self._rest, samples])
        whole = len(samples) - len(samples) % self._frame_size
        self._rest = samples[whole:]
        phrases = []
        for frame in samples[:whole].reshape(-1, self._frame_size):
            self._take(frame)
            if self._quiet >= _PAUSE_FRAMES or len(self._frames) >= self._max_frames:
                phrases += self.flush()
        return phrases

    def flush(self) -> list[Samples]:
        """End the phrase under way, if there is one."""
        keep = len(self._frames) - max(0, self._quiet - _TRAIL_FRAMES)
        phrases = [np.concatenate(self._frames[:keep])] if self.in_phrase else []
        self._frames, self._loud, self._quiet, self.in_phrase = [], 0, 0, False
        return phrases

    def _take(self, frame: Samples) -> None:
        level = float(frame.std())
        self._levels.append(level)
        floor = sorted(self._levels)[len(self._levels) // 10]
        loud = level > _SPEECH_TO_FLOOR * max(floor, _QUIETEST_RMS)
        self._frames.append(frame)
        self._loud = self._loud + 1 if loud else 0
        self._quiet = 0 if loud or not self.in_phrase else self._quiet + 1
        self.in_phrase |= self._loud >= _ONSET_FRAMES
        if not self.in_phrase:
            del self._frames[: -(_LEAD_FRAMES + _ONSET_FRAMES)]


def split_phrases(samples: Samples, max_phrase_s: float) -> list[Samples]:
    segmenter = Segmenter(RATE_HZ, max_phrase_s)
    return segmenter.feed(samples) + segmenter.flush()


def is_voiced(samples: Samples) -> bool:
    """Whether the sound has a voice's pitch for a while, as hiss, clatter and clicks do not."""
    if len(samples) < _PITCH_WINDOW:
        return False
    windows = np.lib.stride_tricks.sliding_window_view(samples, _PITCH_WINDOW)[:: RATE_HZ // 100]
    power = np.abs(np.fft.rfft(windows, 2 * _PITCH_WINDOW)) ** 2
    hertz = np.fft.rfftfreq(2 * _PITCH_WINDOW, 1 / RATE_HZ)
    echo = np.fft.irfft(power * ((hertz > 150) & (hertz < 1500)))
    at_pitch = echo[:, RATE_HZ // 400 : RATE_HZ // 70].max(axis=1)
    return bool(np.count_nonzero(at_pitch > _PERIODIC * echo[:, 0]) >= _VOICED_WINDOWS)
