"""Speaks through pyttsx3 or Piper, as a child of the Speaker."""

import subprocess
import tempfile
import threading
from functools import cache
from typing import Any

import pyttsx3

from spot_fetch.errors import InputError, Reason, TaskError
from spot_fetch.interaction.child import serve
from spot_fetch.interaction.speech.piper_voice import PiperVoice

piper = cache(PiperVoice)


def check_voice(piper_voice: str) -> str:
    """Loads it. Gives the reason if it cannot be used."""
    try:
        if piper_voice:
            piper(piper_voice)
    except InputError as error:
        return str(error)
    return ""


def _speak(request: dict[str, Any]) -> str:
    if not request["text"]:
        _play(b"\x80", "-t", "raw")  # pyttsx3 plays through aplay too, and ignores its failure
        return check_voice(request["piper_voice"])
    if request["piper_voice"]:
        _play(piper(request["piper_voice"]).wav(request["text"], request["rate_wpm"]))
        return ""
    tempfile.tempdir = request["scratch"]  # pyttsx3 plays from a file, which a kill would leave
    try:
        engine, played = pyttsx3.init(), threading.Event()
        engine.connect("finished-utterance", lambda **_: played.set())
        engine.setProperty("rate", request["rate_wpm"])
        engine.say(request["text"])
        engine.runAndWait()
        played.wait()  # its espeak driver returns while another thread still plays
    except (OSError, RuntimeError, ValueError) as error:
        raise TaskError(
            f"pyttsx3 failed: {error}; install espeak-ng", code=Reason.UNAVAILABLE
        ) from error
    return ""


def _play(sound: bytes, *options: str) -> None:
    try:
        subprocess.run(["aplay", "-q", *options], input=sound, capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError) as error:
        raise TaskError("aplay finds no sound device", code=Reason.UNAVAILABLE) from error


if __name__ == "__main__":
    serve(_speak)
