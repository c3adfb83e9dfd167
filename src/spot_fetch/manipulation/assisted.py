"""Pick, place and hand over with a person's help."""

from typing import Protocol

from spot_fetch.errors import Reason, TaskError
from spot_fetch.geometry import Array
from spot_fetch.manipulation import kinematics, moves, poses
from spot_fetch.manipulation.arm import Arm, Asker, await_yes
from spot_fetch.perception.detection import Detection
from spot_fetch.tasks import Task


class OperatorSkills:
    """An operator drives the arm with the tablet while Spot yields control."""

    def __init__(self, arm: Arm, timeout_s: float) -> None:
        self._arm, self._timeout_s = arm, timeout_s

    def pick(self, item: Detection) -> Task[Detection]:
        yield from self._delegate(f"pick up the {item.name}", "operator-pick", item.label, True)
        return item

    def place(self, item: Detection) -> Task[None]:
        yield from self._delegate(f"put the {item.label} back", "operator-place", item.label, False)

    def hand_over(self, label: str, person_m: Array) -> Task[None]:
        yield from self._delegate(f"hand over the {label}", "operator-hand-over", label, False)

    def _delegate(self, work: str, topic: str, label: str, ends_holding: bool) -> Task[None]:
        arm = self._arm
        yield from arm.yield_control(True)
        question = f"Operator, please {work} with the tablet. Is it done?"
        done = yield from await_yes(arm, question, topic, label, self._timeout_s)
        yield from arm.yield_control(False)
        if not done:
            raise TaskError(f"no operator came to {work}", code=Reason.NO_ANSWER)
        if arm.holding() != ends_holding:
            raise TaskError(f"the operator did not {work}", code=Reason.NO_ANSWER)
        if ends_holding:
            hand = kinematics.forward(arm.joints_rad())
            yield from moves.move_joints(arm, poses.carry_joints(hand), 1.5)


class Carrier(Asker, Protocol):
    def sit(self) -> Task[None]: ...

    def note_cargo(self, loaded: bool) -> Task[None]: ...


class CarrierSkills:
    """With no arm, Spot sits and people load its back. Only their word tells what it carries."""

    def __init__(self, carrier: Carrier, timeout_s: float) -> None:
        self._carrier, self._timeout_s = carrier, timeout_s

    def pick(self, item: Detection) -> Task[Detection]:
        yield from self._ask(f"put the {item.name} on my back", "load", item.label)
        return item

    def place(self, item: Detection) -> Task[None]:
        yield from self._ask(f"put the {item.label} back where it was", "unload", item.label)

    def hand_over(self, label: str, person_m: Array) -> Task[None]:
        yield from self._ask(f"take the {label} from my back", "take", label)

    def _ask(self, work: str, topic: str, label: str) -> Task[None]:
        carrier, question = self._carrier, f"Please {work}. Is it done?"
        yield from carrier.sit()
        if not (yield from await_yes(carrier, question, topic, label, self._timeout_s)):
            raise TaskError(f"nobody came to {work}", code=Reason.NO_ANSWER)
        yield from carrier.note_cargo(topic == "load")
