"""Both paths of Spot's hearing in one process, with no clock."""

from spot_fetch.interaction.language import Expectation, Meaning, understand
from spot_fetch.interaction.settings import ConversationSettings
from spot_fetch.interaction.speech.audio import RATE_HZ, Samples, Segmenter
from spot_fetch.interaction.speech.own_voice import without_own_words
from spot_fetch.interaction.speech.recognisers import Recogniser
from spot_fetch.interaction.speech.stop_spotter import StopSpotter
from spot_fetch.interaction.vocabulary import load_vocabulary


class Hearing:
    def __init__(self) -> None:
        self._settings, self._vocabulary = ConversationSettings(), load_vocabulary()
        self._recogniser, self._spotter = Recogniser(self._settings), StopSpotter(self._settings)

    def phrases(self, sound: Samples) -> tuple[list[Samples], list[Samples]]:
        """The whole phrases, and the glimpses that the quick path is given."""
        glimpses: list[Samples] = []
        detector = self._recogniser.models.detector()
        segmenter = Segmenter(RATE_HZ, self._settings.max_phrase_s, detector, glimpses.append)
        return segmenter.feed(sound) + segmenter.flush(), glimpses

    def read(self, phrase: Samples, expects: Expectation, own: str = "") -> tuple[str, Meaning]:
        text = without_own_words(self._recogniser.transcribe(phrase, expects), own)
        return text, understand(text, self._vocabulary, expects)

    def stops_quickly(self, glimpses: list[Samples], own: str = "") -> bool:
        return any(self._spotter.hears_stop(glimpse, own) for glimpse in glimpses)

    def stops(self, sound: Samples, own: str = "") -> bool:
        """By either path, with no question open. `own` is what Spot says meanwhile."""
        phrases, glimpses = self.phrases(sound)
        return self.stops_quickly(glimpses, own) or any(
            self.read(phrase, "yes-no", own)[1].intent in ("stop", "help") for phrase in phrases
        )

    def request(self, sound: Samples) -> tuple[str, Meaning]:
        """As in a dialogue, the first phrase with words in it is the answer."""
        readings = (self.read(phrase, "request") for phrase in self.phrases(sound)[0])
        return next((reading for reading in readings if reading[0]), ("", Meaning()))
