"""Serves the twin's robot to spot_interface. Nothing but the Robot protocol can be called."""

import contextlib
import socket
import struct
import tempfile
from collections.abc import Iterator
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import Any

from spot_fetch.robot import wire
from spot_fetch.robot.protocol import Robot, RobotError

_FROZEN_S = 3  # a client that stops in the middle of an image must not stop the twin
_METHODS = frozenset(name for name in vars(Robot) if not name.startswith("_"))


class RobotServer:
    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._folder = tempfile.TemporaryDirectory(prefix="spot_fetch_")  # private to this user
        self.path = str(Path(self._folder.name, "robot"))
        self._listener = socket.socket(socket.AF_UNIX)
        self._listener.bind(self.path)
        self._listener.listen()
        self._bell, self._clapper = socket.socketpair()
        self._clapper.setblocking(False)
        self._clients: list[Connection] = []

    def step(self) -> None:
        """The robot keeps its own rules, so there is nothing to enforce here."""

    def wake(self) -> None:
        try:
            self._clapper.send(b".")
        except OSError:
            return  # already ringing, or closed

    def serve(self, timeout_s: float, link_up: bool = True) -> None:
        sources: list[Any] = [self._listener, self._bell, *self._clients]
        calls = []
        for ready in wait(sources, timeout_s):
            if ready is self._listener:
                client = self._listener.accept()[0]
                client.setblocking(True)  # whatever default rospy has set
                for option in (socket.SO_SNDTIMEO, socket.SO_RCVTIMEO):
                    client.setsockopt(socket.SOL_SOCKET, option, struct.pack("ll", _FROZEN_S, 0))
                self._clients.append(Connection(client.detach()))
            elif ready is self._bell:
                self._bell.recv(4096)
            elif isinstance(ready, Connection):
                with self._dropping_if_broken(ready):
                    calls.append((ready, *wire.receive(ready)))
        # An image may take a while, and must not hold up the state or a velocity.
        for caller, method, arguments in sorted(calls, key=lambda call: call[1] == "image"):
            with self._dropping_if_broken(caller):
                wire.send(caller, self._answer(link_up, method, arguments))

    @contextlib.contextmanager
    def _dropping_if_broken(self, client: Connection) -> Iterator[None]:
        try:
            yield
        except (EOFError, OSError):
            self._clients.remove(client)
            client.close()

    def close(self) -> None:
        ends: list[Any] = [self._listener, self._bell, self._clapper, *self._clients]
        for end in ends:
            end.close()
        self._folder.cleanup()

    def _answer(self, link_up: bool, method: str, arguments: list[Any]) -> tuple[str, Any]:
        if not link_up:
            return "unreachable", "the link to the robot is down"
        try:
            if method not in _METHODS:
                raise RobotError(f"a robot has no call '{method}'")
            return "done", getattr(self._robot, method)(*arguments)
        except RobotError as error:
            return "refused", str(error)
