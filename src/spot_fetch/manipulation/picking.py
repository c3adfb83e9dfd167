"""Getting the hand to an item, while the base walks in or once it stands."""

import contextlib
import math
from collections.abc import Sequence
from functools import partial

from spot_fetch import priors
from spot_fetch.errors import Reason, TaskError
from spot_fetch.geometry import Array, Pose, apply, invert, rotation, transform, wrap
from spot_fetch.manipulation import kinematics, moves, poses
from spot_fetch.manipulation.approach_path import Route, can_cut_in, joint_time_s, plan_route
from spot_fetch.manipulation.arm import HOLD_S, Arm
from spot_fetch.manipulation.collision import RECENT_S, ArmCollisionChecker
from spot_fetch.manipulation.grasps import Refusal, foot_m, grasps_of, is_flat, is_thin
from spot_fetch.manipulation.item_points import points_of, surface_under_m
from spot_fetch.manipulation.item_tracker import ItemTracker
from spot_fetch.manipulation.plain_arm import completed
from spot_fetch.manipulation.set_down import PickScene
from spot_fetch.perception.detection import Detection
from spot_fetch.tasks import Task, sleep, throttled, until, wait_for

_LOOK_S, _GLANCE_S = 1.6, 0.5
_GAZE_S = 0.19
_HOVER_S = 0.6  # for the hand to come to rest, and a depth image from there
_SWING_OUT_M, _CLOSE_IN_M = 1.2, 0.4  # left to walk
_ASIDE_M, _ASKEW_RAD = 0.25, 0.35  # at the stance; twice this is allowed a metre before it
_OUT_S = 4.0  # the longest that the arm waits for the base


class ItemMissing(TaskError):
    """The item is not where it was remembered."""

    code = Reason.ITEM_GONE


