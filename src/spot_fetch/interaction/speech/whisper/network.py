"""Runs Whisper's two graphs.

Whisper was trained on 30 s of sound. Padding a phrase to that length is slow, and without the
padding it repeats itself. So only the phrase is encoded, and it attends to keys and values of
padding that were computed once, from silence.
"""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from spot_fetch.interaction.speech.audio import RATE_HZ, Samples
from spot_fetch.sessions import Session, open_session

Floats = NDArray[np.float32]
HEAD_WIDTH = 64  # in every size of Whisper
MEL_BANDS = 80
_WINDOW, _HOP = 400, 160
_POSITIONS = 1500  # of the encoder; each is two hops
_ENCODED_PADDING = 25  # positions
_PADDING_STRIDE = 5  # one kept position stands for this many
_PEAK, _FLOOR = 1.3, -0.7  # of the spectrogram: 80 dB apart, at a usual loudness
_HIDDEN = -1e9


class Network:
    def __init__(self, folder: Path) -> None:
        self._encoder = open_session(folder / "encoder.onnx")
        self._decoder = open_session(folder / "decoder.onnx")
        self._padding = np.load(folder / "padding.npy")
        self._sound_inputs = sum(i.name.startswith("kept") for i in self._decoder.get_inputs())

    def hear(self, samples: Samples) -> "Decoding":
        mel = _log_mel(samples)
        count = mel.shape[1] // 2
        overlaid = np.arange(0, _POSITIONS, _PADDING_STRIDE) < count
        mask = np.where(overlaid, _HIDDEN, np.log(_PADDING_STRIDE))
        mask = np.concatenate([mask, np.zeros(count)]).astype(np.float32)
        given = {"mel": mel[None], "positions": np.arange(count), "mask": mask}
        sound = self._encoder.run(None, given | _named("kept", self._padding))
        return Decoding(self._decoder, sound[-self._sound_inputs :], mask)


class Decoding:
    """A tree of tokens that share one phrase. A path lists the tree's nodes from its root."""

    def __init__(self, decoder: Session, sound: Sequence[Floats], mask: Floats) -> None:
        self._decoder = decoder
        self._sound = _named("sound", sound) | {"sound_mask": mask}
        self._kept = [part[:, :0] for part in sound]

    def extend(
        self, branches: Sequence[tuple[Sequence[int], Sequence[int]]]
    ) -> tuple[list[list[int]], Floats]:
        """Add tokens to each (path, tokens). Gives the new paths, and what may follow each."""
        first = self._kept[0].shape[1]
        tokens = [token for _, added in branches for token in added]
        mask = np.full((len(tokens), first + len(tokens)), _HIDDEN, np.float32)
        paths: list[list[int]] = []
        positions: list[int] = []
        for path, added in branches:
            paths.append(list(path))
            for _ in added:
                row = len(positions)
                positions.append(len(paths[-1]))
                paths[-1].append(first + row)
                mask[row, paths[-1]] = 0
        given = {"tokens": tokens, "positions": positions, "rows": [p[-1] - first for p in paths]}
        inputs = {name: np.array(values) for name, values in given.items()} | {"mask": mask}
        *self._kept, log_chances = self._decoder.run(
            None, inputs | self._sound | _named("kept", self._kept)
        )
        return paths, log_chances


def encode_padding(encoder: Path, heads: int) -> Floats:
    """The keys and values of 30 s of silence."""
    session = open_session(encoder)
    nothing = [np.zeros((heads, 0, HEAD_WIDTH), np.float32)] * len(session.get_outputs())
    given = {
        "mel": np.full((1, MEL_BANDS, 2 * _POSITIONS), _FLOOR, np.float32),
        "positions": np.arange(_POSITIONS),
        "mask": np.zeros(1, np.float32),
    }
    parts = session.run(None, given | _named("kept", nothing))
    return np.stack([part[:, ::_PADDING_STRIDE] for part in parts])


def _named(prefix: str, parts: Sequence[Floats]) -> dict[str, Floats]:
    return {f"{prefix}{index}": part for index, part in enumerate(parts)}


def _log_mel(samples: Samples) -> Floats:
    frames = 2 * min(len(samples) // (2 * _HOP) + _ENCODED_PADDING, _POSITIONS)
    padded = np.pad(samples, (_WINDOW // 2, 3 * _ENCODED_PADDING * _HOP))
    windows = np.lib.stride_tricks.sliding_window_view(padded, _WINDOW)[::_HOP][:frames]
    power = np.abs(np.fft.rfft(windows * np.hanning(_WINDOW + 1)[:-1])) ** 2
    mel = np.log10(np.maximum(_mel_filters() @ power.T, 1e-14)) / 4
    return np.maximum(mel - mel.max() + _PEAK, _FLOOR).astype(np.float32)


@cache
def _mel_filters() -> NDArray[np.float64]:
    """Triangles of equal area on Slaney's scale, which is linear up to 1 kHz."""
    growth = np.log(6.4) / 27
    mels = np.linspace(0, 15 + np.log(RATE_HZ / 2000) / growth, MEL_BANDS + 2)
    edges_hz = 1000 * np.where(mels < 15, mels / 15, np.exp(growth * (mels - 15)))
    bins_hz = np.fft.rfftfreq(_WINDOW, 1 / RATE_HZ)
    corners = np.lib.stride_tricks.sliding_window_view(edges_hz, 3)
    return np.array([np.interp(bins_hz, hz, [0, 2 / (hz[2] - hz[0]), 0]) for hz in corners])
