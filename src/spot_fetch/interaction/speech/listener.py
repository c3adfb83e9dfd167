"""Spot's hearing: sound in from any thread, words out, and never Spot's own."""

import base64
import re
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from spot_fetch.errors import InputError, TaskError
from spot_fetch.interaction.child import Child, module_command
from spot_fetch.interaction.language import Expectation
from spot_fetch.interaction.settings import ConversationSettings
from spot_fetch.interaction.speech.audio import RATE_HZ, Samples, Segmenter, resample, to_pcm

MAX_CHUNK_S = 10
MAX_WAITING = 4  # past this, the oldest phrase is not decoded
_GAP_S = 1.0  # a stream that pauses for this long has ended its phrase
_PATIENCE_S = 1.5  # then a second engine takes a phrase that the first is too busy for
_LIKE_STOP = re.compile(r"stop|spot|halt|freez|still|stay|move", re.IGNORECASE)


@dataclass
class _Phrase:
    turn: int  # in which it began
    expects: Expectation | None
    own_words: str = ""  # what Spot said meanwhile
    samples: Samples | None = None
    rate_hz: int = RATE_HZ
    ended_s: float = 0.0
    text: str = ""


class Listener:
    """`wake` is called, from another thread, when `collect` has something to give."""

    def __init__(
        self,
        settings: ConversationSettings,
        own_voice: Callable[[], str],
        wake: Callable[[], object],
        on_problem: Callable[[str], object],
        command: Sequence[str] = module_command("speech.recognisers"),
    ) -> None:
        self._settings, self._own_voice = settings, own_voice
        self._wake, self._on_problem = wake, on_problem
        self._changed = threading.Condition()
        self._turn = 0
        self._expects: Expectation | None = None
        self._busy_until_s: float | None = None
        self._rate_hz = RATE_HZ
        self._segmenter = Segmenter(RATE_HZ, settings.max_phrase_s)
        self._fed_s = 0.0
        self._current: _Phrase | None = None
        self._waiting: deque[_Phrase] = deque(maxlen=MAX_WAITING)
        self._decoding = 0
        self._decoded: list[_Phrase] = []
        self._recorded: deque[Samples] = deque()
        self._open = True
        self._children = [Child("speech recogniser", command) for _ in range(2)]
        for child, delay_s in zip(self._children, (0.0, _PATIENCE_S), strict=True):
            threading.Thread(target=self._run, args=(child, delay_s), daemon=True).start()

    def warm_up(self) -> None:
        """Load the engine now, so that the first stop does not wait for it."""
        with self._changed:
            silence = np.zeros(RATE_HZ // 10, np.float32)
            self._waiting.append(_Phrase(self._turn, None, "", silence, ended_s=time.monotonic()))
            self._changed.notify_all()

    def play(self, phrases: list[Samples]) -> None:
        """Answer each coming question with the next of these phrases."""
        self._recorded.extend(phrases)

    def feed(self, samples: Samples, rate_hz: int) -> None:
        if len(samples) > MAX_CHUNK_S * rate_hz:
            raise InputError(f"a piece of audio is longer than the limit of {MAX_CHUNK_S} s")
        own_words = self._own_voice()
        with self._changed:
            if rate_hz != self._rate_hz:
                self._rate_hz, self._current = rate_hz, None
                self._segmenter = Segmenter(rate_hz, self._settings.max_phrase_s)
            if self._current and self._current.own_words and not own_words:
                self._end(self._segmenter.flush())  # or a prompt answer would join Spot's words
            self._fed_s = time.monotonic()
            self._current = self._current or _Phrase(self._turn, self._expects)
            if own_words not in self._current.own_words:
                self._current.own_words += f" {own_words}"
            self._end(self._segmenter.feed(samples))

    def expect(self, expects: Expectation | None) -> None:
        with self._changed:
            self._turn, self._expects, self._busy_until_s = self._turn + 1, expects, None
            if expects and self._recorded:
                self._current = _Phrase(self._turn, expects)
                self._end([self._recorded.popleft()])

    def busy(self) -> bool:
        with self._changed:
            if self._busy_until_s is None:
                grace_s = self._settings.max_phrase_s + self._settings.engine_timeout_s
                self._busy_until_s = time.monotonic() + grace_s
            working = self._current or self._waiting or self._decoding or self._decoded
            return bool(working) and time.monotonic() < self._busy_until_s

    def collect(self) -> tuple[str, bool] | None:
        """The next words heard, and whether they may answer the open question.

        If they may not, they still count as a stop.
        """
        with self._changed:
            if not self._decoded:
                return None
            phrase = self._decoded.pop(0)
            in_turn = phrase.turn == self._turn and phrase.expects is not None
            return phrase.text, in_turn and not phrase.own_words

    def close(self) -> None:
        with self._changed:
            self._open = False
            self._changed.notify_all()
        for child in self._children:
            child.kill()

    def _end(self, phrases: list[Samples]) -> None:
        begun = self._current
        if begun and not _LIKE_STOP.search(begun.own_words):
            for samples in phrases:
                context = begun.turn, begun.expects, begun.own_words
                self._waiting.append(_Phrase(*context, samples, self._rate_hz, time.monotonic()))
                self._changed.notify_all()
        if not self._segmenter.in_phrase:
            self._current = None

    def _next(self, delay_s: float) -> _Phrase | None:
        with self._changed:
            while self._open:
                now_s = time.monotonic()
                if self._current and now_s - self._fed_s > _GAP_S:
                    self._end(self._segmenter.flush())
                if self._waiting and time.monotonic() - self._waiting[0].ended_s >= delay_s:
                    self._decoding += 1
                    return self._waiting.popleft()
                self._changed.wait(_GAP_S / 2)
            return None

    def _run(self, child: Child, delay_s: float) -> None:
        while phrase := self._next(delay_s):
            assert phrase.samples is not None
            request = {
                "settings": self._settings.model_dump(mode="json"),
                "expects": phrase.expects or "yes-no",
                "pcm": base64.b64encode(to_pcm(resample(phrase.samples, phrase.rate_hz))).decode(),
            }
            try:
                phrase.text = child.call(request, self._settings.engine_timeout_s)
            except TaskError as error:
                if self._open:
                    self._on_problem(f"I could not make out speech: {error}.")
            with self._changed:
                self._decoding -= 1
                if phrase.text:
                    self._decoded.append(phrase)
            self._wake()
        child.close()
