"""Speaks through pyttsx3, as a child of the Speaker."""

import subprocess
import tempfile
from typing import Any

import pyttsx3

from spot_fetch.errors import TaskError
from spot_fetch.interaction.child import serve


def _speak(request: dict[str, Any]) -> str:
    if not request["text"]:
        _check_device()
        return ""
    tempfile.tempdir = request["scratch"]  # pyttsx3 plays from a file, which a kill would leave
    try:
        engine = pyttsx3.init()
        engine.setProperty("rate", request["rate_wpm"])
        engine.say(request["text"])
        engine.runAndWait()
    except (OSError, RuntimeError, ValueError) as error:
        raise TaskError(f"pyttsx3 failed: {error}; install espeak-ng") from error
    return ""


def _check_device() -> None:
    """pyttsx3 plays through aplay and ignores its failure, so try it first with no sound."""
    try:
        subprocess.run(["aplay", "-q", "-t", "raw"], input=b"\x80", capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError) as error:
        raise TaskError("aplay finds no sound device") from error


if __name__ == "__main__":
    serve(_speak)
