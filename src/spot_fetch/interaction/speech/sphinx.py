"""Offline recognition with pocketsphinx.

Its general model of English often mishears short answers, and a bare grammar hears an answer in
every noise. So each kind of turn has a model of what people say to Spot, in which the commonest
English words compete for everything else.
"""

import heapq
import tempfile
from functools import cached_property
from pathlib import Path

import numpy as np
import pocketsphinx

from spot_fetch.interaction.language import Expectation
from spot_fetch.interaction.speech.audio import Samples, to_pcm
from spot_fetch.interaction.speech.ngrams import arpa_model
from spot_fetch.interaction.speech.phrases import sample_sentences
from spot_fetch.interaction.vocabulary import Vocabulary

_SENTENCES = 10_000
_BACKGROUND_WORDS = 2000
_ESCAPE = 0.01  # see arpa_model
_OPENING = 0.2
_SHORT_WORDS = 3
_PEAK = 0.5
_HISS_RMS = 0.0002
# The dictionary is American and careful: it lacks other accents' vowels and stop's faint s or p.
_ACCENTS = {
    "stop": ["S T AO P", "S T AH P", "S T AA", "T AA P"],
    "bottle": ["B AO T AH L", "B AA D AH L"],
}


class SphinxRecogniser:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary
        self._decoders: dict[str, pocketsphinx.Decoder] = {}
        folder = Path(pocketsphinx.get_model_path("en-us"))
        self._sounds: dict[str, list[str]] = {}  # a word's lines in the pronouncing dictionary
        for line in (folder / "cmudict-en-us.dict").read_text().splitlines():
            self._sounds.setdefault(line.split()[0].partition("(")[0], []).append(line)
        for word, others in _ACCENTS.items():
            self._sounds[word] += [f"{word}({n}) {sounds}" for n, sounds in enumerate(others, 5)]
        logs = pocketsphinx.LogMath()
        english = pocketsphinx.NGramModel(pocketsphinx.Config(), logs, str(folder / "en-us.lm.bin"))
        scores = ((english.prob([word]), word) for word in self._sounds if word.isalpha())
        common = heapq.nlargest(_BACKGROUND_WORDS, scores)
        self._background = {word: logs.exp(score) for score, word in common}

    def transcribe(self, samples: Samples, expects: Expectation) -> str:
        if expects not in self._decoders:
            self._decoders[expects] = self._decoder(expects)
        pcm = to_pcm(_condition(samples))
        text = _decode(self._decoders[expects], pcm)
        words = text.split()
        if "stop" in words and len(words) > _SHORT_WORDS and set(words) != {"stop"}:
            # The leaning towards "stop" finds one in passing talk, Spot's own included.
            return _decode(self._general, pcm)
        return text

    @cached_property
    def _general(self) -> pocketsphinx.Decoder:
        return pocketsphinx.Decoder(loglevel="FATAL", fwdflat=False, maxhmmpf=3000)

    def _decoder(self, expects: Expectation) -> pocketsphinx.Decoder:
        sentences = [
            sentence
            for sentence in sample_sentences(expects, self._vocabulary, _SENTENCES)
            if all(word in self._sounds for word in sentence)
        ]
        words = sorted(set(self._background).union(*sentences))
        with tempfile.TemporaryDirectory() as folder:
            model, sounds = Path(folder, "model.arpa"), Path(folder, "words.dict")
            model.write_text(arpa_model(sentences, self._background, _ESCAPE, _OPENING))
            sounds.write_text("".join(f"{line}\n" for w in words for line in self._sounds[w]))
            return pocketsphinx.Decoder(lm=str(model), dict=str(sounds), loglevel="FATAL")


def _decode(decoder: pocketsphinx.Decoder, pcm: bytes) -> str:
    decoder.reinit_feat()  # or the last phrase's noise estimate would colour this one
    decoder.start_utt()
    decoder.process_raw(pcm, full_utt=True)
    decoder.end_utt()
    best = decoder.hyp()
    return str(best.hypstr) if best else ""


def _condition(samples: Samples) -> Samples:
    """One loudness, and a faint hiss: the acoustic model has never met digital silence."""
    centred = samples - samples.mean()
    hiss = np.random.default_rng(0).normal(0, _HISS_RMS, len(centred))
    return np.asarray(centred * _PEAK / max(np.abs(centred).max(), 1e-4) + hiss, np.float32)
