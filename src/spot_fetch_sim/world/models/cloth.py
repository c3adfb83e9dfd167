"""Textures for the drawn people. Each is a shading that the part's own colour is multiplied by.

A texture goes once round a limb from left to right, with the front in the middle, and from the
limb's top to its bottom.
"""

import cv2
import numpy as np

from spot_fetch.geometry import Array

_SIDE_PX = 128
_DOWN, _ROUND = np.mgrid[0 : 1 : _SIDE_PX * 1j, -0.5 : 0.5 : _SIDE_PX * 1j]


def trousers(rng: np.random.Generator) -> Array:
    """Long folds, and creases at the hip, the knee and the ankle."""
    creased = 0.25 + _near(_DOWN, 0.12, 0.12) + _near(_DOWN, 0.55, 0.1) + _near(_DOWN, 0.93, 0.12)
    shade = 0.8 + 0.13 * _folds(rng, 7, 3, 0.5) + 0.15 * creased * _folds(rng, 3, 16, 1.5)
    seams = _near(np.abs(_ROUND), 0.25, 0.008) + _near(_DOWN, 0.985, 0.01)
    return _finished(shade * (1 - 0.3 * seams) + 0.06 * _noise(rng, 4, 5), rng)


def shirt(rng: np.random.Generator) -> Array:
    """With a row of buttons, a pocket and a hem."""
    shade = 0.85 + 0.12 * _folds(rng, 9, 3, 0.8) + 0.08 * _DOWN * _folds(rng, 4, 10, 1.5)
    pocket = (np.abs(_ROUND - 0.075) < 0.03) * _near(_DOWN, 0.3, 0.01)
    lines = _near(_ROUND, 0, 0.006) + pocket + _near(_DOWN, 0.97, 0.012)
    under_arms = _near(np.abs(_ROUND), 0.25, 0.06) * (_DOWN > 0.2)
    return _finished(shade * (1 - 0.35 * lines) * (1 - 0.35 * under_arms), rng)


def hair(rng: np.random.Generator) -> Array:
    return _finished(0.75 + 0.2 * _noise(rng, 50, 4), rng)


def skin(rng: np.random.Generator) -> Array:
    """Of a forearm and a hand, whose fingers are at the bottom."""
    between_fingers = (_DOWN > 0.8) * (np.cos(_ROUND * 20 * np.pi) > 0.6)
    return _finished((0.92 + 0.04 * _noise(rng, 5, 8)) * (1 - 0.5 * between_fingers), rng)


def shoe(rng: np.random.Generator) -> Array:
    """With laces and the edge of a sole."""
    laces = (np.abs(_ROUND) < 0.09) * (_DOWN < 0.5) * (np.sin(_DOWN * 70) > 0)
    sole = _near(_DOWN, 0.78, 0.04) + (_DOWN > 0.93)
    return _finished((0.9 + 0.08 * _noise(rng, 8, 5)) * (1 - 0.6 * laces) * (1 - 0.6 * sole), rng)


def face(rng: np.random.Generator) -> Array:
    """From the crown to the base of the neck."""
    aside = np.abs(_ROUND)

    def spot(round_: float, down: float, width: float, height: float) -> Array:
        return _near(aside, round_, width) * _near(_DOWN, down, height)

    dark = (
        0.25 * spot(0.065, 0.38, 0.05, 0.04)  # eye sockets
        + 0.7 * spot(0.065, 0.385, 0.022, 0.013)  # eyes
        + 0.65 * spot(0.07, 0.325, 0.042, 0.011)  # eyebrows
        + 0.45 * spot(0.015, 0.53, 0.022, 0.012)  # nostrils
        + 0.5 * spot(0, 0.615, 0.05, 0.008)  # mouth
        + 0.35 * _near(_DOWN, 0.8, 0.05)  # under the chin
        + 0.3 * spot(0.25, 0.44, 0.015, 0.05)  # ears
    )
    red = spot(0, 0.615, 0.05, 0.025) + 0.3 * spot(0.1, 0.5, 0.05, 0.06)
    image = _finished(0.95 - dark, rng) * (1 - red[..., None] * (0, 0.3, 0.25))
    return image.astype(np.uint8)


def _near(values: Array, centre: float, width: float) -> Array:
    return np.exp(-(((values - centre) / width) ** 2))


def _noise(rng: np.random.Generator, across: int, down: int) -> Array:
    coarse = rng.standard_normal((down, across))
    return cv2.resize(coarse, (_SIDE_PX, _SIDE_PX), interpolation=cv2.INTER_CUBIC)


def _folds(rng: np.random.Generator, across: int, down: int, slant: float) -> Array:
    """Ridges that are lit on one side and dark on the other."""
    rows = (_DOWN + 0.05 * slant * _noise(rng, 5, 3)) * _SIDE_PX
    columns = (_ROUND + 0.5 + 0.04 * slant * _noise(rng, 3, 5)) * _SIDE_PX
    height = cv2.remap(
        np.abs(_noise(rng, across, down)),
        columns.astype(np.float32),
        rows.astype(np.float32),
        cv2.INTER_LINEAR,
        borderMode=cv2.BORDER_REFLECT,
    )
    lit = np.sum(np.gradient(cv2.GaussianBlur(height, (0, 0), 0.8)), axis=0)
    return lit / lit.std()


def _finished(shade: Array, rng: np.random.Generator) -> Array:
    grey = (shade + rng.normal(0, 0.015, shade.shape)).clip(0.05, 1) * 255
    return np.repeat(grey.astype(np.uint8)[..., None], 3, axis=2)
