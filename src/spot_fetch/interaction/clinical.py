"""Medicines and clinical things, which Spot leaves to a nurse at every site."""

import re
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Literal

from spot_fetch.interaction.words import singulars, split_words, word_set
from spot_fetch.resources import package_file
from spot_fetch.settings import Settings, load

_SHARP_WORDS = word_set(
    "knife scissors scissor shears scalpel razor blade needle lancet syringe sharps cutter cannula"
)
_INSTRUMENTS = ("oscope", "ometer", "ostomy")
ASK_A_NURSE = "for medicines and clinical things, please ask a nurse"
# The stems of generic drug names, and of instruments.
_STEM = re.compile(
    r"\w{2,}(?:cillin|m[iy]cin|cycline|oxacin|azole|olol|pril|sartan|dipine|statin|parin|azepam"
    r"|azolam|caine|profen|fenac|codone|orphine|adol|[ai]sone|olone|semide|thiazide|formin|etron"
    r"|oxetine|triptyline|apine|idone|pentin|tidine|amol|terol|xaban|mab|ovir|oscope|ometer|ostomy)"
)


class _File(Settings):
    version: Literal[1]
    medicines: list[str]
    equipment: list[str]
    specimens: list[str]


@cache
def _listed() -> _File:
    return load(_File, package_file("config/clinical.yaml"))


@cache
def clinical_names() -> frozenset[str]:
    return frozenset([*_listed().medicines, *_listed().equipment, *_listed().specimens])


def is_sharp(label: str) -> bool:
    return any(not _SHARP_WORDS.isdisjoint(singulars(word)) for word in split_words(label))


def is_medicine(words: Sequence[str]) -> bool:
    """Or a specimen. Unlike equipment, no site can teach these."""
    never = {*_listed().medicines, *_listed().specimens}
    return any(
        name in never or (_STEM.fullmatch(name) and not name.endswith(_INSTRUMENTS))
        for name in _names_in(words)
    )


def is_clinical(words: Sequence[str], also: frozenset[str] = frozenset()) -> bool:
    """Whether any run of these words names a clinical thing, or one of `also`."""
    return any(n in clinical_names() or n in also or _STEM.fullmatch(n) for n in _names_in(words))


def _names_in(words: Sequence[str]) -> Iterator[str]:
    runs = (
        " ".join(words[low:high])
        for low in range(len(words))
        for high in range(low + 1, min(len(words), low + 4) + 1)
    )
    return (name for run in runs for name in singulars(run))
