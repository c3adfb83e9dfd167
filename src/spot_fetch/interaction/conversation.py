"""Turn-taking: what Spot says, which question is open, and which words answer it."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from rapidfuzz import fuzz

from spot_fetch.interaction.alerts import who_was_told
from spot_fetch.interaction.dialogues import Question
from spot_fetch.interaction.language import Expectation, Meaning, understand
from spot_fetch.interaction.vocabulary import Vocabulary
from spot_fetch.interaction.words import MAX_TEXT_CHARS, PAUSE, as_addressed, split_words, word_set
from spot_fetch.tasks import Clock, Task, wait_for

STOP_REASON = "someone told me to stop"
HELP_REASON = "someone called out"
_PATIENCE = 3  # times the usual time for an answer, after a "wait"
_BETWEEN_QUESTIONS_S = 5.0
_BARE_WAIT = word_set("wait spot robot please no hey hang hold on ,")
_ECHO_WORDS, _ECHO_SCORE = 3, 85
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
    alert: Callable[[str], object] | None = None  # it also says who has been told


class Conversation:
    """The Channel of the dialogues. Use it from one thread."""

    def __init__(
        self, vocabulary: Vocabulary, outlets: Outlets, now_s: Clock, answer_timeout_s: float
    ) -> None:
        self.vocabulary, self._outlets = vocabulary, outlets
        self._now_s, self._answer_timeout_s = now_s, answer_timeout_s
        self.mouth: Mouth | None = None
        self.ears: Ears | None = None
        self._question: Question | None = None
        self._answer: Meaning | None = None
        self._asking_until_s = -math.inf
        self._last_said: deque[str] = deque(maxlen=3)

    def say(self, text: str) -> None:
        kind = type(text)  # a Reply stays one
        if text := as_addressed(" ".join(text[:MAX_TEXT_CHARS].split())):
            self._outlets.said(kind(text))
            if self.mouth:
                self._last_said.append(_plain(text))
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
        meaning = understand(text, self.vocabulary, expects)
        asking = self._now_s() < self._asking_until_s
        if meaning.intent == "wait" and not asking and set(split_words(text)) <= _BARE_WAIT:
            meaning = Meaning("stop")  # with no question open, it is said to a moving robot
        if meaning.intent == "help" and not may_answer and self._is_echo(text):
            return
        if meaning.intent in ("stop", "help"):
            self._outlets.stop(STOP_REASON if meaning.intent == "stop" else HELP_REASON)
            self._answer = meaning
            if self.mouth:
                self.mouth.hush()
            if meaning.intent == "help":
                self._call_staff(text)
        elif meaning.intent == "wait" and self._answer and self._answer.intent == "yes":
            self._answer = meaning  # it takes back a yes that has not been acted on
        elif not may_answer:
            return  # overheard talk is not passed on
        elif self._question and self._answer is None:
            self._answer = meaning
        self._outlets.heard(text)

    def ask(self, question: Question) -> Task[Meaning | None]:
        self._answer, self._asking_until_s = None, math.inf
        try:
            if not question.patient:
                self.say(question.text)
            yield from wait_for(self._now_s, self._spoken, _LONGEST_SPEECH_S)
            # Only a stop or a call for help can come this early.
            return self._answer or (yield from self._await_answer(question))
        finally:
            self._asking_until_s = self._now_s() + _BETWEEN_QUESTIONS_S

    def _await_answer(self, question: Question) -> Task[Meaning | None]:
        try:
            self._open(question)
            timeout_s = self._answer_timeout_s * (_PATIENCE if question.patient else 1)
            yield from wait_for(self._now_s, self._answered, timeout_s)
            while self.ears and self.ears.busy() and not self._answered():
                yield
            return self._answer
        finally:
            self._open(None)

    def _call_staff(self, text: str) -> None:
        if self._outlets.alert:
            self._outlets.alert(f'Someone called out: "{" ".join(text.split())}"')
        else:
            self.say(who_was_told([]))

    def _is_echo(self, text: str) -> bool:
        """Spot's own "please ask a nurse", if misheard, must not raise an alert."""
        heard = _plain(text)
        return len(heard.split()) >= _ECHO_WORDS and any(
            len(heard) <= len(said) + 10 and fuzz.partial_ratio(heard, said) >= _ECHO_SCORE
            for said in self._last_said
        )

    def _spoken(self) -> bool:
        return self._answered() or not (self.mouth and self.mouth.busy())

    def _answered(self) -> bool:
        return self._answer is not None

    def _open(self, question: Question | None) -> None:
        self._question = question
        if self.ears:
            self.ears.expect(question.expects if question else None)
        self._outlets.prompt(question)


def _plain(text: str) -> str:
    return " ".join(word for word in split_words(text) if word != PAUSE)
