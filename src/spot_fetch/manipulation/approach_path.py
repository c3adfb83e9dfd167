"""The hand's way to an item and back, checked against the arm's reach and the furniture."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.spatial.transform import Rotation

from spot_fetch import dimensions
from spot_fetch.errors import Reason
from spot_fetch.geometry import Array, Pose, apply, bearing, direction, invert, transform
from spot_fetch.manipulation import kinematics, poses
from spot_fetch.manipulation.collision import ArmCollisionChecker, hull_m
from spot_fetch.manipulation.grasps import Grasp, Refusal, is_thin
from spot_fetch.perception.detection import Detection

# The arm's moves are cubics, whose top speed is 1.5 times these means.
JOINT_RADPS, HAND_MPS = dimensions.JOINT_RADPS / 1.5, 0.4
BEFORE_ITEM, AT_ITEM = 1, 2  # indices of a route's poses; at the item the gripper closes or opens

_HOVERS_M = (
    (0.14, 0.06),
    (0.06, 0.07),
    (0.2, 0.0),
    (0.0, 0.1),
    (0.05, 0.2),
)  # back and up from `before`
_SHORTEST_S = 0.2
_LOOK_S_PER_M = 4.0  # a hand that hovers over a thin item sees its surface; farther back it may not
_CHECK_STEP_M, _STEP_RAD = 0.03, 0.1
_SLOWEST_LEG_S = 1.2  # a line that needs longer passes too near a singular pose
_MOST_GRASPS, _MOST_CHECKED = 16, 50
_OFF_M, _OFF_RAD = 0.12, 0.15  # the base may stop this far from where a route was made for
_Check = Callable[[list[Array]], bool]  # of the joints along a move


@dataclass(frozen=True)
class Route:
    """Joints take the hand to `poses[0]`, clear of the furniture; straight lines do the rest."""

    body: Array  # in the odometry frame, like the grasp and the poses
    grasp: Grasp
    poses: list[Array]  # the last is the first again
    times_s: list[float]  # to each pose; the first is infinite unless a straight line will do
    swing_out: list[Array]  # joints, the last of which are those of the first pose
    swing_home: list[Array]
    way_home: list[Array]  # the same as poses in the body frame, as far as the body's outline

    def holds_at(self, body: Array) -> bool:
        """Whether the route will still do if the base stops here."""
        off = Pose.of(invert(self.body) @ body)
        near = math.hypot(*off[:2]) < _OFF_M and abs(off.yaw_rad) < _OFF_RAD
        return near and all(kinematics.inverse(invert(body) @ p) is not None for p in self.poses)

    def with_hand_at(self, closed: Array) -> "Route":
        """With another pose at the item, from which the hand lifts straight up."""
        shift = closed @ invert(self.poses[AT_ITEM])
        moved = [shift @ pose for pose in self.poses[AT_ITEM : AT_ITEM + 2]]
        return replace(self, poses=[*self.poses[:AT_ITEM], *moved, *self.poses[AT_ITEM + 2 :]])

    def way_back(self, index: int, shift: Array, body: Array) -> list[Array]:
        """From on the way to a pose. Lifting first is right whether the item is held or not."""
        rest = self.poses[AT_ITEM + 1 :] if index == AT_ITEM else self.poses[-1:]
        return [*(shift @ pose for pose in rest), *(body @ pose for pose in self.way_home)]


def joint_time_s(start_rad: Array, end_rad: Array) -> float:
    """The least time for a joint move."""
    way_rad = float(np.abs(end_rad - start_rad).max())
    return max(way_rad / JOINT_RADPS, math.sqrt(6 * way_rad / dimensions.JOINT_RADPS2), _SHORTEST_S)


def line_time_s(length_m: float) -> float:
    """The least time for a straight move of the hand."""
    return max(
        length_m / HAND_MPS, math.sqrt(6 * max(length_m, 0) / dimensions.HAND_MPS2), _SHORTEST_S
    )


def can_cut_in(route: Route, clutter: ArmCollisionChecker, joints_rad: Array, body: Array) -> bool:
    """Whether the hand can go straight to the pose before the item, even if the base stops."""
    hand = kinematics.forward(joints_rad)
    course_rad, time_s = _line(hand, invert(body) @ route.poses[BEFORE_ITEM], joints_rad)
    return time_s < _SLOWEST_LEG_S and clutter.is_clear(
        course_rad, [body], None, route.grasp.opening
    )


def plan_route(
    item: Detection,
    grasps: Sequence[Grasp],
    clutter: ArmCollisionChecker,
    start_rad: Array,
    bodies: Sequence[Array],
    placing: bool = False,
) -> Route:
    """The quickest route that is clear. Raises Refusal if there is none.

    The item and the grasps are seen from `bodies[0]`, the body's pose in the odometry frame at
    the grasp. The others are poses that it may pass while the arm swings out.
    """
    reachable = (grasp for grasp in grasps if _is_in_reach(grasp))
    if (first := next(reachable, None)) is None:
        raise Refusal(f"the {item.label} is out of the arm's reach", code=Reason.OUT_OF_REACH)
    roomy = (
        grasp
        for grasp in itertools.chain([first], reachable)
        if placing or _has_room(grasp, clutter, start_rad, bodies[0])
    )
    grasps = list(itertools.islice(roomy, _MOST_GRASPS))
    options = sorted(_options(grasps, start_rad, is_thin(item)), key=lambda option: option[0])
    for _, index, hover, entry_rad in options[:_MOST_CHECKED]:
        grasp = grasps[index]
        load_m = apply(invert(grasp.closed), hull_m(item))
        load_in_m, load_out_m = (load_m, None) if placing else (None, load_m)
        clear_in = partial(clutter.is_clear, bodies=bodies, load_m=load_in_m)
        clear_out = partial(
            clutter.is_clear, bodies=bodies[:1], load_m=load_out_m, opening=grasp.opening
        )
        path = [hover, grasp.before, grasp.closed, grasp.lifted, hover][:: -1 if placing else 1]
        going_in: _Check = partial(clear_in, bodies=bodies[:1], opening=grasp.opening)
        if placing:  # the item may end as tightly as it stood, so this way is checked backward
            going_in = partial(_backward, going_in)
        times_s = _time_lines(path, entry_rad, going_in, clear_out)
        if not times_s:
            continue
        low_rad = poses.carry_joints(hover, low=True)
        swing_out = _clear_swing(start_rad, low_rad, entry_rad, clear_in)
        swing_home = _clear_swing(entry_rad, low_rad, poses.carry_joints(hover), clear_out)
        if swing_out and swing_home:
            body, thirds_rad = bodies[0], np.linspace(entry_rad, swing_home[0], 4)[1:]
            return Route(
                body,
                grasp.moved(body),
                [body @ pose for pose in path],
                [_time_straight_entry(start_rad, entry_rad, clear_in), *times_s],
                swing_out,
                swing_home,
                list(map(kinematics.forward, thirds_rad)),
            )
    raise Refusal(f"the arm has no clear way to the {item.label}")


def _is_in_reach(grasp: Grasp) -> bool:
    poses_in_turn = (grasp.closed, grasp.before, grasp.lifted)
    return all(kinematics.inverse(pose) is not None for pose in poses_in_turn)


def _backward(clear: _Check, course_rad: list[Array]) -> bool:
    return clear(course_rad[::-1])


def _has_room(grasp: Grasp, clutter: ArmCollisionChecker, start_rad: Array, body: Array) -> bool:
    """A quick test, since among close neighbours most grasps fail at the item itself."""
    solutions = (kinematics.inverse(pose, start_rad) for pose in (grasp.closed, grasp.before))
    return all(
        joints is not None and clutter.has_room(joints, body, grasp.opening) for joints in solutions
    )


def _time_lines(
    path: list[Array], joints_rad: Array, clear_in: _Check, clear_out: _Check
) -> list[float]:
    """Empty if a line is blocked or out of reach."""
    times_s = []
    for index, (start, end) in enumerate(itertools.pairwise(path)):
        course_rad, time_s = _line(start, end, joints_rad)
        if time_s > _SLOWEST_LEG_S or not (clear_in if index < AT_ITEM else clear_out)(course_rad):
            return []
        times_s.append(time_s)
        joints_rad = course_rad[-1]
    return times_s


def _time_straight_entry(start_rad: Array, entry_rad: Array, clear: _Check) -> float:
    start, entry = map(kinematics.forward, (start_rad, entry_rad))
    course_rad, time_s = _line(start, entry, start_rad)
    as_quick = time_s < joint_time_s(start_rad, entry_rad) + 0.3
    same_end = np.allclose(course_rad[-1], entry_rad, atol=0.01)
    return time_s if as_quick and same_end and clear(course_rad) else math.inf


def _clear_swing(start_rad: Array, low_rad: Array, end_rad: Array, clear: _Check) -> list[Array]:
    """Joint targets: directly, or by way of the folded arm, as under a shelf. Empty if blocked."""
    for targets in ([end_rad], [low_rad, end_rad]):
        swings = itertools.starmap(_swing, itertools.pairwise([start_rad, *targets]))
        if clear([*itertools.chain(*swings)]):
            return targets
    return []


def _options(
    grasps: Sequence[Grasp], start_rad: Array, looks_down: bool
) -> Iterator[tuple[float, int, Array, Array]]:
    """(a cost in seconds, a grasp's index, where the hand hovers before it, the joints there)."""
    for rank, grasp in enumerate(grasps):
        closed_rad = kinematics.inverse(grasp.closed, start_rad)
        if closed_rad is None:
            continue
        back = -direction(bearing(dimensions.SHOULDER_M, grasp.closed[:3, 3]))
        for choice, (back_m, up_m) in enumerate(_HOVERS_M):
            hover = transform((*back_m * back, up_m)) @ grasp.before
            if (entry_rad := kinematics.inverse(hover, closed_rad)) is None:
                continue
            # Near a straight wrist or elbow, a small correction takes a large joint move.
            wrists_rad = np.array([entry_rad[4], closed_rad[4]]) * np.sign(closed_rad[4])
            awkward_s = 3 * max(0.3 - wrists_rad.min(), 0) + 3 * max(0.7 - closed_rad[2], 0)
            cost_s = joint_time_s(start_rad, entry_rad) + awkward_s + 0.05 * choice
            cost_s += grasp.risk_s + 0.003 * rank + _LOOK_S_PER_M * back_m * looks_down
            yield cost_s, rank, hover, entry_rad


def _swing(start_rad: Array, end_rad: Array) -> list[Array]:
    """Joints along a joint move."""
    steps = math.ceil(np.abs(end_rad - start_rad).max() / _STEP_RAD)
    return list(np.linspace(start_rad, end_rad, steps + 2))


def _line(start: Array, end: Array, start_rad: Array) -> tuple[list[Array], float]:
    """Joints along a straight move, and its time: infinite if it leaves the arm's reach."""
    swing = Rotation.from_matrix(start[:3, :3].T @ end[:3, :3]).as_rotvec()
    length_m = math.dist(start[:3, 3], end[:3, 3])
    steps = math.ceil(max(length_m / _CHECK_STEP_M, math.hypot(*swing) / _STEP_RAD, 1))
    shares, course_rad = np.linspace(0, 1, steps + 1)[1:], [start_rad]
    for share, turn in zip(
        shares, Rotation.from_rotvec(shares[:, None] * swing).as_matrix(), strict=True
    ):
        pose = transform(start[:3, 3] + share * (end - start)[:3, 3], start[:3, :3] @ turn)
        if (joints_rad := kinematics.inverse(pose, course_rad[-1])) is None:
            return course_rad, math.inf
        course_rad.append(joints_rad)
    joints_s = steps * np.abs(np.diff(course_rad, axis=0)).max() / JOINT_RADPS
    return course_rad, max(line_time_s(length_m), joints_s)
