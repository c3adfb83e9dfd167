"""The scripted helper, who drives the arm with the tablet or loads an armless robot by hand."""

import math

from spot_fetch import dimensions
from spot_fetch.geometry import Array, apply, invert, transform
from spot_fetch.manipulation import kinematics, poses
from spot_fetch.manipulation.grasps import Grasp
from spot_fetch.tasks import Task
from spot_fetch_sim.actors.panel import Question
from spot_fetch_sim.actors.pedestrians import gap_m
from spot_fetch_sim.robot.grasp_by_eye import await_arm, clean_grasp, drive, take
from spot_fetch_sim.twin import Twin
from spot_fetch_sim.world.mujoco_world import Thing

_BY_HAND_M = 0.8  # from the robot's outline; nobody walks to fetch what Spot was to fetch


class Operator:
    def __init__(self, twin: Twin) -> None:
        self._twin = twin
        self._grasp: Grasp | None = None  # in the world
        self._stood: Array | None = None

    def by_hand(self, work: str, asked: Question) -> bool:
        twin, arm, base = self._twin, self._twin.robot.arm, self._twin.robot.base
        thing = self._meant(asked) if work == "load" else arm.held
        if thing is None or not twin.at_rest:
            return False
        self._stood = (
            thing.world_from_item if work == "load" or self._stood is None else self._stood
        )
        at_m = twin.people[0].pose.xy if work == "take" else self._stood[:2, 3]
        if gap_m(base.pose, at_m) > _BY_HAND_M:
            return False
        if work == "load":
            twin.referee.picked_by_a_person(thing)
            back_m = dimensions.HEIGHT_M - dimensions.BODY_HEIGHT_M
            arm.strap_on(thing, base.world_from_body() @ transform((0, 0, back_m)))
        elif work == "take":
            twin.requester_has_hold = True
            arm.lose_item()
        else:
            twin.world.move(thing, self._stood)
            arm.lose_item()
        return True

    def with_tablet(self, work: str, asked: Question) -> Task[bool]:
        twin, arm = self._twin, self._twin.robot.arm
        world_from_body = twin.robot.base.world_from_body()
        body_from_world = invert(world_from_body)
        if not twin.has_operator:
            return False
        if work == "offer":
            return self._grasp_by_eye(asked) is not None
        if twin.robot.has_control:
            return False
        if work == "pick":
            grasp = self._grasp_by_eye(asked)
            if grasp is None:
                return False
            self._grasp = grasp.as_held().moved(world_from_body)
            arm.move_joints(poses.lookout_joints(0.0), 1.0)
            yield from take(arm, grasp, asked.item)
            yield from drive(arm, [grasp.lifted])
            if arm.held is not None:
                twin.referee.picked_by_a_person(arm.held)
        elif work == "place" and self._grasp:
            grasp = self._grasp.moved(body_from_world)
            set_down = transform((0, 0, 0.004)) @ grasp.closed
            yield from drive(arm, [grasp.lifted, set_down])
            arm.open_to(grasp.opening)
            yield from drive(arm, [grasp.aside, grasp.before])
        else:
            point_m = poses.hand_over_point_m(twin.people[0].pose.xy, twin.robot.base.pose.xy)
            turn = kinematics.forward(arm.joints_rad)[:3, :3]
            yield from drive(arm, [transform(apply(body_from_world, point_m), turn)])
            twin.requester_has_hold = twin.within_requesters_reach()
            yield from drive(arm, [twin.requester_has_hold], asked.item)
        arm.move_joints(poses.carry_joints(kinematics.forward(arm.joints_rad)), 1.5)
        return (yield from await_arm(arm))

    def _meant(self, asked: Question) -> Thing | None:
        """The nearest of its kind, unless a near one has the colour that Spot has named."""
        pose = self._twin.robot.base.pose

        def doubt(thing: Thing) -> tuple[bool, float]:
            named = bool(thing.colour) and f"{thing.colour} {thing.label}" in asked.text
            at_hand = gap_m(pose, thing.centre_m[:2]) <= _BY_HAND_M
            return not (named and at_hand), math.dist(thing.centre_m[:2], pose.xy)

        alike = [thing for thing in self._twin.world.things if thing.label == asked.item]
        return min(alike, key=doubt, default=None)

    def _grasp_by_eye(self, asked: Question) -> Grasp | None:
        """An operator sees what is in the way, and declines if every grasp would hit it."""
        robot, thing = self._twin.robot, self._meant(asked)
        return clean_grasp(robot.arm, thing, robot.base.world_from_body()) if thing else None
