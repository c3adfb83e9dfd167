"""Turn-taking: what Spot says, which question is open, and which words answer it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from spot_fetch.interaction.dialogues import Question
from spot_fetch.interaction.language import Expectation, Meaning, understand
from spot_fetch.interaction.vocabulary import Vocabulary
from spot_fetch.interaction.words import MAX_TEXT_CHARS
from spot_fetch.tasks import Clock, Task, wait_for

STOP_REASON = "someone told me to stop"
_LONGEST_SPEECH_S = 120.0  # endless announcements cannot keep a question from opening


class Mouth(Protocol):
    def say(self, text: str) -> None: ...

    def hush(self) -> None: ...

    def sounding(self) -> str: ...

    def busy(self) -> bool:
        """True for a bounded time after each phrase, whatever the engine does."""


class Ears(Protocol):
    def expect(self, expects: Expectation | None) -> None:
        """Start a new turn. With None, only a stop is listened for."""

    def busy(self) -> bool:
        """An answer is being spoken or decoded. True for a bounded time in each turn."""


@dataclass(frozen=True)
class Outlets:
    said: Callable[[str], object]
    heard: Callable[[str], object]
    prompt: Callable[[Question | None], object]
    stop: Callable[[str], object]


class Conversation:
    """The Channel of the dialogues. Use it from one thread."""

    def __init__(
        self, vocabulary: Vocabulary, outlets: Outlets, now_s: Clock, answer_timeout_s: float
    ) -> None:
        self._vocabulary, self._outlets = vocabulary, outlets
        self._now_s, self._answer_timeout_s = now_s, answer_timeout_s
        self.mouth: Mouth | None = None
        self.ears: Ears | None = None
        self._question: Question | None = None
        self._answer: Meaning | None = None

    def say(self, text: str) -> None:
        kind = type(text)  # a Reply stays one
        if text := " ".join(text[:MAX_TEXT_CHARS].split()):
            self._outlets.said(kind(text))
            if self.mouth:
                self.mouth.say(text)

    def show(self, text: str) -> None:
        """Say it in writing only, as faults of the audio must be."""
        self._outlets.said(text)

    def own_words(self) -> str:
        """What Spot is saying aloud now; from any thread."""
        return self.mouth.sounding() if self.mouth else ""

    def hear(self, text: str, may_answer: bool = True) -> None:
        """Take typed or recognised words. Raises InputError for a text past the limit."""
        expects = self._question.expects if self._question else "request"
        meaning = understand(text, self._vocabulary, expects)
        if meaning.intent == "stop":
            self._outlets.stop(STOP_REASON)
            self._answer = meaning
            if self.mouth:
                self.mouth.hush()
        elif not may_answer:
            return  # overheard talk is not passed on
        elif self._question and self._answer is None:
            self._answer = meaning
        self._outlets.heard(text)

    def ask(self, question: Question) -> Task[Meaning | None]:
        self._answer = None
        self.say(question.text)
        yield from wait_for(self._now_s, self._spoken, _LONGEST_SPEECH_S)
        if self._answered():  # only a stop can come this early
            return self._answer
        try:
            self._open(question)
            yield from wait_for(self._now_s, self._answered, self._answer_timeout_s)
            while self.ears and self.ears.busy() and not self._answered():
                yield
            return self._answer
        finally:
            self._open(None)

    def _spoken(self) -> bool:
        return self._answered() or not (self.mouth and self.mouth.busy())

    def _answered(self) -> bool:
        return self._answer is not None

    def _open(self, question: Question | None) -> None:
        self._question = question
        if self.ears:
            self.ears.expect(question.expects if question else None)
        self._outlets.prompt(question)
