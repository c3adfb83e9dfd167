"""A room's echo and noise, added to clean speech."""

import numpy as np
from scipy.signal import fftconvolve

from spot_fetch.interaction.speech.audio import RATE_HZ, Samples

_REVERBERATION_S = 0.4  # to fall by 60 dB
_NOISE_DOWN_DB = 15.0


def in_room(speech: Samples, noise: Samples, chance: np.random.Generator) -> Samples:
    """The echo has as much energy as the direct sound. The noise fills the pauses too."""
    times_s = np.arange(1, round(_REVERBERATION_S * RATE_HZ)) / RATE_HZ
    echo = chance.normal(size=len(times_s)) * 10 ** (-3 * times_s / _REVERBERATION_S)
    response = np.concatenate([[1], echo / np.linalg.norm(echo)]) / np.sqrt(2)
    heard = fftconvolve(speech, response)[: len(speech)]
    first, last = np.flatnonzero(speech)[[0, -1]]
    din = np.resize(np.roll(noise, -chance.integers(len(noise))), len(speech))
    gain = heard[first:last].std() / din.std() * 10 ** (-_NOISE_DOWN_DB / 20)
    return np.asarray(heard + gain * din, np.float32)
