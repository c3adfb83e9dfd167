"""The `sim` back end: the Robot protocol, spoken to the twin's process."""

import threading
from collections.abc import Callable
from functools import partial
from multiprocessing.connection import Client, Connection
from typing import Any, cast

from spot_fetch.robot import wire
from spot_fetch.robot.protocol import LinkError, Robot, RobotError

_TWIN_DEADLINE_S = 10.0


class _TwinLink(threading.local):
    """Each thread has a connection of its own."""

    def __init__(self, find_socket: Callable[[], str]) -> None:
        self._find_socket = find_socket
        self._connection: Connection | None = None

    def __getattr__(self, method: str) -> Any:
        return partial(self._call, method)

    def _call(self, method: str, *arguments: Any) -> Any:
        try:
            self._connection = self._connection or Client(self._find_socket(), "AF_UNIX")
            wire.send(self._connection, [method, arguments])
            if not self._connection.poll(_TWIN_DEADLINE_S):
                raise TimeoutError
            outcome, value = wire.receive(self._connection)
        except (OSError, EOFError) as error:
            self._connection = None
            raise LinkError("the link to the robot is down") from error
        if outcome != "done":
            raise (LinkError if outcome == "unreachable" else RobotError)(value)
        return value


def connect_to_twin(find_socket: Callable[[], str]) -> Robot:
    """The link connects on first use, and again after a failure."""
    return cast(Robot, _TwinLink(find_socket))
