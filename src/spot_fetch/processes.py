"""Starting programs of our own: a port for each, and none that outlives us."""

import ctypes
import secrets
import socket
from collections.abc import Callable

_PR_SET_PDEATHSIG = 1


def is_free(host: str, port: int) -> bool:
    try:
        socket.create_server((host, port), family=socket.getaddrinfo(host, port)[0][0]).close()
    except OSError:
        return False
    return True


def free_port() -> int:
    """Below those that the kernel hands out, which another program could get before it is used."""
    while not is_free("127.0.0.1", port := 15_000 + secrets.randbelow(17_000)):
        continue
    return port


def ending_with_parent(signal_number: int) -> Callable[[], object]:
    """For Popen's `preexec_fn`. The child gets the signal even if its parent is killed."""
    prctl = ctypes.CDLL(None).prctl
    return lambda: prctl(_PR_SET_PDEATHSIG, signal_number)
