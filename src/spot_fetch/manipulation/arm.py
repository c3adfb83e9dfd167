"""What the skills need of an arm and its surroundings."""

from collections.abc import Callable
from typing import Protocol

from spot_fetch.geometry import Array
from spot_fetch.perception.locate import Sighting
from spot_fetch.tasks import Pending, Task


class Asker(Protocol):
    def now_s(self) -> float: ...

    def ask(self, question: str, topic: str, item: str) -> Pending[bool]:
        """Put a yes-or-no question to whoever is near."""


class Arm(Asker, Protocol):
    """The moves return on arrival, and raise TaskError if they are refused or fall short."""

    def map_from_body(self) -> Array: ...

    def body_from_hand(self) -> Array: ...

    def holding(self) -> bool: ...

    def pull_n(self) -> float: ...

    def move_joints(self, joints_rad: Array, duration_s: float) -> Task[None]: ...

    def move_hand(self, body_from_hand: Array, duration_s: float) -> Task[None]:
        """In a straight line."""

    def set_gripper(self, opened: bool) -> Task[None]: ...

    def hand_sightings(self) -> list[Sighting]:
        """What the hand camera has lately seen."""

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
    return False
