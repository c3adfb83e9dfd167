"""Pick, place and hand over, by the robot itself."""

import contextlib
import math
from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import Field

from spot_fetch import priors
from spot_fetch.errors import Reason, TaskError
from spot_fetch.geometry import Array, Pose, apply, bearing, direction, invert, rotation, transform
from spot_fetch.manipulation import handover_target, kinematics, moves, poses
from spot_fetch.manipulation.approach_path import Route, plan_route
from spot_fetch.manipulation.arm import Arm, await_yes
from spot_fetch.manipulation.assisted import OperatorSkills
from spot_fetch.manipulation.collision import RECENT_S, ArmCollisionChecker
from spot_fetch.manipulation.grasps import Grasp, Refusal, grasps_of, is_flat, is_too_wide
from spot_fetch.manipulation.offer import clear_offer_rad
from spot_fetch.manipulation.picking import ItemMissing, Pick
from spot_fetch.manipulation.plain_arm import completed
from spot_fetch.manipulation.pull_detector import PullDetector
from spot_fetch.manipulation.service_pick import pick_by_service
from spot_fetch.manipulation.set_down import PickScene
from spot_fetch.perception.detection import LYING_M, Detection
from spot_fetch.settings import Folded, Settings
from spot_fetch.tasks import Task, finish, sleep, wait_for

GraspMode = Folded[Literal["moving", "standing", "spot", "operator"]]
_AFTER_REACH_S = 1.0  # a pick that follows a reach this soon goes on from it
_SET_DOWN_M = 0.004
_WATCH_PUT_BACK_S = 1.5  # an item that was put back is watched until the memory has it again
_OFFER_MPS = 0.3  # the mean; the top speed is 1.5 times this
_REQUESTER_POINTS_S = 1.0  # the requester has been measured for this long


class ManipulationSettings(Settings):
    grasp: GraspMode = Field(
        "moving",
        description="Spot reaches while it walks in (`moving`) or once it stands (`standing`), "
        "uses its own grasp service (`spot`), or is driven (`operator`)",
    )
    spot_fallback: bool = Field(
        True, description="A real Spot tries its own grasp service before it asks for an operator"
    )
    pull_n: float = Field(8.0, gt=0, description="A steady pull this hard releases an offered item")
    hand_over_s: float = Field(40.0, gt=0, description="How long an item is offered")
    operator_s: float = Field(180.0, gt=0, description="How long an operator is waited for")


