"""The recognisers behind one call. Run as a module, it serves one to a parent process."""

import base64
import json
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import speech_recognition

from spot_fetch.errors import InputError, Reason, TaskError
from spot_fetch.interaction.child import serve
from spot_fetch.interaction.language import Expectation
from spot_fetch.interaction.settings import ConversationSettings
from spot_fetch.interaction.site_vocabulary import site_vocabulary
from spot_fetch.interaction.speech.audio import (
    RATE_HZ,
    Samples,
    from_pcm,
    is_voiced,
    read_wav,
    split_phrases,
    to_pcm,
)
from spot_fetch.interaction.speech.models import choose_models, without_whisper
from spot_fetch.interaction.speech.sphinx import SphinxRecogniser
from spot_fetch.interaction.speech.stop_spotter import StopSpotter
from spot_fetch.interaction.speech.whisper.recogniser import WhisperRecogniser


class Recogniser:
    """Warns, and uses pocketsphinx, if Whisper is wanted and cannot be had."""

    def __init__(self, settings: ConversationSettings) -> None:
        self._settings = settings
        self._following = site_vocabulary(settings.vocabulary, settings.site)
        self._vocabulary = vocabulary = self._following.get()
        self.models = choose_models(settings)
        self._engine: Callable[[Samples, Expectation], str] = self._through_library
        if self.models.engine == "whisper" and self.models.folder:
            try:
                self._engine = WhisperRecogniser(self.models.folder, vocabulary).transcribe
            except InputError as error:
                self.models = without_whisper(str(error))
        if self.models.engine == "pocketsphinx":
            self._engine = SphinxRecogniser(vocabulary).transcribe
        if self.models.notice:
            warnings.warn(self.models.notice, stacklevel=2)
        self._vosk_model: Any = None
        self._whisper_model: Any = None

    @property
    def is_outdated(self) -> bool:
        """A thing has been taught or forgotten since it was made."""
        return self._following.get() is not self._vocabulary

    def warm_up(self) -> None:
        """So that the first phrase takes no longer than the others."""
        if self.models.engine == "whisper":
            self._engine(np.zeros(RATE_HZ, np.float32), "request")

    def transcribe(self, phrase: Samples, expects: Expectation) -> str:
        """The words of one phrase; empty for noise. Raises TaskError if the engine fails."""
        detector = self.models.detector()
        voiced = detector.finds_voice(phrase) if detector else is_voiced(phrase)
        return self._engine(phrase, expects) if voiced else ""

    def transcribe_file(self, path: Path, expects: Expectation) -> str:
        return self.transcribe_sound(read_wav(path), expects)

    def transcribe_sound(self, samples: Samples, expects: Expectation) -> str:
        """Cut into phrases as live sound is."""
        phrases = split_phrases(samples, self._settings.max_phrase_s, self.models.detector())
        return ", ".join(filter(None, (self.transcribe(phrase, expects) for phrase in phrases)))

    def _through_library(self, phrase: Samples, _expects: Expectation) -> str:
        name = self._settings.recogniser
        sound = speech_recognition.AudioData(to_pcm(phrase), RATE_HZ, 2)
        library = speech_recognition.Recognizer()
        library.operation_timeout = self._settings.engine_timeout_s
        try:
            if name == "vosk":
                return self._vosk(sound.get_raw_data())
            if name == "whisper":
                return self._whisper(phrase)
            return str(library.recognize_google(sound)).strip()
        except speech_recognition.UnknownValueError:
            return ""
        except ImportError as error:
            raise TaskError(
                f"{name} is not installed; run scripts/setup --with {name}", code=Reason.UNAVAILABLE
            ) from error
        except Exception as error:  # each engine has its own, and Vosk raises a bare Exception
            raise TaskError(f"{name} failed: {error}", code=Reason.UNAVAILABLE) from error

    def _whisper(self, phrase: Samples) -> str:
        # SpeechRecognition would load the model for each phrase.
        import faster_whisper

        name = self._settings.recogniser_model or "base"
        self._whisper_model = self._whisper_model or faster_whisper.WhisperModel(name)
        segments, _ = self._whisper_model.transcribe(phrase.astype("float32"), language="en")
        return " ".join(segment.text.strip() for segment in segments)

    def _vosk(self, pcm: bytes) -> str:
        # SpeechRecognition would reload the model for each phrase, and only from its own folder.
        import vosk

        self._vosk_model = self._vosk_model or vosk.Model(self._settings.recogniser_model)
        decoder = vosk.KaldiRecognizer(self._vosk_model, RATE_HZ)
        decoder.AcceptWaveform(pcm)
        return str(json.loads(decoder.FinalResult())["text"])


def _serve() -> None:
    recogniser: Recogniser | None = None
    spotter: StopSpotter | None = None

    def answer(request: dict[str, Any]) -> str:
        nonlocal recogniser, spotter
        settings = ConversationSettings(**request["settings"])
        samples = from_pcm(base64.b64decode(request["pcm"]))
        if request["expects"] == "stop":
            spotter = spotter or StopSpotter(settings)
            return "stop" if spotter.hears_stop(samples, request["own_words"]) else ""
        if recogniser is None or recogniser.is_outdated:
            recogniser = Recogniser(settings)
            recogniser.warm_up()
        return recogniser.transcribe(samples, request["expects"])

    serve(answer)


if __name__ == "__main__":
    _serve()
