"""Speaks through pyttsx3, as a child of the Speaker."""

import subprocess
import tempfile
import threading
from typing import Any

import pyttsx3

from spot_fetch.errors import Reason, TaskError
from spot_fetch.interaction.child import serve


def _speak(request: dict[str, Any]) -> str:
    if not request["text"]:
        _check_device()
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


def _check_device() -> None:
    """pyttsx3 plays through aplay and ignores its failure, so try it first with no sound."""
    try:
        subprocess.run(["aplay", "-q", "-t", "raw"], input=b"\x80", capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError) as error:
        raise TaskError("aplay finds no sound device", code=Reason.UNAVAILABLE) from error


if __name__ == "__main__":
    serve(_speak)
