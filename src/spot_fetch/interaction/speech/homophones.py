"""Spells words that sound like a site's name, or like a room's number, as that."""

import re
from collections.abc import Iterable
from pathlib import Path

import pocketsphinx

from spot_fetch.interaction.vocabulary import Vocabulary

_NUMBERS = {"won": "1", "to": "2", "too": "2", "for": "4", "fore": "4", "ate": "8"}
_NUMBER = re.compile(
    rf"\b(room|bed|ward|bay) ({'|'.join(_NUMBERS)})(?=,? please\b|[.,!?]|$)", re.IGNORECASE
)
# The dictionary's accents differ in these, and speakers' do too.
_MERGED = {"AO": "AA", "Z": "S"}


class Homophones:
    def __init__(self, vocabulary: Vocabulary, before_names: Iterable[str]) -> None:
        self._vocabulary = vocabulary
        self._after = re.compile(rf"\b((?:{'|'.join(before_names)}) )([a-z]+)\b", re.IGNORECASE)
        self._sounds: dict[str, list[str]] = {}
        dictionary = Path(pocketsphinx.get_model_path("en-us"), "cmudict-en-us.dict")
        for line in dictionary.read_text().splitlines():
            word, _, sounds = line.partition(" ")
            self._sounds.setdefault(word.partition("(")[0], []).append(sounds)
        self._names = {key: name for name in vocabulary.names for key in self._keys(name)}

    def respell(self, text: str) -> str:
        """`the bole to room for` is `the bowl to room 4`."""
        text = _NUMBER.sub(lambda found: f"{found[1]} {_NUMBERS[found[2].lower()]}", text)
        return self._after.sub(lambda found: found[1] + self._name(found[2]), text)

    def _name(self, word: str) -> str:
        plain = word.lower()
        alike = (self._names[key] for key in self._keys(plain) if key in self._names)
        return word if self._vocabulary.knows(plain) else next(alike, word)

    def _keys(self, word: str) -> list[tuple[str, ...]]:
        ways = self._sounds.get(word, [])
        return [tuple(_MERGED.get(sound, sound) for sound in way.split()) for way in ways]
