"""Reaching a running system from the command line."""

import socket
import time
from collections.abc import Callable

import rosgraph

from spot_fetch.errors import InputError
from spot_fetch.ros.graph import join_graph

_FIND_SYSTEM_S = 10.0


def connect(name: str) -> None:
    uri = rosgraph.get_master_uri()
    socket.setdefaulttimeout(_FIND_SYSTEM_S)
    try:
        if not rosgraph.is_master_online():
            raise InputError(f"no ROS master at {uri}; start the stack or set ROS_MASTER_URI")
    except ValueError as error:
        raise InputError(f"{error}; correct ROS_MASTER_URI") from error
    finally:
        socket.setdefaulttimeout(None)
    join_graph(name, argv=[], anonymous=True, disable_signals=True, disable_rosout=True)


def await_node(node: str, answered: Callable[[], object]) -> None:
    """By the wall clock, since simulated time may be standing still."""
    deadline_s = time.monotonic() + _FIND_SYSTEM_S
    while not answered():
        if time.monotonic() > deadline_s:
            raise InputError(f"{node} does not answer; is the stack running in this namespace?")
        time.sleep(0.05)
