"""The colours that Spot can see, say and be asked for."""

from spot_fetch.errors import InputError
from spot_fetch.settings import suggest

Rgb = tuple[float, float, float]  # each from 0 to 1

HUE_ENDS_DEG = {
    "red": 15,
    "orange": 40,
    "yellow": 70,
    "green": 170,
    "blue": 255,
    "purple": 305,
    "pink": 345,
}
COLOURS = (*HUE_ENDS_DEG, "brown", "black", "grey", "white")


def known_colour(word: str) -> str:
    """In lower case. No word at all stands for any colour."""
    word = word.strip().lower()
    if word not in ("", *COLOURS):
        raise InputError(f"unknown colour '{word[:20]}'; {suggest(word[:20], COLOURS)}")
    return word
