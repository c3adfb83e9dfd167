"""The controller: follows one path after another, and brakes smoothly when one is cancelled."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from spot_fetch.control.follower import Follower, FollowerSettings
from spot_fetch.control.scene import Scene
from spot_fetch.control.scene_tracker import SceneTracker
from spot_fetch.geometry import Array, Pose
from spot_fetch.safety.collision_monitor import CollisionMonitorSettings
from spot_fetch.tasks import Task

SIGHT_M = 2.8  # from the body's outline; farther depth is too noisy to steer by


class Body(Protocol):
    """What the controller needs of the robot."""

    def now_s(self) -> float: ...

    def pose(self) -> Pose: ...

    def scene(self) -> Scene: ...

    def reaching(self) -> bool:
        """Whether the arm is beyond the body's outline."""

    def passed(self) -> Array:
        """The latest twist that safety let through."""

    def send(self, twist: Array) -> None: ...


class Controller:
    def __init__(
        self, body: Body, settings: FollowerSettings, safety: CollisionMonitorSettings
    ) -> None:
        self._body, self._settings, self._safety = body, settings, safety
        self._sent, self.following = np.zeros(3), False
        self._crowd = SceneTracker()

    def follow(
        self,
        path: Array,
        keep_to_path: bool = False,
        report: Callable[[float], object] = lambda _remaining_m: None,
    ) -> Task[None]:
        """Send a velocity command on each tick, until the path's end. Raises TaskError."""
        body, follower = self._body, Follower(path, self._settings, self._safety, self._crowd)
        self.following = True
        try:
            while True:
                # Speeding up from what safety passed, not from what was asked, avoids a lurch.
                follower.twist = body.passed()
                twist = follower.command(
                    body.pose(), body.now_s(), body.scene(), keep_to_path or body.reaching()
                )
                if twist is None:
                    return
                self._send(twist)
                report(follower.remaining_m)
                yield
        finally:
            self.following = False

    def brake(self, period_s: float) -> None:
        """Call once a tick. It is silent at rest, so that someone else can drive."""
        if not self.following and self._sent.any():
            slower = min(self._sent, self._body.passed(), key=np.linalg.norm)
            self._send(self._settings.ramp(slower, (0.0, 0.0, 0.0), period_s))

    def _send(self, twist: Array) -> None:
        self._sent = twist
        self._body.send(twist)
