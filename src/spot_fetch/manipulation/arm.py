"""What the skills need of an arm and its surroundings."""

from collections.abc import Callable, Sequence
from typing import Protocol

from spot_fetch.geometry import Array
from spot_fetch.perception.detection import Detection
from spot_fetch.tasks import Pending, Task

HOLD_S = 1.2  # how long a hand that reaches out waits for its next command


class Asker(Protocol):
    def now_s(self) -> float: ...

    def ask(self, question: str, topic: str, item: str) -> Pending[bool]:
        """Put a yes-or-no question to whoever is near."""


class Arm(Asker, Protocol):
    """Commands return on acceptance and replace the last one. A refusal raises TaskError."""

    def map_from_odom(self) -> Array: ...

    def odom_from_body(self) -> Array: ...

    def odom_from_hand(self) -> Array: ...

    def joints_rad(self) -> Array: ...

    def moving(self) -> bool: ...

    def gripper_moving(self) -> bool: ...

    def holding(self) -> bool: ...

    def pull_n(self) -> float:
        """One reading of the level force, bias and all."""

    def hand_force_n(self) -> Array:
        """The same as a vector in the odometry frame."""

    def hand_points_m(self) -> tuple[Array, Array]:
        """Where the hand camera last was, and all that its depth showed, in the odometry frame."""

    def hand_sightings(self) -> list[Detection]:
        """What the hand camera has lately seen, oldest first, in the odometry frame."""

    def obstacles_m(self, within_s: float) -> Array:
        """Points that any camera has lately seen from near by, in the odometry frame."""

    def move_joints(self, joints_rad: Array, duration_s: float) -> Task[None]: ...

    def reach(self, joints_rad: Array, duration_s: float) -> Task[None]:
        """A joint move that is undone HOLD_S after its end."""

    def move_hand(
        self, odom_from_hand: Array, duration_s: float, way_back: Sequence[Array]
    ) -> Task[None]:
        """In a straight line, however the body moves. HOLD_S later the hand goes back."""

    def withdraw(self) -> Task[None]:
        """Go back now. Returns once the hand is over the body."""

    def set_gripper(self, opened: bool) -> Task[None]: ...

    def open_gripper(self, opening: float) -> Task[None]:
        """Part of the way, from 0 to 1."""

    def grip(self, force_n: float) -> Task[None]:
        """Close the gripper, with this force at its tip."""

    def grasp(self, from_m: Array, at_m: Array, upright: bool) -> Task[None]:
        """Start the robot's own grasp of what lies along a ray in the odometry frame."""

    def yield_control(self, to_operator: bool) -> Task[None]: ...


def await_yes(
    asker: Asker,
    question: str,
    topic: str,
    item: str,
    timeout_s: float,
    as_good_as_yes: Callable[[], bool] = lambda: False,
) -> Task[bool]:
    """Ask again and again until the answer is yes."""
    end_s = asker.now_s() + timeout_s
    while asker.now_s() < end_s:
        answer = asker.ask(question, topic, item)
        try:
            while not answer.done() and asker.now_s() < end_s:
                if as_good_as_yes():
                    return True
                yield
            if answer.done() and answer.result():
                return True
        finally:
            answer.cancel()
        yield  # even a no that comes at once takes a tick
    return False
