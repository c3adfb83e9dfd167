"""Sound from a microphone. It is opened in a child, for PortAudio aborts on a bad ALSA set-up."""

import contextlib
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence

import speech_recognition

from spot_fetch.interaction.child import module_command
from spot_fetch.interaction.speech.audio import Samples, from_pcm

_RETRY_S = 10.0
_CHUNK_BYTES = 4096
_COMMAND = module_command("speech.microphone")


def stream_microphone(
    index: int | None,
    feed: Callable[[Samples, int], object],
    on_problem: Callable[[str], object],
    keep_trying: bool,
    command: Sequence[str] = _COMMAND,
) -> None:
    """Feed (samples, rate) for ever; run it in a thread. One that worked once is always retried."""
    reported = False
    while True:
        device = [] if index is None else [str(index)]
        # ALSA prints a page of warnings even when all is well.
        with subprocess.Popen(
            [*command, *device], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        ) as child:
            assert child.stdout
            rate_hz = int.from_bytes(child.stdout.read(4), "little")
            while data := child.stdout.read(_CHUNK_BYTES):
                feed(from_pcm(data), rate_hz)
                keep_trying, reported = True, False
        if not reported:
            on_problem("I have no microphone. Please type on the watch.")
        if not keep_trying:
            return
        reported = True
        time.sleep(_RETRY_S)


def listen_briefly(index: int | None, command: Sequence[str] = _COMMAND) -> Samples:
    """About half a second; nothing if there is no microphone."""
    device = [] if index is None else [str(index)]
    with subprocess.Popen(
        [*command, *device], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as child:
        assert child.stdout
        timer = threading.Timer(_RETRY_S, child.kill)
        timer.start()
        data = child.stdout.read(int.from_bytes(child.stdout.read(4), "little") // 2 * 2)
        timer.cancel()
        child.kill()
    return from_pcm(data)


def record(index: int | None) -> None:
    """Write the rate and then samples to standard output, until the parent or the device goes."""
    out = sys.stdout.buffer
    with contextlib.suppress(OSError), speech_recognition.Microphone(index) as microphone:
        out.write(microphone.SAMPLE_RATE.to_bytes(4, "little"))
        while True:
            out.write(microphone.stream.read(microphone.CHUNK))
            out.flush()


if __name__ == "__main__":
    record(int(sys.argv[1]) if sys.argv[1:] else None)
