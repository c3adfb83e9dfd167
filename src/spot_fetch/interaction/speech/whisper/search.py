"""Beam search for the words of a phrase, leaning towards the words that are expected."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from tokenizers import Tokenizer

from spot_fetch.interaction.speech.whisper.network import Decoding, Floats

_CHOICES = 24  # of next tokens that each reading tries
_MARGIN = 5.0  # a reading that is this far behind the best is dropped
_RIVALRY = 2.0  # the search goes on while a reading is this near the best that has ended
_WORD = re.compile(r"[a-z0-9']+")
_WORD_OR_PAUSE = re.compile(r"([a-z0-9']+)|[.,!?]")
_PLAIN = re.compile(r"\u0120?[A-Za-z0-9.,!?'-]+")  # \u0120 is the tokens' space


@dataclass(frozen=True)
class Reading:
    text: str = ""
    log_chance: float = 0.0  # Whisper's own, of the whole text
    score: float = 0.0  # with the bias
    tokens: int = 0
    no_speech: float = 0.0  # the chance, by Whisper, that nothing was said


class Lexicon:
    """Words, each with a bonus in natural logs of chance."""

    def __init__(self, bonuses: Mapping[str, float]) -> None:
        self.whole = dict(bonuses)
        self.begun: dict[str, float] = {}  # so that a rare word survives its first token
        for word, bonus in bonuses.items():
            for end in range(1, len(word) + 1):
                part = bonus * min(1, 1.5 * end / len(word))
                self.begun[word[:end]] = max(part, self.begun.get(word[:end], part))


@dataclass(frozen=True)
class Bias:
    """What is expected anywhere, and after a given word. A clause begins after ""."""

    anywhere: Lexicon
    after: Mapping[str, Lexicon]

    def of(self, text: str, ended: bool) -> float:
        earned: dict[str, float] = {}  # a word earns once, or it would be repeated
        before, text = "", text.lower()
        for found in _WORD_OR_PAUSE.finditer(text):
            word, unfinished = found[1] or "", not ended and found.end() == len(text)
            for lexicon in (self.anywhere, self.after.get(before, self.anywhere)):
                bonus = (lexicon.begun if unfinished else lexicon.whole).get(word, 0.0)
                earned[word] = max(bonus, earned.get(word, 0.0))
            before = word
        return sum(earned.values())


class Search:
    def __init__(self, tokenizer: Path) -> None:
        self._tokenizer = Tokenizer.from_file(str(tokenizer))
        ids = self._tokenizer.get_vocab()
        self._end, self._previous = ids["<|endoftext|>"], ids["<|startofprev|>"]
        self._no_speech = ids.get("<|nospeech|>") or ids["<|nocaptions|>"]
        multilingual = self._end == ids.get("<|startoftranscript|>", 0) - 1 == 50257
        task = ["en", "transcribe"] if multilingual else []
        self._start = [ids[f"<|{n}|>"] for n in ("startoftranscript", *task, "notimestamps")]
        # Other scripts, and the brackets of "[MUSIC]", are never written.
        self._pieces = {i: t.replace("\u0120", " ") for t, i in ids.items() if _PLAIN.fullmatch(t)}
        self._allowed = np.array(sorted([*self._pieces, self._end]))

    def readings(
        self, decoding: Decoding, prompt: str, bias: Bias, beams: int, max_tokens: int
    ) -> list[Reading]:
        """The best first. There is none if the text does not end, as in a loop."""
        lead = [self._previous, *self._tokens(prompt)] if prompt else []
        paths, chances = decoding.extend([([], lead + self._start), ([], self._start[:1])])
        no_speech = float(np.exp(chances[1, self._no_speech]))
        paths, chances = paths[:1], chances[:1]
        live, ended = [Reading()], list[Reading]()
        for _ in range(max_tokens):
            grown = []
            for reading, path, following in zip(live, paths, chances, strict=True):
                for token in self._likeliest(following):
                    text = reading.text + self._pieces.get(token, "")
                    chance = reading.log_chance + float(following[token])
                    score = chance + bias.of(text, token == self._end)
                    longer = Reading(text, chance, score, reading.tokens + 1, no_speech)
                    if token == self._end:
                        ended.append(longer)
                    else:
                        grown.append((longer, path, token))
            grown.sort(key=lambda each: -each[0].score)
            best_ended = max((reading.score for reading in ended), default=-np.inf)
            if best_ended > grown[0][0].score + _RIVALRY:
                return sorted(ended, key=lambda reading: -reading.score)
            # Readings that differ only in case and punctuation would crowd out other words.
            distinct = {_spelling(each[0].text): each for each in reversed(grown)}
            kept = sorted(distinct.values(), key=lambda each: -each[0].score)[:beams]
            kept = [each for each in kept if each[0].score > kept[0][0].score - _MARGIN]
            live = [reading for reading, _, _ in kept]
            paths, chances = decoding.extend([(path, [token]) for _, path, token in kept])
        return []

    def _likeliest(self, log_chances: Floats) -> list[int]:
        best = np.argpartition(log_chances[self._allowed], -_CHOICES)[-_CHOICES:]
        return [int(token) for token in self._allowed[best]]

    def _tokens(self, text: str) -> list[int]:
        return list(self._tokenizer.encode(f" {text}", add_special_tokens=False).ids)


def _spelling(text: str) -> str:
    return " ".join(_WORD.findall(text.lower()))
