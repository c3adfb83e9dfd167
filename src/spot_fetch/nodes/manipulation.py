"""Reach, pick, place and hand over."""

import math
from typing import Any

from spot_fetch import msg
from spot_fetch.errors import InputError
from spot_fetch.geometry import Pose
from spot_fetch.manipulation.assisted import CarrierSkills, OperatorSkills
from spot_fetch.manipulation.grasps import Refusal
from spot_fetch.manipulation.picking import ItemMissing
from spot_fetch.manipulation.skills import ArmSkills, ManipulationSettings
from spot_fetch.ros import world_topics
from spot_fetch.ros.actions import ActionError, ActionServer, Feedback
from spot_fetch.ros.arm_client import RosArm
from spot_fetch.ros.convert import xyz
from spot_fetch.ros.loop import Running
from spot_fetch.ros.node import Node, run
from spot_fetch.tasks import Task


class Manipulation:
    def __init__(self, node: Node) -> None:
        settings = node.settings(ManipulationSettings)
        arm = RosArm(node)
        self._skills: ArmSkills | OperatorSkills | CarrierSkills = ArmSkills(
            arm, settings, has_service=node.profile.backend == "spot"
        )
        if not node.profile.has_arm:
            self._skills = CarrierSkills(arm, settings.operator_s)
        elif settings.grasp == "operator":
            self._skills = OperatorSkills(arm, settings.operator_s)
        one_arm: dict[str, Running] = {}
        self._servers = [
            ActionServer(node, "reach", msg.ReachAction, self._reach, exclusive=one_arm),
            ActionServer(node, "pick", msg.PickAction, self._pick, exclusive=one_arm),
            ActionServer(node, "place", msg.PlaceAction, self._place, exclusive=one_arm),
            ActionServer(node, "hand_over", msg.HandOverAction, self._hand_over, exclusive=one_arm),
        ]

    def _reach(self, goal: Any, _feedback: Feedback) -> Task[Any]:
        stance = Pose(goal.stance.x, goal.stance.y, goal.stance.theta)
        if not all(map(math.isfinite, stance)):
            raise InputError("the stance is not finite")
        if not isinstance(self._skills, ArmSkills):
            return msg.ReachResult(False)
        item = world_topics.sighting_from_message(goal.item)
        return msg.ReachResult((yield from self._skills.reach(item, stance)))

    def _pick(self, goal: Any, _feedback: Feedback) -> Task[Any]:
        skills, item = self._skills, world_topics.sighting_from_message(goal.item)
        try:
            if goal.refusal and isinstance(skills, ArmSkills):
                item = yield from skills.offer_to_operator(item, goal.refusal)
            else:
                item = yield from skills.pick(item)
        except ItemMissing as error:
            raise ActionError(str(error), msg.PickResult(missing=True), error.code) from error
        except Refusal as error:
            raise ActionError(str(error), msg.PickResult(refused=True), error.code) from error
        return msg.PickResult(item=world_topics.detection_message(item))

    def _place(self, goal: Any, _feedback: Feedback) -> Task[Any]:
        yield from self._skills.place(world_topics.sighting_from_message(goal.item))
        return msg.PlaceResult()

    def _hand_over(self, goal: Any, _feedback: Feedback) -> Task[Any]:
        yield from self._skills.hand_over(goal.item, xyz(goal.person))
        return msg.HandOverResult()


def main() -> int:
    return run("manipulation", 10, Manipulation)
