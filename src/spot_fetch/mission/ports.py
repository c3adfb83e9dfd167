"""What the mission needs from the rest of the stack. Tasks raise TaskError with the reason."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from spot_fetch.geometry import Array, Pose, Vector
from spot_fetch.interaction.language import Wish
from spot_fetch.mapping.grid import Grid
from spot_fetch.perception.detection import Detection
from spot_fetch.routine import BodyPose
from spot_fetch.tasks import Task


@dataclass(frozen=True)
class Answer:
    intent: str  # fetch, yes, no, stop, cancel or none
    item: str = ""
    colour: str = ""
    place: str = ""
    further: tuple[Wish, ...] = ()  # the jobs after the first


class Health(Protocol):
    def missing(self) -> list[str]:
        """Whatever the self-test cannot find, in words."""

    def stop_reason(self) -> str:
        """Empty unless a soft stop or an e-stop is latched, or the robot is out of touch."""

    def lost(self) -> str:
        """Why Spot does not know where it is; empty if it does."""

    def battery_percent(self) -> float:
        """NaN if unknown."""

    def soft_stop(self, reason: str) -> None: ...


class Navigation(Protocol):
    def stand(self) -> Task[None]:
        """With the hand over the body."""

    def rest(self) -> Task[None]:
        """Stow the arm and sit."""

    def pose_body(self, body: BodyPose) -> Task[None]:
        """Stow the arm, and raise and tilt the body until Spot next walks or sits."""

    def dock(self) -> Task[None]:
        """Does nothing if there is no dock."""

    def pose(self) -> Pose: ...

    def go_to(self, goal: Pose) -> Task[None]: ...

    def turn(self, angle_rad: float) -> Task[None]: ...


class Perception(Protocol):
    def grid(self) -> Grid: ...

    def known(self) -> list[Detection]: ...

    def forget(self, item_id: int) -> Task[None]: ...

    def recall(self, label: str) -> Task[None]:
        """Have the likeliest doubtful item of a kind become known, if there is one."""

    def explore(self, item: str, colour: str, ignore_m: Sequence[Vector]) -> Task[None]:
        """Until such an item is known; with no item, until the ward is mapped."""


class Manipulation(Protocol):
    def holding(self) -> bool: ...

    def reach(self, item: Detection, stance: Pose) -> Task[bool]:
        """During the walk to the stance. Whether the hand got to the item; false if it may not."""

    def pick(self, item: Detection, refusal: str = "") -> Task[Detection]:
        """Raises ItemMissing or Refusal. Given the reason of one, it asks for an operator."""

    def place(self, item: Detection) -> Task[None]: ...

    def hand_over(self, label: str, person_m: Array) -> Task[None]: ...


class Dialogue(Protocol):
    def say(self, text: str) -> None: ...

    def take_request(self) -> Task[Answer]: ...

    def confirm(self, label: str) -> Task[Answer]: ...
