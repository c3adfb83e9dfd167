"""What the skills need of an arm and its surroundings."""

from typing import Protocol

from spot_fetch.geometry import Array
from spot_fetch.perception.locate import Sighting
from spot_fetch.tasks import Pending, Task


class Arm(Protocol):
    """The moves return on arrival, and raise TaskError if they are refused or fall short."""

    def now_s(self) -> float: ...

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

    def ask(self, question: str, topic: str, item: str) -> Pending[bool]:
        """Put a yes-or-no question to whoever is near."""

    def yield_control(self, to_operator: bool) -> Task[None]: ...
