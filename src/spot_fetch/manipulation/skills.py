"""Pick, place and hand over, by the robot itself."""

from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import Field

from spot_fetch.errors import TaskError
from spot_fetch.geometry import Array, Pose, apply, invert, transform
from spot_fetch.manipulation import kinematics, poses
from spot_fetch.manipulation.arm import Arm, await_yes
from spot_fetch.perception.locate import Sighting
from spot_fetch.settings import Folded, Settings
from spot_fetch.tasks import Task, wait_for

GraspMode = Folded[Literal["standing", "operator"]]
_SAME_ITEM_M = 0.35
_VIEWS = 2
_LOOK_S = 1.6


class ManipulationSettings(Settings):
    grasp: GraspMode = Field("standing", description="Who picks: Spot, standing, or an operator")
    pull_n: float = Field(8.0, gt=0, description="A pull this hard releases an offered item")
    hand_over_s: float = Field(40.0, gt=0, description="How long an item is offered")
    operator_s: float = Field(180.0, gt=0, description="How long an operator is waited for")


class ItemMissing(TaskError):
    """The item is not where it was remembered."""


class ArmSkills:
    def __init__(self, arm: Arm, settings: ManipulationSettings) -> None:
        self._arm, self._settings = arm, settings
        self._map_grasp: poses.Grasp | None = None
        self._item_in_hand_m = np.zeros(3)

    def pick(self, item: Sighting) -> Task[Sighting]:
        """Look again from close by, grasp, check, and bring the item over the body."""
        arm = self._arm
        if arm.holding():
            raise TaskError("the gripper already holds something")
        yield from arm.move_joints(poses.lookout_joints(0.0), 0.8)
        try:
            item, view_rad = yield from self._inspect(item)
            grasp = poses.choose_grasp(self._in_body(item))
            yield from arm.set_gripper(True)
            yield from self._come_from_above(grasp.before, view_rad)
            yield from arm.move_hand(grasp.closed, 0.8)
            self._map_grasp = grasp.seen_from(arm.map_from_body())
            self._item_in_hand_m = apply(invert(self._map_grasp.closed), item.position_m)
            yield from arm.set_gripper(False)
            if not arm.holding():
                yield from arm.set_gripper(True)
                yield from arm.move_hand(grasp.before, 0.6)
                raise TaskError(f"the gripper closed without the {item.label}")
            yield from arm.move_hand(grasp.lifted, 0.5)
        except TaskError:
            yield from self.withdraw()
            raise
        yield from self.withdraw()
        if not arm.holding():
            raise TaskError(f"the {item.label} slipped from the gripper")
        return item

    def place(self, item: Sighting) -> Task[None]:
        """Put the item back as it stood."""
        arm = self._arm
        grasp = (
            poses.choose_grasp(self._in_body(item))
            if self._map_grasp is None
            else self._map_grasp.seen_from(invert(arm.map_from_body()))
        )
        yield from self._come_from_above(grasp.lifted, poses.carry_joints(grasp.closed))
        yield from arm.move_hand(transform((0, 0, 0.004)) @ grasp.closed, 0.8)
        yield from arm.set_gripper(True)
        self._map_grasp = None
        yield from arm.move_hand(grasp.before, 0.8)
        yield from self.withdraw()

    def hand_over(self, label: str, person_m: Array) -> Task[None]:
        """Offer the item, and let go on the person's word or pull."""
        arm, settings = self._arm, self._settings
        map_from_body = arm.map_from_body()
        point_m = apply(
            invert(map_from_body), poses.hand_over_point_m(person_m, map_from_body[:2, 3])
        )
        turn = arm.body_from_hand()[:3, :3]
        offer_rad = kinematics.inverse(transform(point_m - turn @ self._item_in_hand_m, turn))
        if offer_rad is None:
            raise TaskError("the requester is out of the arm's reach")
        yield from arm.move_joints(offer_rad, 1.0)
        question = f"Here is the {label}. Have you got it?"
        taken = yield from await_yes(
            arm,
            question,
            "hand-over",
            label,
            settings.hand_over_s,
            lambda: arm.pull_n() >= settings.pull_n,
        )
        if taken:
            yield from arm.set_gripper(True)
            self._map_grasp = None
        yield from self.withdraw()
        if not taken:
            raise TaskError(f"nobody took the {label}")

    def withdraw(self) -> Task[None]:
        """Bring the hand back over the body, up first so that it clears the furniture."""
        arm = self._arm
        raised = transform((-0.08, 0, 0.08)) @ arm.body_from_hand()
        if poses.reaches_out(raised) and kinematics.inverse(raised) is not None:
            yield from arm.move_hand(raised, 0.4)
        yield from arm.move_joints(poses.carry_joints(arm.body_from_hand()), 1.0)

    def _come_from_above(self, pose: Array, near_rad: Array) -> Task[None]:
        """Turn the wrist while clear of the furniture, then go straight."""
        for back_m, up_m in ((0.1, 0.12), (0.14, 0.08), (0.08, 0.04), (0.0, 0.0)):
            joints_rad = kinematics.inverse(transform((-back_m, 0, up_m)) @ pose, near_rad)
            if joints_rad is not None:
                yield from self._arm.move_joints(joints_rad, 0.9)
                yield from self._arm.move_hand(pose, 0.5)
                return
        raise TaskError("the spot is out of the arm's reach")

    def _inspect(self, item: Sighting) -> Task[tuple[Sighting, Array]]:
        """The item as measured, and the joints from which it was. One view may fool a detector."""
        for view_rad in poses.inspections(self._in_body(item).position_m):
            yield from self._arm.move_joints(view_rad, 0.8)
            if measured := (yield from self._measure(item)):
                return measured, view_rad
        raise ItemMissing(f"the {item.label} is no longer there")

    def _measure(self, item: Sighting) -> Task[Sighting | None]:
        start_s = self._arm.now_s()

        def views() -> list[Sighting]:
            fresh = [
                s
                for s in self._arm.hand_sightings()
                if s.label == item.label and s.stamp_s >= start_s
            ]
            fresh.sort(key=lambda seen: float(np.linalg.norm(seen.position_m - item.position_m)))
            if not fresh or np.linalg.norm(fresh[0].position_m - item.position_m) > _SAME_ITEM_M:
                return []
            return [s for s in fresh if np.linalg.norm(s.position_m - fresh[0].position_m) < 0.05]

        yield from wait_for(self._arm.now_s, lambda: len(views()) >= _VIEWS, _LOOK_S)
        if not (seen := views()):
            return None
        position_m = np.mean([view.position_m for view in seen], axis=0)
        return replace(seen[0], position_m=position_m, id=item.id, seen_from_m=item.seen_from_m)

    def _in_body(self, item: Sighting) -> Sighting:
        body_from_map = invert(self._arm.map_from_body())
        yaw_rad = item.yaw_rad + Pose.of(body_from_map).yaw_rad
        return replace(item, position_m=apply(body_from_map, item.position_m), yaw_rad=yaw_rad)
