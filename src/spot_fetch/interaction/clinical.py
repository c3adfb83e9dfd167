"""Medicines and clinical things, which Spot leaves to a nurse at every site."""

import re
from collections.abc import Sequence
from functools import cache
from typing import Literal

from spot_fetch.interaction.words import singulars
from spot_fetch.resources import package_file
from spot_fetch.settings import Settings, load

SHARP_ITEMS = frozenset({"knife", "scissors"})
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
def clinical_names() -> frozenset[str]:
    content = load(_File, package_file("config/clinical.yaml"))
    return frozenset([*content.medicines, *content.equipment, *content.specimens])


def is_clinical(words: Sequence[str], also: frozenset[str] = frozenset()) -> bool:
    """Whether any run of these words names a clinical thing, or one of `also`."""
    runs = (
        " ".join(words[low:high])
        for low in range(len(words))
        for high in range(low + 1, min(len(words), low + 4) + 1)
    )
    names = (name for run in runs for name in singulars(run))
    return any(n in clinical_names() or n in also or _STEM.fullmatch(n) for n in names)
