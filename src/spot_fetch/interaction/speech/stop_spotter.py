"""Looks for "stop" in a short stretch of sound, and for nothing else."""

import contextlib

from spot_fetch.errors import InputError
from spot_fetch.interaction.settings import ConversationSettings
from spot_fetch.interaction.speech.audio import RATE_HZ, Samples, is_voiced
from spot_fetch.interaction.speech.models import choose_models
from spot_fetch.interaction.speech.own_voice import without_own_words
from spot_fetch.interaction.speech.sphinx import SphinxRecogniser
from spot_fetch.interaction.speech.stop_word import calls_stop
from spot_fetch.interaction.speech.whisper.recogniser import WhisperRecogniser
from spot_fetch.interaction.vocabulary import load_vocabulary

_SPHINX_LONGEST_S = 1.5  # in longer talk it finds stops that were not said


class StopSpotter:
    def __init__(self, settings: ConversationSettings) -> None:
        vocabulary, folder = load_vocabulary(settings.vocabulary), choose_models(settings).folder
        self._engine: WhisperRecogniser | SphinxRecogniser | None = None
        if folder:
            with contextlib.suppress(InputError):  # the recogniser reports it
                self._engine = WhisperRecogniser(folder, vocabulary)
        self._engine = self._engine or SphinxRecogniser(vocabulary)

    def hears_stop(self, samples: Samples, own_words: str = "") -> bool:
        """`own_words` is what Spot was saying meanwhile."""
        if isinstance(self._engine, WhisperRecogniser):
            return calls_stop(without_own_words(self._engine.skim(samples), own_words))
        assert self._engine
        if own_words or len(samples) > _SPHINX_LONGEST_S * RATE_HZ or not is_voiced(samples):
            return False
        return set(self._engine.transcribe(samples, "yes-no").split()) == {"stop"}
