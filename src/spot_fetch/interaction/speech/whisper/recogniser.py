"""A phrase's words by Whisper, with guards against words that it makes up."""

import re
from functools import cached_property
from pathlib import Path
from typing import get_args

from spot_fetch.errors import InputError
from spot_fetch.interaction.language import Expectation, understand
from spot_fetch.interaction.speech.audio import RATE_HZ, Samples
from spot_fetch.interaction.speech.homophones import Homophones
from spot_fetch.interaction.speech.stop_word import STOP, calls_stop
from spot_fetch.interaction.speech.whisper import expected
from spot_fetch.interaction.speech.whisper.network import Network
from spot_fetch.interaction.speech.whisper.search import Bias, Reading, Search
from spot_fetch.interaction.vocabulary import Vocabulary

UNCLEAR = "..."  # stands for words that were not made out
_BEAMS, _SKIM_BEAMS = 5, 3
_TOKENS_A_SECOND = 8  # nobody speaks faster
_CREDIBLE, _SURE = -1.4, -0.9  # natural logs of chance, for each token
_HARDLY_SPEECH = 0.75  # past this chance of no speech, a reading must be sure
_ITEM_LEAD = 0.7  # natural logs of chance by which the item must lead any other
_YES_LEAD = 2.0  # and a yes any no
_STOP_LEAD = 1.0  # and other words a stop
_LIKE_HALT = re.compile(r"\W*(?:h?a+u?lt|holt|hold)\W*", re.IGNORECASE)  # Whisper seldom writes it
_YES = re.compile(r"\b(?:yes|yeah|yep|yup|ok|okay|sure)\b", re.IGNORECASE)
_NO = re.compile(r"\b(?:no|nope|nah|not)\b|n't\b", re.IGNORECASE)


class WhisperRecogniser:
    def __init__(self, folder: Path, vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary
        try:
            self._network, self._search = Network(folder), Search(folder / "tokenizer.json")
        except Exception as error:  # tokenizers raises a bare Exception
            raise InputError(f"the speech model in {folder} is damaged") from error
        self._leads = {
            expects: (expected.prompt(vocabulary, expects), expected.bias(vocabulary, expects))
            for expects in get_args(Expectation)
        }

    def transcribe(self, samples: Samples, expects: Expectation) -> str:
        readings = self._read(samples, *self._leads[expects], _BEAMS)
        return self._homophones.respell(settle(readings, self._vocabulary))

    def skim(self, samples: Samples) -> str:
        """A quick reading, for finding a stop. Sound that is cut mid-word needs a surer one."""
        readings = self._read(samples, expected.STOP_PROMPT, expected.STOP_BIAS, _SKIM_BEAMS)
        return readings[0].text if _is_credible(readings, _SURE) else ""

    @cached_property
    def _homophones(self) -> Homophones:
        return Homophones(self._vocabulary, expected.BEFORE_NAMES)

    def _read(self, samples: Samples, prompt: str, bias: Bias, beams: int) -> list[Reading]:
        max_tokens = 6 + round(_TOKENS_A_SECOND * len(samples) / RATE_HZ)
        decoding = self._network.hear(samples - samples.mean())
        return self._search.readings(decoding, prompt, bias, beams, max_tokens)


def settle(readings: list[Reading], vocabulary: Vocabulary) -> str:
    """The best reading, less what Spot must not act on while there is doubt."""
    if not _is_credible(readings, _CREDIBLE):
        return ""
    best = readings[0]
    text = best.text.strip()
    if STOP.search(text):
        return text
    if _may_be_stop(readings, vocabulary):
        return "Stop!"
    for rival in readings[1:]:
        lead = best.score - rival.score
        if lead < _YES_LEAD and _is_yes(text) and _NO.search(rival.text):
            return UNCLEAR
        ours, theirs = _items(text, vocabulary), _items(rival.text, vocabulary)
        if lead < _ITEM_LEAD and set(theirs.values()) - set(ours.values()):
            for word in (word for word, item in ours.items() if item not in theirs.values()):
                text = re.sub(rf"\b{word}\b", UNCLEAR, text)
    return text


def _may_be_stop(readings: list[Reading], vocabulary: Vocabulary) -> bool:
    """A word or two that mean nothing to Spot, and were nearly read as a stop."""
    best = readings[0]
    if len(best.text.split()) > 2 or understand(best.text, vocabulary).intent != "none":
        return False
    close = (rival for rival in readings if best.score - rival.score < _STOP_LEAD)
    return any(calls_stop(rival.text) or _LIKE_HALT.fullmatch(rival.text) for rival in close)


def _is_credible(readings: list[Reading], least_log_chance: float) -> bool:
    # A needless stop costs little, so a stop that is hardly speech need not be sure.
    if readings and readings[0].no_speech > _HARDLY_SPEECH and not STOP.search(readings[0].text):
        least_log_chance = _SURE
    return bool(readings) and readings[0].log_chance > least_log_chance * readings[0].tokens


def _is_yes(text: str) -> bool:
    return bool(_YES.search(text)) and not _NO.search(text)


def _items(text: str, vocabulary: Vocabulary) -> dict[str, str]:
    found = {word: vocabulary.lookup([word.lower()]) for word in re.findall(r"\w+", text)}
    return {word: item for word, item in found.items() if item}
