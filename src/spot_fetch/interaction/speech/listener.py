"""Spot's hearing: sound in from any thread, words out, and never Spot's own."""

import base64
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from spot_fetch.errors import InputError, TaskError
from spot_fetch.interaction.child import Child, module_command
from spot_fetch.interaction.language import Expectation
from spot_fetch.interaction.settings import ConversationSettings
from spot_fetch.interaction.speech.audio import (
    RATE_HZ,
    Samples,
    Segmenter,
    resample,
    split_phrases,
    to_pcm,
)
from spot_fetch.interaction.speech.models import choose_models
from spot_fetch.interaction.speech.own_voice import may_sound_like_stop, without_own_words
from spot_fetch.interaction.speech.stop_word import STOP

MAX_CHUNK_S = 10
MAX_WAITING = 4  # past this, the oldest phrase is not decoded
_GAP_S = 1.0  # a stream that pauses for this long has ended its phrase
_PATIENCE_S = 1.5  # then a second engine takes a phrase that the first is too busy for


@dataclass
class _Phrase:
    turn: int  # in which it began
    expects: Expectation | None
    own_words: str = ""  # what Spot said meanwhile
    samples: Samples | None = None
    rate_hz: int = RATE_HZ
    ended_s: float = 0.0
    text: str = ""
    stopped: threading.Event = field(default_factory=threading.Event)  # shared with its glimpses


class Listener:
    """`wake` is called, from another thread, when `collect` has something to give.

    Whole phrases go to the recogniser. Glimpses of a phrase under way go to a process that only
    looks for "stop", so that a stop waits for neither the phrase's end nor the recogniser.
    """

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
        self._models = choose_models(settings)
        if self._models.notice:
            on_problem(self._models.notice)
        self._segmenter = self._new_segmenter()
        self._glimpses: deque[_Phrase] = deque(maxlen=MAX_WAITING)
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
        self._children.append(spotter := Child("stop spotter", command))
        threading.Thread(target=self._spot, args=(spotter,), daemon=True).start()

    def warm_up(self) -> None:
        """Load the engines now, so that the first stop does not wait for them."""
        with self._changed:
            silence = np.zeros(RATE_HZ // 10, np.float32)
            for queue in (self._glimpses, self._waiting):
                queue.append(_Phrase(self._turn, None, "", silence, ended_s=time.monotonic()))
            self._changed.notify_all()

    def split(self, samples: Samples) -> list[Samples]:
        """A recording's phrases, cut as live sound is."""
        return split_phrases(samples, self._settings.max_phrase_s, self._models.detector())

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
                self._segmenter = self._new_segmenter()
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

    def _new_segmenter(self) -> Segmenter:
        def glimpse(samples: Samples) -> None:
            self._queue(self._glimpses, samples)

        detector = self._models.detector()
        return Segmenter(self._rate_hz, self._settings.max_phrase_s, detector, glimpse)

    def _queue(self, queue: deque[_Phrase], samples: Samples) -> None:
        if begun := self._current:
            now_s = time.monotonic()
            queue.append(replace(begun, samples=samples, rate_hz=self._rate_hz, ended_s=now_s))
            self._changed.notify_all()

    def _end(self, phrases: list[Samples]) -> None:
        begun = self._current
        # Only Whisper hears Spot well enough for its words to be taken out again.
        if begun and (self._models.engine == "whisper" or not may_sound_like_stop(begun.own_words)):
            for samples in phrases:
                self._queue(self._waiting, samples)
        if not self._segmenter.in_phrase:
            self._current = None
        elif begun and phrases:
            self._current = replace(begun, stopped=threading.Event())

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
            text = self._ask(child, phrase, phrase.expects or "yes-no")
            text = without_own_words(text, phrase.own_words)
            with self._changed:
                self._decoding -= 1
                if phrase.stopped.is_set():  # the rest may still be a call for help
                    text, phrase.expects = STOP.sub("", text), None
                elif STOP.fullmatch(text.strip(" .!")):
                    phrase.stopped.set()
                if any(letter.isalnum() for letter in text):
                    self._decoded.append(replace(phrase, text=text))
            self._wake()
        child.close()

    def _next_glimpse(self) -> _Phrase | None:
        with self._changed:
            self._changed.wait_for(lambda: self._glimpses or not self._open)
            return self._glimpses.pop() if self._open else None  # the newest first

    def _spot(self, child: Child) -> None:
        while glimpse := self._next_glimpse():
            if self._ask(child, glimpse, "stop") == "stop":
                with self._changed:
                    if not glimpse.stopped.is_set():
                        glimpse.stopped.set()
                        self._decoded.insert(0, replace(glimpse, text="stop", expects=None))
                self._wake()
        child.close()

    def _ask(self, child: Child, phrase: _Phrase, expects: str) -> str:
        assert phrase.samples is not None
        request = {
            "settings": self._settings.model_dump(mode="json"),
            "expects": expects,
            "own_words": phrase.own_words,
            "pcm": base64.b64encode(to_pcm(resample(phrase.samples, phrase.rate_hz))).decode(),
        }
        try:
            return child.call(request, self._settings.engine_timeout_s)
        except TaskError as error:
            if self._open:
                self._on_problem(f"I could not make out speech: {error}.")
            return ""
