"""Typed phrases of a ward, model-labelled, and whether Spot reads each one rightly.

In a file, each kind of question has labels, and each label has phrases parted by | or by lines.
A label is the acceptable intents, or `nurse` for a refusal that sends for one, or the jobs, as in
`cup>bed 2 + fork`.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import get_args

from spot_fetch.files import read_yaml
from spot_fetch.interaction.dialogues import refusal
from spot_fetch.interaction.language import Expectation, Intent, Meaning

Reader = Callable[[str, Expectation], Meaning]


@dataclass(frozen=True)
class Phrase:
    text: str
    expects: Expectation
    label: str

    @property
    def kind(self) -> str:
        intents = self.label.split()
        if self.label == "nurse":
            return "clinical things"
        if not set(intents) <= set(get_args(Intent)):
            return "requests"
        if intents[0] in ("help", "stop"):
            return "calls for help" if intents[0] == "help" else "stops and pain"
        if self.expects == "request":
            return "refusals and other talk"
        return "plain yeses" if self.label == "yes" else "waits and doubtful answers"

    def is_read_by(self, read: Reader) -> bool:
        meaning = read(self.text, self.expects)
        if self.label == "nurse":
            told = meaning.refused and "ask a nurse" in refusal(meaning)
            return bool(told) and meaning.intent != "fetch" and not meaning.nearest
        if self.kind != "requests":
            return meaning.intent in self.label.split()
        jobs = " + ".join(">".join(filter(None, [w.item, w.place])) for w in meaning.wishes)
        return meaning.intent == "fetch" and jobs == self.label


def read_phrases(path: Path) -> list[Phrase]:
    tables = read_yaml(path)
    return [
        Phrase(text.strip(), expects, label)
        for expects in get_args(Expectation)
        for label, texts in tables[expects].items()
        for text in re.split(r"[|\n]", texts.strip())
    ]
