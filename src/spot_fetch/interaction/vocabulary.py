"""The items that Spot fetches and what people call them."""

import copy
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, field_validator
from rapidfuzz.distance import OSA, JaroWinkler

from spot_fetch.errors import InputError
from spot_fetch.interaction.clinical import ASK_A_NURSE, clinical_names, is_clinical, is_medicine
from spot_fetch.interaction.words import DETERMINERS, PAUSE, singulars, split_words, spoken_list
from spot_fetch.perception.labels import COCO_LABELS
from spot_fetch.resources import package_file
from spot_fetch.settings import Settings, load, suggest

MAX_NAMES = 2000
MAX_NAME_WORDS = 4
_ARTICLES = ("the", "a", "an")
_LONG_WORD = 6  # from here on, one wrong letter seldom makes another English word


class _File(Settings):
    version: Literal[1]
    items: dict[str, list[str]] = Field(min_length=1)
    refused: dict[str, list[str]] = Field(default_factory=dict)
    clinical: list[str] = Field(default_factory=list)
    prompted: dict[str, list[str]] = Field(default_factory=dict)  # for open-vocabulary detectors

    @field_validator("items", "refused", "prompted", mode="before")
    @classmethod
    def _as_lists(cls, table: Any) -> Any:
        """People also write `cup:` and `cup: mug, beaker`."""
        if not isinstance(table, dict):
            return table or {}
        return {k: v.split(",") if isinstance(v, str) else v or [] for k, v in table.items()}


class Vocabulary:
    def __init__(
        self,
        items: dict[str, list[str]],
        refused: dict[str, list[str]],
        clinical: Sequence[str] = (),
    ) -> None:
        self.items = tuple(sorted(_plain(item) for item in items))
        self.names: dict[str, str] = {}  # every name, with its label
        self.refused = {_plain(k): tuple(map(_plain, offers)) for k, offers in refused.items()}
        if (
            sum(1 + len(names) for names in items.values()) + len(refused) + len(clinical)
            > MAX_NAMES
        ):
            raise InputError(f"more than the limit of {MAX_NAMES} names")
        for key, names in items.items():
            item = _plain(key)
            if item not in COCO_LABELS:
                raise InputError(f"'{key}' is not a COCO class; {suggest(item, COCO_LABELS)}")
            for name in map(_plain, [item, *names]):
                if self.names.setdefault(name, item) != item:
                    raise InputError(f"'{name}' names both {self.names[name]} and {item}; keep one")
        for name, offers in self.refused.items():
            if name in self.names:
                raise InputError(f"'{name}' is both fetched and refused; keep one")
            for offer in set(offers) - set(self.items):
                raise InputError(f"'{name}' offers '{offer}'; {suggest(offer, self.items)}")
        self._clinical = frozenset(map(_plain, clinical))
        self._clinical_words = frozenset(" ".join(self._clinical | clinical_names()).split())
        self._added: frozenset[str] = frozenset()  # the names that a ward has chosen itself
        self.places: tuple[str, ...] = ()
        self._index_words()

    def _index_words(self) -> None:
        self.words = frozenset(" ".join([*self.names, *self.refused]).split())
        self._item_words = frozenset(" ".join(self.names).split())

    def extended(
        self, things: Mapping[str, Sequence[str]], places: Sequence[str] = ()
    ) -> "Vocabulary":
        """With more labels and their other names, which go before any that it has or refuses."""
        added = {
            spoken_name(name): label for label, names in things.items() for name in (*names, label)
        }
        for name, label in list(added.items()):  # "a glove" is one of the gloves
            if (single := name.removesuffix("s")) not in self.names:
                added.setdefault(single, label)
        wider = copy.copy(self)
        wider.items = tuple(sorted({*self.items, *things}, key=str.lower))
        wider.names, wider._added = added | self.names | added, self._added | set(added)
        wider.refused = {name: offer for name, offer in self.refused.items() if name not in added}
        wider.places = (*self.places, *places)
        wider._index_words()
        return wider

    def place_like(self, heard: str) -> str:
        """The named place that differs from `heard` by a slip in one long word, or else `heard`."""

        def is_near(place: str) -> bool:
            if len(place.split()) != len(heard.split()):
                return False
            other = [p for p in zip(place.split(), heard.split(), strict=True) if p[0] != p[1]]
            if len(other) != 1 or min(map(len, other[0])) < _LONG_WORD - 1:
                return False
            return "".join(other[0]).isalpha() and OSA.normalized_distance(*other[0]) < 0.3

        near = [] if heard in self.places else list(filter(is_near, self.places))
        return near[0] if len(near) == 1 else heard

    def resolve(self, word: str) -> str:
        """The label that `word` names. Raises InputError with the nearest fetchable ones."""
        if (whole := " ".join(w for w in split_words(word) if w != PAUSE)) in self._added:
            return self.names[whole]
        words = [w for w in split_words(word) if w != PAUSE and w not in DETERMINERS]
        if self.is_clinical(words):
            raise InputError(f"Spot cannot fetch {word.strip()!r}: {ASK_A_NURSE}")
        if item := self.lookup([self.respell(w) for w in words]):
            return item
        nearest = spoken_list(self.nearest(" ".join(words)))
        raise InputError(f"Spot cannot fetch {word.strip()!r}; the nearest it can are {nearest}")

    def lookup(self, words: Sequence[str]) -> str | None:
        """The class that exactly these words name, in the singular or the plural."""
        for name in singulars(" ".join(words)):
            if name in self.refused:
                return None
            if name in self.names:
                return self.names[name]
        return None

    def is_clinical(self, words: Sequence[str]) -> bool:
        """A ward may teach gloves or a dressing. The words before that name still count."""
        for start in range(len(words)):
            if not self._added.isdisjoint(singulars(" ".join(words[start:]))):
                return is_clinical(words[:start], self._clinical)
        return is_clinical(words, self._clinical)

    def knows(self, word: str) -> bool:
        return any(form in self.words or form in self._clinical_words for form in singulars(word))

    def respell(self, word: str) -> str:
        """The word of an item's name that `word` is clearly a typo of, or else `word`."""
        if self.knows(word):
            return word
        fixes = (mend_typo(form, self._item_words, substitute=True) for form in singulars(word))
        return next(filter(None, fixes), word)

    def substitutes(self, name: str) -> tuple[str, ...]:
        """Up to three fetchable items that may serve in place of `name`; often none."""
        words = name.split()
        for part in (name, *reversed(words)):
            for form in singulars(part):
                if self.refused.get(form):
                    return self.refused[form][:3]
                if form in self.names:
                    return (self.names[form],)
        return ()

    def nearest(self, name: str) -> tuple[str, ...]:
        """The substitutes, or else the three items that are spelled most like `name`."""
        if offers := self.substitutes(name):
            return offers
        ranked = sorted(self.names, key=lambda known: JaroWinkler.distance(name, known))
        return tuple(dict.fromkeys(self.names[known] for known in ranked))[:3]


