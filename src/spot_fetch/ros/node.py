"""What every node starts from: its settings, its profile and its loop."""

import ctypes
import gc
import sys
import warnings
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any, Generic, TypeVar

import rospkg
import rospy

from spot_fetch import priors
from spot_fetch.errors import InputError, Reason, TaskError
from spot_fetch.robot.profile import Profile, load_profile
from spot_fetch.ros.graph import join_graph
from spot_fetch.ros.loop import Loop
from spot_fetch.ros.services import ServiceClient
from spot_fetch.settings import Settings, validate
from spot_fetch.srv import SoftStop
from spot_fetch.stack import merged, read_settings_file

S = TypeVar("S", bound=Settings)
T = TypeVar("T")
_TIDY_S = 10.0
_MALLOC_TRIM = getattr(ctypes.CDLL(None), "malloc_trim", None)


class Node(Loop):
    def __init__(self, name: str, rate_hz: float) -> None:
        join_graph(name)
        warnings.showwarning = lambda message, *_, **__: rospy.logwarn(str(message))
        self._soft_stop = ServiceClient("spot/soft_stop", SoftStop)
        self._halt = ServiceClient("spot/halt", SoftStop)
        self._stopping: Any = None
        self._halting: Any = None
        super().__init__(name, rate_hz, self.soft_stop)
        priors.configure(self._from_files())

    def settings(self, kind: type[S], of: str = "") -> S:
        """Defaults, overridden by the profile, the settings file and the node's parameters."""
        name = of or self.name
        values = merged(self._from_files(), {name: rospy.get_param(of or "~", {})})
        return validate(kind, values[name], f"settings of {name}")

    def _from_files(self) -> dict[str, dict[str, Any]]:
        path = rospy.get_param("settings_file", "")
        of_robot = self.profile.settings if rospy.has_param("profile_file") else {}
        return merged(of_robot, read_settings_file(Path(path)) if path else {})

    @cached_property
    def profile(self) -> Profile:
        if not rospy.has_param("profile_file"):
            raise InputError("the parameter profile_file is not set; start from stack.launch")
        return load_profile(rospy.get_param("profile_file"))

    @cached_property
    def state_dir(self) -> Path:
        """Where the stop latch and the job queue outlive a restart."""
        default = Path(rospkg.get_ros_home(), "spot_fetch", rospy.get_namespace().strip("/"))
        path = Path(rospy.get_param("state_dir", "") or default)
        try:
            path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make {path}: {error.strerror}; set state_dir") from error
        return path

    def soft_stop(self, reason: str) -> None:
        """Ask for a soft stop without waiting for it."""
        if self._stopping is None or self._stopping.done():
            self._stopping = self._soft_stop.send(reason)

    def halt(self, reason: str) -> None:
        """Ask for a soft stop that may end by itself. Only for what the watchdog sees heal."""
        if self._halting is None or self._halting.done():
            self._halting = self._halt.send(reason)


class Latest(Generic[T]):
    """The newest message of a topic, converted when it is first asked for."""

    def __init__(self, topic: str, kind: Any, convert: Callable[[Any], T]) -> None:
        self.topic, self._convert = topic, convert
        self._message: Any = None
        self._received_s = -float("inf")
        self._converted: tuple[Any, T] | None = None
        rospy.Subscriber(
            topic, kind, self._receive, queue_size=1, buff_size=1 << 22, tcp_nodelay=True
        )

    def _receive(self, message: Any) -> None:
        self._message, self._received_s = message, rospy.get_time()

    def age_s(self) -> float:
        return abs(rospy.get_time() - self._received_s)

    def get(self) -> T:
        """Raises TaskError until a message has come."""
        message = self._message
        if message is None:
            raise TaskError(f"nothing has been published on {self.topic}", code=Reason.STALE_DATA)
        if self._converted is None or self._converted[0] is not message:
            self._converted = message, self._convert(message)
        return self._converted[1]


def latest(topic: str, kind: Any) -> Latest[Any]:
    """The newest message of a topic, as it came."""
    return Latest(topic, kind, lambda message: message)


def run(name: str, rate_hz: float, wire: Callable[[Node], object]) -> int:
    """A node's `main`: wire it up and spin. Bad settings end it with one line and code 2."""
    try:
        node = Node(name, rate_hz)
        _alive = wire(node)
    except InputError as error:
        print(f"{name}: {error}", file=sys.stderr)
        return 2
    gc.freeze()  # a full collection of all that the imports made would hold up a stop
    node.every(_TIDY_S, _give_back_memory)
    node.spin()
    return 0


def _give_back_memory() -> None:
    """Python's collector does not count the size of arrays, and glibc keeps what they have left."""
    gc.collect()
    if _MALLOC_TRIM:
        _MALLOC_TRIM(0)