class Pick:
    """One try at one item."""

    def __init__(self, arm: Arm, item: Detection) -> None:
        self._arm, self.item_id = completed(arm), item.id
        self._track = ItemTracker(item.moved(invert(arm.map_from_odom())), arm.now_s())
        self._drive: moves.Drive | None = None
        self._surface_m: float | None = None  # as measured from over the item

    def estimate(self) -> Detection:
        """The item as measured by now, in the odometry frame."""
        self._track.add(self._arm.hand_sightings())
        item = self._track.item
        rise_m = 0.0 if self._surface_m is None else self._surface_m - foot_m(item)[2]
        return item.moved(transform((0, 0, rise_m))) if rise_m else item

    def scene(self) -> PickScene:
        """What was seen around the item, in the odometry frame."""
        points_m = self._arm.obstacles_m(RECENT_S)
        return PickScene.around(self.estimate(), self._track.neighbours(), points_m)

    def reach(self, stance: Pose) -> Task[None]:
        """Watch the item, swing out as the base nears the stance, and close in on the item.

        Ends once the base may stop. Raises TaskError if the base goes another way or is held up.
        """
        arm = self._arm
        yield from arm.set_gripper(True)  # a real one covers the camera when it is closed
        yield from self._gaze(0)
        due = throttled(arm.now_s, lambda: True, _GAZE_S)
        while (route := self._route_ahead(stance, _SWING_OUT_M, self._track.steady)) is None:
            if due():
                yield from self._gaze(0)
            yield
        end_s = arm.now_s() + _OUT_S

        def astray() -> bool:
            return arm.now_s() > end_s or not _lined_up(self._left(stance), 1.5)

        if not (yield from until(self._follow_in(stance, route), astray)):
            self._drive = None
            raise TaskError("the base did not come to its stance", code=Reason.WAY_BLOCKED)

    def close_in(self) -> Task[moves.Drive]:
        """Look, unless that is done, and bring the open jaws round the item."""
        arm, drive = self._arm, self._drive
        if drive is None or not drive.route.holds_at(arm.odom_from_body()):
            yield from arm.set_gripper(True)
            yield from self.look()
            drive = self._steered(self._plan([arm.odom_from_body()]))
            yield from moves.await_gripper(arm)
            if is_thin(self._track.item):
                yield from drive.to_hover()
                yield from sleep(arm.now_s, _HOVER_S)
                self._surface_m = surface_under_m(self.estimate(), *arm.hand_points_m())
        yield from drive.to_item()
        return drive

    def look(self) -> Task[None]:
        """From one pose after another, since one view may fool a detector."""
        arm = self._arm
        out = poses.reaches_out(kinematics.forward(arm.joints_rad()))
        if out and not (yield from wait_for(arm.now_s, self._sure, _GLANCE_S)):
            yield from arm.withdraw()
        for view in range(poses.VIEWS):
            if self._sure():
                return
            yield from self._gaze(view)
            yield from wait_for(arm.now_s, lambda: self._sure() or not arm.moving(), 10.0)
            yield from wait_for(arm.now_s, self._sure, _LOOK_S)
        if not self._track.seen:
            raise ItemMissing(f"the {self._track.item.label} is no longer there")

    def _follow_in(self, stance: Pose, route: Route) -> Task[None]:
        """The base carries the hand, until that can hold its own course in the world."""
        arm = self._arm
        yield from moves.reach(arm, route.swing_out)
        due = throttled(arm.now_s, lambda: True, HOLD_S / 2)
        while not (
            (last := self._route_ahead(stance, _CLOSE_IN_M, self._track.sure))
            and can_cut_in(last, self._clutter(), arm.joints_rad(), arm.odom_from_body())
        ):
            if due():
                yield from moves.reach(arm, route.swing_out[-1:])
            yield
        self._drive = self._steered(last)
        yield from self._drive.cut_in()

    def _gaze(self, view: int) -> Task[None]:
        arm = self._arm
        point_m = self.estimate().moved(invert(arm.odom_from_body())).position_m
        joints_rad = poses.watching_joints(point_m, view)
        yield from arm.move_joints(joints_rad, joint_time_s(arm.joints_rad(), joints_rad))

    def _sure(self) -> bool:
        """A match that is unlike what was remembered may be a neighbour, or two things as one."""
        self.estimate()
        return self._track.sure and self._track.is_plain

    def _left(self, stance: Pose) -> Pose:
        self.estimate()
        return Pose.of(self._arm.map_from_odom() @ self._arm.odom_from_body()).step_to(stance)

    def _route_ahead(self, stance: Pose, within_m: float, measured: bool) -> Route | None:
        """From where the base will stop, once it is lined up and near."""
        left, body = self._left(stance), self._arm.odom_from_body()
        is_easy = self._track.is_plain and not is_thin(self._track.item)
        if measured and is_easy and left.x_m < within_m and _lined_up(left):
            at = Pose.of(body).matrix(body[2, 3])
            ahead = [at @ Pose(*(share * v for v in left)).matrix() for share in (1, 0.5, 0)]
            with contextlib.suppress(Refusal):
                return self._plan(ahead)
        return None

    def _clutter(self) -> ArmCollisionChecker:
        track = self._track
        return ArmCollisionChecker(
            self._arm.obstacles_m(RECENT_S), track.item, track.former, track.neighbours()
        )

    def _plan(self, bodies: Sequence[Array]) -> Route:
        item, body_from_odom = self.estimate(), invert(bodies[0])
        points_m = points_of(item, *self._arm.hand_points_m())
        seen = item.moved(body_from_odom)
        grasps = grasps_of(seen, None if points_m is None else apply(body_from_odom, points_m))
        return plan_route(seen, grasps, self._clutter(), self._arm.joints_rad(), bodies)

    def _steered(self, route: Route) -> moves.Drive:
        return moves.Drive(self._arm, route, partial(self._correction, self._track.item))

    def _correction(self, planned: Detection) -> Array:
        item = self.estimate()
        if math.dist(foot_m(item), foot_m(planned)) > priors.gripper.moved_m:
            raise TaskError(
                f"the {item.label} moved while I reached for it", code=Reason.GRASP_FAILED
            )
        turn_rad = wrap(2 * (item.yaw_rad - planned.yaw_rad)) / 2 * is_flat(planned)
        return transform(foot_m(item), rotation(yaw_rad=turn_rad)) @ transform(-foot_m(planned))


def _lined_up(left: Pose, slack: float = 1.0) -> bool:
    """Whether the base heads for a stance that is `left` from it."""
    slack *= 1 + max(left.x_m, 0)
    return abs(left.y_m) < slack * _ASIDE_M and abs(left.yaw_rad) < slack * _ASKEW_RAD