def mend_typo(word: str, known: Iterable[str], *, substitute: bool = False) -> str | None:
    """The known word that is one slip away, if there is one.

    A changed letter turns a short word into another (form, fork), so it counts only in long words.
    """
    if len(word) < 3:
        return None
    near = []
    for other in known:
        if other[0] != word[0]:
            continue
        if _squeeze(other) == _squeeze(word):
            return other
        changed = len(other) == len(word) and sorted(other) != sorted(word)
        if len(other) < 3 or (changed and not (substitute and len(other) >= _LONG_WORD)):
            continue
        if len(other) == 3 and len(word) > 3:  # cusp is not cup
            continue
        slips = 2 if substitute and len(other) >= 8 else 1
        if (distance := OSA.distance(word, other)) <= slips:
            near.append((distance, other))
    return min(near)[1] if near else None


def load_vocabulary(path: Path | None = None) -> Vocabulary:
    """Read a vocabulary file; by default the shipped one."""
    path = path or package_file("config/vocabulary.yaml")
    content = load(_File, path)
    try:
        for name in (n for label, names in content.prompted.items() for n in (label, *names)):
            if is_medicine(spoken_name(name).split()):
                raise InputError(f"prompted: '{name}' is a medicine or a specimen; remove it")
        vocabulary = Vocabulary(content.items, content.refused, content.clinical)
        return vocabulary.extended({_plain(k): names for k, names in content.prompted.items()})
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _squeeze(word: str) -> str:
    return re.sub(r"(.)\1+", r"\1", word)


def spoken_name(name: str) -> str:
    """A thing's name as plain words, without its article."""
    article, _, rest = name.strip().partition(" ")
    return _plain(rest if rest and article.lower() in _ARTICLES else name)


def _plain(name: str) -> str:
    words = [word for word in split_words(name) if word != PAUSE]
    if not 1 <= len(words) <= MAX_NAME_WORDS:
        raise InputError(f"the name {name!r} must have 1 to {MAX_NAME_WORDS} words")
    return " ".join(words)
