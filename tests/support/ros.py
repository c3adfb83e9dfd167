"""A private ROS master, and nodes under it."""

import contextlib
import os
import signal
import subprocess
import sys
import time
import xmlrpc.client
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from spot_fetch.processes import free_port

TESTS = Path(__file__).resolve().parents[1]


def wait_until(condition: Callable[[], Any], what: str, timeout_s: float = 60) -> Any:
    """The condition's first true value. The timeout is wall time, and only ends a hang."""
    deadline_s = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline_s, f"gave up waiting for {what}"
        time.sleep(0.03)
    return value


def end(process: subprocess.Popen) -> None:
    """End a process that was started in a session of its own, and its children."""
    for ending in (signal.SIGTERM, signal.SIGKILL):
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, ending)
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(15)


class Master:
    """`env` is the environment of everything that should talk to this master."""

    def __init__(self, home: Path) -> None:
        self.port = free_port()
        self.uri = f"http://127.0.0.1:{self.port}"
        self.env = {k: v for k, v in os.environ.items() if k != "ROS_HOSTNAME"} | {
            "ROS_MASTER_URI": self.uri,
            "ROS_IP": "127.0.0.1",
            "ROS_HOME": str(home),
            "PYTHONPATH": os.pathsep.join([str(TESTS), os.environ.get("PYTHONPATH", "")]),
        }
        self.processes: list[subprocess.Popen] = []

    def start(self, *command: str, **env: str) -> subprocess.Popen:
        """Start a process that ends with the master."""
        process = subprocess.Popen(
            command, env=self.env | env, stdin=subprocess.DEVNULL, start_new_session=True
        )
        self.processes.append(process)
        return process

    def start_node(self, name: str, env: dict[str, str] | None = None, **settings: Any):
        """Start one of the package's nodes, with `settings` as its private parameters."""
        self.set_param(f"/{name}", settings)
        code = f"import sys; from spot_fetch.nodes.{name} import main; sys.exit(main())"
        return self.start(sys.executable, "-c", code, **(env or {}))

    def set_param(self, name: str, value: Any) -> None:
        with xmlrpc.client.ServerProxy(self.uri) as proxy:
            proxy.setParam("/test", name, value)

    def run_client(self, function: Callable[..., None], *arguments: str, timeout_s: float = 180):
        """Run a module-level function of a test file as a node, for rospy starts once a process.

        The test fails if the function raises.
        """
        code = (
            "import runpy, sys; from spot_fetch.ros.graph import join_graph;"
            "join_graph('test_client', anonymous=True, argv=[]);"
            "runpy.run_path(sys.argv[1])[sys.argv[2]](*sys.argv[3:])"
        )
        where = (function.__code__.co_filename, function.__name__)
        client = self.start(sys.executable, "-c", code, *where, *arguments)
        assert client.wait(timeout_s) == 0, f"{function.__name__} failed; see the captured stderr"

    def answers(self) -> bool:
        try:
            with xmlrpc.client.ServerProxy(self.uri) as proxy:
                return proxy.getPid("/test")[0] == 1
        except OSError:
            return False


@contextlib.contextmanager
def private_master(home: Path) -> Iterator[Master]:
    """A master on a free loopback port, with its logs under `home`."""
    master = Master(home)
    try:
        master.start("rosmaster", "--core", "-p", str(master.port))
        wait_until(master.answers, "the ROS master")
        yield master
    finally:
        for process in reversed(master.processes):
            end(process)


def record(topic: str, kind: Any) -> list[Any]:
    """In a client: a list that fills with the topic's messages, once it has a publisher."""
    import rospy

    messages: list[Any] = []
    subscriber = rospy.Subscriber(topic, kind, messages.append)
    wait_until(subscriber.get_num_connections, f"a publisher of {topic}")
    return messages


def connected_publisher(topic: str, kind: Any) -> Any:
    """In a client: a publisher that someone is listening to."""
    import rospy

    publisher = rospy.Publisher(topic, kind, queue_size=1000)
    wait_until(publisher.get_num_connections, f"a subscriber of {topic}")
    return publisher
