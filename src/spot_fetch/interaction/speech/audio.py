"""Sound as 16 kHz mono samples from -1 to 1, and cutting it into phrases."""

from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import Protocol

import numpy as np
import soundfile
from numpy.typing import NDArray

from spot_fetch.errors import InputError

Samples = NDArray[np.float32]
RATE_HZ = 16000
MAX_FILE_S = 60
MAX_CHANNELS = 8
_RATES_HZ = range(8000, 192001)

_FLOOR_FRAMES = 150  # the noise floor is taken from the last 3 s
_QUIETEST_RMS = 3e-4
_SPEECH_TO_FLOOR = 2.5
_MARGIN_S = 0.3  # of sound that is kept before and after a phrase
_GLIMPSE_S = 2.0
_GLIMPSE_EVERY_S = 0.7
_FALTER_S = 0.13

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
        raise InputError(
            f"{path} is not a readable WAV, FLAC, Ogg or MP3 file; save it as PCM WAV"
        ) from error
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


class Detector(Protocol):
    """Tells speech from pauses, a frame at a time."""

    frame_s: float
    onset_s: float  # of speech that begins a phrase
    pause_s: float  # that ends it

    def hears(self, frame: Samples) -> bool: ...


class _LoudnessDetector:
    """Takes sound well above the recent noise floor for speech."""

    frame_s, onset_s, pause_s = 0.02, 0.08, 0.7

    def __init__(self) -> None:
        # Until the room has been heard, take it to be quiet: a clip may begin with its word.
        self._levels = deque([0.0] * (_FLOOR_FRAMES // 2), maxlen=_FLOOR_FRAMES)

    def hears(self, frame: Samples) -> bool:
        level = float(frame.std())
        self._levels.append(level)
        floor = sorted(self._levels)[len(self._levels) // 10]
        return level > _SPEECH_TO_FLOOR * max(floor, _QUIETEST_RMS)


class Segmenter:
    """Finds phrases, each ended by a pause or by its length.

    `on_glimpse` is given the latest sound while a phrase is under way, and as soon as it falters.
    """

    def __init__(
        self,
        rate_hz: int,
        max_phrase_s: float,
        detector: Detector | None = None,
        on_glimpse: Callable[[Samples], object] | None = None,
    ) -> None:
        self._detector, self._on_glimpse = detector or _LoudnessDetector(), on_glimpse
        self._frame_size = round(rate_hz * self._detector.frame_s)
        self._max_phrase_s = max_phrase_s
        self._rest: Samples = np.zeros(0, np.float32)
        self._frames: list[Samples] = []
        self._recent: deque[Samples] = deque(maxlen=self._count(_GLIMPSE_S))
        self._loud = self._quiet = self._unglimpsed = 0
        self.in_phrase = False

    def feed(self, samples: Samples) -> list[Samples]:
        """The phrases that end within these samples."""
        samples = np.concatenate([self._rest, samples])
        whole = len(samples) - len(samples) % self._frame_size
        self._rest = samples[whole:]
        phrases = []
        for frame in samples[:whole].reshape(-1, self._frame_size):
            self._take(frame)
            if self._quiet >= self._count(self._detector.pause_s):
                phrases += self.flush()
            elif len(self._frames) >= self._count(self._max_phrase_s):
                phrases += self._cut()  # the next glimpse still has a word that this cuts in two
        return phrases

    def flush(self) -> list[Samples]:
        """End the phrase under way, if there is one."""
        phrases = self._cut()
        self._recent.clear()
        return phrases

    def _cut(self) -> list[Samples]:
        self._glimpse()
        keep = len(self._frames) - max(0, self._quiet - self._count(_MARGIN_S))
        phrases = [np.concatenate(self._frames[:keep])] if self.in_phrase else []
        self._frames, self._loud, self._quiet, self.in_phrase = [], 0, 0, False
        return phrases

    def _take(self, frame: Samples) -> None:
        loud, onset = self._detector.hears(frame), self._count(self._detector.onset_s)
        self._frames.append(frame)
        self._recent.append(frame)
        self._loud = self._loud + 1 if loud else 0
        self._quiet = 0 if loud or not self.in_phrase else self._quiet + 1
        self.in_phrase |= self._loud >= onset
        if not self.in_phrase:
            if len(self._frames) > self._count(_MARGIN_S) + onset:
                del self._frames[0]
                self._recent = deque(self._frames, self._recent.maxlen)
            return
        falter = self._count(_FALTER_S)
        self._unglimpsed += self._quiet <= falter
        if self._quiet == falter or self._unglimpsed >= self._count(_GLIMPSE_EVERY_S):
            self._glimpse()

    def _glimpse(self) -> None:
        if self._unglimpsed and self._on_glimpse:
            self._on_glimpse(np.concatenate(self._recent))
        self._unglimpsed = 0

    def _count(self, duration_s: float) -> int:
        return round(duration_s / self._detector.frame_s)


def split_phrases(
    samples: Samples, max_phrase_s: float, detector: Detector | None = None
) -> list[Samples]:
    segmenter = Segmenter(RATE_HZ, max_phrase_s, detector)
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
