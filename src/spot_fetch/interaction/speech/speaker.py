"""Spot's voice: phrases are spoken in order, and none can hold up the next for long."""

import tempfile
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence

from spot_fetch.errors import TaskError
from spot_fetch.interaction.child import Child, module_command
from spot_fetch.interaction.settings import ConversationSettings

MAX_WAITING = 5  # past this, the oldest phrase is not spoken
_ECHO_S = 0.3  # the room and the microphone's buffer still hold the voice
_LETTERS_A_WORD = 4


class Speaker:
    def __init__(
        self,
        settings: ConversationSettings,
        on_problem: Callable[[str], object],
        command: Sequence[str] = module_command("speech.synthesiser"),
    ) -> None:
        self._settings, self._on_problem = settings, on_problem
        self._child = Child("speech synthesiser", command)
        self._changed = threading.Condition()
        self._waiting: deque[str] = deque(maxlen=MAX_WAITING)
        self._sounding = ""
        self._working = True
        self._hushed = False
        self._piper_voice = settings.piper_voice
        threading.Thread(target=self._run, daemon=True).start()

    def say(self, text: str) -> None:
        with self._changed:
            self._waiting.append(text)
            self._changed.notify()

    def busy(self) -> bool:
        with self._changed:
            return self._working and bool(self._waiting or self._sounding)

    def sounding(self) -> str:
        """The phrase that a microphone may be hearing now; empty if there is none."""
        return self._sounding

    def hush(self) -> None:
        with self._changed:
            self._waiting.clear()
            if self._sounding:
                self._hushed = True
                self._child.kill()

    def close(self) -> None:
        with self._changed:
            self._working = False
            self.hush()
            self._changed.notify()

    def _run(self) -> None:
        try:
            if (cause := self._speak("")) and self._piper_voice:
                self._piper_voice = ""
                self._on_problem(f"I speak in my plain voice: {cause}.")
        except TaskError as error:
            self._working = False
            self._on_problem(f"I have no speaker ({error}). My words appear on the watch.")
        while text := self._next():
            try:
                self._speak(text)
            except TaskError as error:
                if not self._hushed:
                    self._on_problem(f"I could not speak: {error}.")
            time.sleep(_ECHO_S)
        self._child.close()

    def _next(self) -> str:
        with self._changed:
            self._sounding, self._hushed = "", False
            self._changed.wait_for(lambda: self._waiting or not self._working)
            if self._working:
                self._sounding = self._waiting.popleft()
            return self._sounding

    def _speak(self, text: str) -> str:
        rate_wpm = self._settings.speech_rate_wpm
        timeout_s = self._settings.engine_timeout_s + 60 * len(text) / _LETTERS_A_WORD / rate_wpm
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            request = {"text": text, "rate_wpm": rate_wpm, "scratch": scratch}
            try:
                return self._child.call(request | {"piper_voice": self._piper_voice}, timeout_s)
            finally:
                if not self._piper_voice:  # pyttsx3's espeak driver would repeat its last phrase
                    self._child.close()
