"""Pick, place and hand over."""

from collections import deque
from typing import Any

import numpy as np
import rospy
from geometry_msgs.msg import PoseStamped
from std_srvs.srv import SetBool, Trigger

from spot_fetch import msg
from spot_fetch.errors import TaskError
from spot_fetch.geometry import Array
from spot_fetch.manipulation import kinematics
from spot_fetch.manipulation.helpers import CarrierSkills, OperatorSkills
from spot_fetch.manipulation.skills import (
    ArmSkills,
    ItemMissing,
    ManipulationSettings,
)
from spot_fetch.nodes.common import world
from spot_fetch.nodes.common.actions import ActionClient, ActionError, ActionServer, Feedback
from spot_fetch.nodes.common.body import await_arm, latest_status
from spot_fetch.nodes.common.convert import header, pose_message, xyz
from spot_fetch.nodes.common.frames import Frames
from spot_fetch.nodes.common.loop import Running
from spot_fetch.nodes.common.node import Node, run
from spot_fetch.nodes.common.services import ServiceClient
from spot_fetch.perception.locate import Sighting
from spot_fetch.srv import MoveHand, MoveJoints
from spot_fetch.tasks import Pending, Task, require

_ARRIVED_M = 0.02
_MOVE_S = 15.0


class RosArm:
    """Implements Arm and Carrier through spot_interface."""

    def __init__(self, node: Node) -> None:
        self._node, self._frames, self._status = node, Frames(node.profile.frames), latest_status()
        self._conversation = ActionClient("conversation", msg.ConversationAction)
        self._hand_cameras = [camera.name for camera in node.profile.cameras if camera.on_hand]
        self._sightings: deque[Sighting] = deque(maxlen=50)
        node.subscribe(world.SIGHTINGS_TOPIC, msg.DetectionArray, self._on_sightings, 10)

    now_s = staticmethod(rospy.get_time)

    def map_from_body(self) -> Array:
        return self._frames.lookup(self._frames.names.map, self._frames.names.body)

    def body_from_hand(self) -> Array:
        return self._frames.lookup(self._frames.names.body, self._frames.names.hand)

    def holding(self) -> bool:
        return bool(self._status.get().holding)

    def pull_n(self) -> float:
        return float(self._status.get().hand_force_n)

    def move_joints(self, joints_rad: Array, duration_s: float) -> Task[None]:
        yield from self._move(
            ServiceClient("spot/arm/joints", MoveJoints),
            joints_rad,
            duration_s,
            kinematics.forward(joints_rad),
        )

    def move_hand(self, body_from_hand: Array, duration_s: float) -> Task[None]:
        target = PoseStamped(header(self._frames.names.body), pose_message(body_from_hand))
        yield from self._move(
            ServiceClient("spot/arm/pose", MoveHand), target, duration_s, body_from_hand
        )

    def set_gripper(self, opened: bool) -> Task[None]:
        yield from ServiceClient(f"spot/gripper_{'open' if opened else 'close'}", Trigger).call()
        yield from await_arm(self._status, _MOVE_S)

    def hand_sightings(self) -> list[Sighting]:
        return list(self._sightings)

    def ask(self, question: str, topic: str, item: str) -> Pending[bool]:
        def asking() -> Task[bool]:
            goal = msg.ConversationGoal(msg.ConversationGoal.YES_NO, item, question, topic)
            intent = (yield from self._conversation.call(goal)).intent
            if intent == "cancel":
                raise TaskError("it was called off")
            return bool(intent == "yes")

        return self._node.start(asking())

    def yield_control(self, to_operator: bool) -> Task[None]:
        yield from ServiceClient("spot/yield_control", SetBool).call(to_operator)
        yield from await_arm(self._status, _MOVE_S)

    def sit(self) -> Task[None]:
        def seated() -> bool:
            return bool(self._status.get().posture == "sitting")

        if not seated():
            yield from ServiceClient("spot/sit", Trigger).call()
            yield from require(rospy.get_time, seated, _MOVE_S, "the robot did not sit")

    def note_cargo(self, loaded: bool) -> Task[None]:
        yield from ServiceClient("spot/set_cargo", SetBool).call(loaded)
        yield from await_arm(self._status, _MOVE_S)

    def _move(
        self, service: ServiceClient, target: Any, duration_s: float, hand: Array
    ) -> Task[None]:
        try:
            yield from service.call(target, duration_s)
            yield from await_arm(self._status, _MOVE_S)
        except GeneratorExit:
            if not self._status.get().stop:  # a stop halts the arm itself, and then withdraws it
                ServiceClient("spot/stop", Trigger).send()
            raise

        def there() -> bool:
            return bool(np.linalg.norm(self.body_from_hand()[:3, 3] - hand[:3, 3]) <= _ARRIVED_M)

        yield from require(rospy.get_time, there, 0.5, "the arm stopped short")  # tf may lag

    def _on_sightings(self, message: Any) -> None:
        if message.camera in self._hand_cameras:
            self._sightings.extend(world.sightings_from_message(message))


class Manipulation:
    def __init__(self, node: Node) -> None:
        settings = node.settings(ManipulationSettings)
        arm = RosArm(node)
        self._skills: ArmSkills | OperatorSkills | CarrierSkills = ArmSkills(arm, settings)
        if not node.profile.has_arm:
            self._skills = CarrierSkills(arm, settings.operator_s)
        elif settings.grasp == "operator":
            self._skills = OperatorSkills(arm, settings.operator_s)
        one_arm: dict[str, Running] = {}
        self._servers = [
            ActionServer(node, "pick", msg.PickAction, self._pick, exclusive=one_arm),
            ActionServer(node, "place", msg.PlaceAction, self._place, exclusive=one_arm),
            ActionServer(node, "hand_over", msg.HandOverAction, self._hand_over, exclusive=one_arm),
        ]

    def _pick(self, goal: Any, _feedback: Feedback) -> Task[Any]:
        try:
            item = yield from self._skills.pick(world.sighting_from_message(goal.item))
        except ItemMissing as error:
            raise ActionError(str(error), msg.PickResult(missing=True)) from error
        return msg.PickResult(item=world.detection_message(item))

    def _place(self, goal: Any, _feedback: Feedback) -> Task[Any]:
        yield from self._skills.place(world.sighting_from_message(goal.item))
        return msg.PlaceResult()

    def _hand_over(self, goal: Any, _feedback: Feedback) -> Task[Any]:
        yield from self._skills.hand_over(goal.item, xyz(goal.person))
        return msg.HandOverResult()


def main() -> int:
    return run("manipulation", 10, Manipulation)