class ArmSkills:
    def __init__(self, arm: Arm, settings: ManipulationSettings, has_service: bool = False) -> None:
        """`has_service` if the robot has a grasp service of its own."""
        self._arm, self._settings, self._has_service = completed(arm), settings, has_service
        self._reaching: Pick | None = None
        self._reached_s = -math.inf
        self._held: Grasp | None = None  # from the item's centre, along the body's axes
        self._scene: PickScene | None = None  # of the last pick, on the map
        self._may_tilt = False  # what is held, since it was lying flat

    def reach(self, item: Detection, stance: Pose) -> Task[bool]:
        """While the base walks to the stance. Returns whether the hand is at the item."""
        if self._settings.grasp != "moving" or self._arm.holding():
            return False
        self._reaching = Pick(self._arm, item)
        try:
            yield from self._reaching.reach(stance)
        finally:
            self._reached_s = self._arm.now_s()
        return True

    def pick(self, item: Detection) -> Task[Detection]:
        """Grasp, check, and bring the item over the body. Returns it as it was measured."""
        arm, pick, self._reaching = self._arm, self._reaching, None
        if arm.holding():
            raise TaskError("the gripper already holds something", code=Reason.BUSY)
        if self._settings.grasp == "spot":
            self._held, self._may_tilt = None, False
            return (yield from pick_by_service(arm, item))
        if (
            pick is None
            or pick.item_id != item.id
            or abs(arm.now_s() - self._reached_s) > _AFTER_REACH_S
        ):
            if poses.reaches_out(kinematics.forward(arm.joints_rad())):
                yield from arm.withdraw()
            pick = Pick(arm, item)
        self._held, self._may_tilt = None, False
        try:
            drive = yield from pick.close_in()
            measured, heading_rad = pick.estimate(), Pose.of(arm.odom_from_body()).yaw_rad
            centred = invert(transform(measured.position_m, rotation(yaw_rad=heading_rad)))
            self._held = drive.route.grasp.as_held().moved(centred @ drive.shift)
            item, self._may_tilt = measured.moved(arm.map_from_odom()), is_flat(measured)
            self._scene = pick.scene().moved(arm.map_from_odom())
            yield from drive.squeeze(priors.gripper.force_for_n(item.label))
            if not arm.holding():
                yield from drive.grip(True)
                raise TaskError(
                    f"the gripper closed without the {item.label}", code=Reason.GRASP_FAILED
                )
            yield from drive.home()
        except TaskError:
            yield from arm.withdraw()
            raise
        if not arm.holding():
            raise TaskError(f"the {item.label} slipped from the gripper", code=Reason.GRASP_FAILED)
        return item

    def offer_to_operator(self, item: Detection, refusal: str) -> Task[Detection]:
        """Ask whether an operator will pick what the robot cannot."""
        self._held, self._may_tilt = None, False
        if self._has_service and self._settings.spot_fallback and not is_too_wide(item):
            with contextlib.suppress(TaskError):
                return (yield from pick_by_service(self._arm, item))
        question = f"I cannot pick it up: {refusal}. Will an operator do it with the tablet?"
        if not (yield from finish(self._arm.ask(question, "operator-offer", item.label))):
            raise TaskError(refusal, code=Reason.NO_GRASP)
        return (yield from OperatorSkills(self._arm, self._settings.operator_s).pick(item))

    def place(self, item: Detection) -> Task[None]:
        """Put the item back, as upright as it stood."""
        arm = self._arm
        drive = moves.Drive(arm, self._route_down(item))
        try:
            yield from drive.to_item()
            yield from drive.release()
            self._held = None
            yield from drive.home()
        except TaskError:
            yield from arm.withdraw()
            raise
        with contextlib.suppress(ItemMissing):
            yield from Pick(arm, item).look()
            yield from sleep(arm.now_s, _WATCH_PUT_BACK_S)

    def hand_over(self, label: str, person_m: Array) -> Task[None]:
        """Offer the item slowly, and let go on the person's word or pull."""
        arm, settings = self._arm, self._settings
        map_from_body = arm.map_from_odom() @ arm.odom_from_body()
        robot_m = map_from_body[:2, 3]
        near_m = apply(arm.map_from_odom(), arm.obstacles_m(_REQUESTER_POINTS_S))
        # z is half their height. A point on the floor says nothing of that.
        height_m = 2 * person_m[2] if len(person_m) > 2 and person_m[2] > LYING_M else math.inf
        point_m = poses.hand_over_point_m(
            handover_target.centre_m(near_m, person_m, robot_m), robot_m, height_m
        )
        home_rad, point_m = arm.joints_rad(), apply(invert(map_from_body), point_m)
        item_m = np.zeros(3) if self._held is None else invert(self._held.closed)[:3, 3]
        size_m = self._scene.item.size_m if self._held and self._scene else np.zeros(3)
        held = Detection(label, item_m, np.full(3, np.median(size_m)))
        offer_rad = clear_offer_rad(arm, held, point_m, self._may_tilt)
        gentle_s = math.dist(point_m, kinematics.forward(home_rad)[:3, 3]) / _OFFER_MPS
        yield from moves.move_joints(arm, offer_rad, gentle_s)
        yield from wait_for(arm.now_s, lambda: not arm.moving(), gentle_s)
        toward = direction(bearing(arm.odom_from_body()[:2, 3], arm.odom_from_hand()[:2, 3]))
        pull = PullDetector(toward, settings.pull_n, arm.now_s())
        yield from wait_for(  # before the question, at which they reach for it
            arm.now_s, lambda: pull.update(arm.hand_force_n(), arm.now_s()) or pull.is_ready, 2.0
        )
        taken = yield from await_yes(
            arm,
            f"Here is the {label}. Have you got it?",
            "hand-over",
            label,
            settings.hand_over_s,
            lambda: pull.update(arm.hand_force_n(), arm.now_s()),
        )
        if taken:
            yield from moves.set_gripper(arm, True)
            self._held = None
            # They have it, so an arm that comes back late does not fail the job.
            with contextlib.suppress(TaskError):
                yield from moves.move_joints(arm, home_rad, gentle_s)
            return
        yield from moves.move_joints(arm, home_rad, gentle_s)
        raise TaskError(f"nobody took the {label}", code=Reason.NO_ANSWER)

    def _route_down(self, item: Detection) -> Route:
        """To the roomiest place near its own that the arm has a way to. Raises Refusal."""
        arm, scene = self._arm, PickScene(item, (), np.empty((0, 3)))
        if self._held is not None and self._scene is not None:  # a loop closure may have moved it
            picked, now = (
                Pose.at(one.position_m, one.yaw_rad).matrix(one.position_m[2])
                for one in (self._scene.item, item)
            )
            scene = replace(self._scene.moved(now @ invert(picked)), item=item)
        scene, body = scene.moved(invert(arm.map_from_odom())), arm.odom_from_body()

        def route_to(place: Detection) -> Route:
            seen, down = place.moved(invert(body)), transform((0, 0, _SET_DOWN_M))
            grasps = [grasp.moved(down) for grasp in self._set_downs(seen)]
            clutter = ArmCollisionChecker(arm.obstacles_m(RECENT_S), place, (), scene.neighbours)
            return plan_route(seen, grasps, clutter, arm.joints_rad(), [body], placing=True)

        *roomier, own = scene.places()
        for place in roomier:
            with contextlib.suppress(Refusal):
                return route_to(place)
        return route_to(own)

    def _set_downs(self, item: Detection) -> list[Grasp]:
        """The grasp that holds the item, in the body frame, turned about the item's upright."""
        if self._held is not None:
            return [
                self._held.moved(transform(item.position_m, rotation(yaw_rad=turn_rad)))
                for turn_rad in (0, 0.15, -0.15, 0.4, -0.4, 0.8, -0.8)
            ]
        # After a restart or an operator's pick. An upright item is carried as it was grasped.
        grasps = [grasp.as_held() for grasp in grasps_of(item)]
        rise = kinematics.forward(self._arm.joints_rad())[2, 0]
        tilts = [(abs(grasp.closed[2, 0] - rise) if not is_flat(item) else 0.0) for grasp in grasps]
        return [g for g, tilt in zip(grasps, tilts, strict=True) if tilt < min(tilts) + 0.01]
