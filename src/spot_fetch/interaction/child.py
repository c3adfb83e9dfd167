"""An engine in a process of its own, for a thread that hangs cannot be killed."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from typing import Any

from spot_fetch.errors import Reason, SpotFetchError, TaskError


def module_command(module: str, python: str = sys.executable) -> tuple[str, ...]:
    return (python, "-m", f"spot_fetch.interaction.{module}")


class Child:
    """Started when first needed, and again after it has died. One thread calls; any may kill."""

    def __init__(self, name: str, command: Sequence[str]) -> None:
        self._name, self._command = name, command
        self._process: subprocess.Popen[bytes] | None = None

    def call(self, request: dict[str, Any], timeout_s: float) -> str:
        """Raises TaskError if the engine fails, dies or takes too long."""
        if self._process is None or self._process.poll() is not None:
            self._process = subprocess.Popen(
                self._command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, process_group=0
            )
        process = self._process
        assert process.stdin and process.stdout
        watchdog = threading.Timer(timeout_s, self.kill)
        watchdog.daemon = True
        watchdog.start()
        try:
            process.stdin.write(json.dumps(request).encode() + b"\n")
            process.stdin.flush()
            reply = json.loads(process.stdout.readline())
        except (OSError, ValueError) as error:
            self.close()
            raise TaskError(
                f"the {self._name} hung or died, and was ended", code=Reason.UNAVAILABLE
            ) from error
        finally:
            watchdog.cancel()
        if "error" in reply:
            raise TaskError(reply["error"], code=Reason.UNAVAILABLE)
        return str(reply["result"])

    def kill(self) -> None:
        process = self._process
        if process and process.returncode is None:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)  # with its own children, such as aplay

    def close(self) -> None:
        self.kill()
        process, self._process = self._process, None
        if process:
            with contextlib.suppress(OSError):
                process.__exit__(None, None, None)


def serve(answer: Callable[[dict[str, Any]], str]) -> None:
    """The child's side. It ends when its parent does."""
    replies = os.dup(1)
    os.dup2(2, 1)  # engines print
    for line in sys.stdin:
        try:
            reply = {"result": answer(json.loads(line))}
        except SpotFetchError as error:
            reply = {"error": str(error)}
        with contextlib.suppress(BrokenPipeError):
            os.write(replies, json.dumps(reply).encode() + b"\n")
