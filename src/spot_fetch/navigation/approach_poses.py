"""Approach poses, called stances: where to stand to reach an item, or to face a person."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from spot_fetch import dimensions, priors
from spot_fetch.errors import Reason, TaskError
from spot_fetch.geometry import Array, Pose, bearing, box_distance, wrap
from spot_fetch.perception.detection import Detection
from spot_fetch.planning.free_space import MARGIN_M, FreeSpace

_STANCE_ROOM_M, _LEAST_ROOM_M = 0.1, 0.07
_SQUEEZE = 0.5  # the cost of less than _STANCE_ROOM_M
_WAY_ROUND_M = 2.5
_LOW_M = 0.35
_PERSON_GAP_M = 0.42  # with a stance's own room, safety's 0.5 m from their outline
_TRIED = 200  # of the best stances, for the arm's reach
_SPARE_M = 0.05  # of reach, for a base that stops short
_ONLOOKER_M = 2.0
_INSPECTING_M = (0.95, 1.8)  # from the body's centre; the hand camera is 0.5 m nearer
_FARTHER_M = np.array([0, 0.08, 0.16])  # from a person, if there is no room nearer
_BYSTANDER_M = 0.6  # from the body's outline to theirs


def keep_away_from(person_m: Array) -> tuple[float, ...]:
    """The circle (x_m, y_m, radius_m) around someone in which no stance may lie."""
    return (*person_m, priors.people.radius_m + _PERSON_GAP_M)


def _facing(target_m: Array, ranges_m: Array) -> Array:
    """Poses on rings around a target, each turned toward it."""
    yaw, range_m = (
        a.ravel() for a in np.meshgrid(np.linspace(0, math.tau, 72, endpoint=False), ranges_m)
    )
    return np.column_stack(
        [target_m[0] - range_m * np.cos(yaw), target_m[1] - range_m * np.sin(yaw), yaw]
    )


def _ranked(
    space: FreeSpace, poses: Array, costs: Array, tried: Sequence[Pose], failure: str
) -> list[Pose]:
    """The poses where the body fits, best first. Those that face as a tried one did cost more."""
    clear_m = space.clearance_m(poses)
    costs = costs - np.minimum(clear_m, 0.2) + _SQUEEZE * (clear_m < _STANCE_ROOM_M)
    costs[clear_m < _LEAST_ROOM_M] = np.inf
    for old in tried:
        costs += 0.4 * (np.abs(wrap(poses[:, 2] - old.yaw_rad)) < 0.25)
    if not np.isfinite(costs.min()):
        raise TaskError(failure, code=Reason.NO_ROOM)
    order = costs.argsort()[: min(np.isfinite(costs).sum(), _TRIED)]
    return [Pose(*pose) for pose in poses[order].tolist()]


def _walk_from(space: FreeSpace, point_m: Array, poses: Array) -> Array:
    """The detour to each pose from the roomiest spot near a point; inf if it is behind a wall."""
    around_m = point_m[:2] + np.mgrid[-0.4:0.4:9j, -0.4:0.4:9j].reshape(2, -1).T
    start_m = around_m[space.grid.sample(around_m, space.field_m).argmax()]
    walk_m = space.grid.sample(poses[:, :2], space.travel_m(Pose.at(start_m, 0), MARGIN_M), np.inf)
    direct_m = np.linalg.norm(poses[:, :2] - start_m, axis=1)
    return np.where(walk_m < 1.5 * direct_m + _WAY_ROUND_M, walk_m, np.inf)


def stance_for_item(
    space: FreeSpace,
    item: Detection,
    tried: list[Pose],
    reaches: Callable[[Pose, Detection, float], bool] = lambda *_: True,
) -> Pose:
    """As near as fits, on the side that the item was seen from, and unlike the failed stances.

    One from which the arm `reaches` comes first. If none does, a look from close by may differ.
    """
    farthest_m = 0.86 if item.position_m[2] < _LOW_M else dimensions.FARTHEST_REACH_M
    stances = _around_item(space, item, tried, np.arange(0.82, farthest_m, 0.03))
    good = (one for spare_m in (_SPARE_M, 0) for one in stances if reaches(one, item, spare_m))
    return next(good, stances[0])


def stance_to_look(space: FreeSpace, item: Detection, tried: list[Pose]) -> Pose:
    """For an item that no stance is in reach of."""
    return _around_item(space, item, tried, np.arange(0.85, _ONLOOKER_M, 0.1))[0]


def stance_to_inspect(space: FreeSpace, thing: Detection) -> Pose:
    """Near a thing, with room to spare, and if possible on the line along which it was seen."""
    poses = _facing(thing.position_m, np.arange(*_INSPECTING_M, 0.1))
    range_m = np.linalg.norm(poses[:, :2] - thing.position_m[:2], axis=1)
    aside_rad = np.abs(wrap(poses[:, 2] - bearing(thing.seen_from_m, thing.position_m)))
    costs = 2 * range_m + 0.3 * aside_rad + 0.15 * _walk_from(space, thing.seen_from_m, poses)
    costs += 2 * _SQUEEZE * (space.clearance_m(poses) < 2 * _STANCE_ROOM_M)
    return _ranked(space, poses, costs, [], "there is no room to stand near the thing")[0]


def has_run_in(space: FreeSpace, stance: Pose) -> bool:
    """Whether the base can come straight at the stance, with room on both sides."""
    lane = [Pose.at(stance.to_world((-back_m, 0)), stance.yaw_rad) for back_m in (0.2, 0.45, 0.7)]
    return bool(space.clearance_m(lane).min() > 1.5 * _STANCE_ROOM_M)


def _around_item(
    space: FreeSpace, item: Detection, tried: list[Pose], ranges_m: Array
) -> list[Pose]:
    poses = _facing(item.position_m, ranges_m)
    range_m = np.linalg.norm(poses[:, :2] - item.position_m[:2], axis=1)
    costs = 3 * range_m + 0.15 * _walk_from(space, item.seen_from_m, poses)
    failure = f"there is no room to stand within reach of the {item.label}"
    return _ranked(space, poses, costs, tried, failure)


def stance_for_person(
    space: FreeSpace,
    robot: Pose,
    person_m: Array,
    gap_m: float,
    others_m: Sequence[Array] = (),
    tried: Sequence[Pose] = (),
    *,
    needs_way: bool = True,
) -> Pose:
    """The nearest pose that faces a person with the body's front `gap_m` from them.

    Unless it `needs_way`, the map may show none to it: what shut the way may be gone by now.
    """
    range_m = dimensions.LENGTH_M / 2 + gap_m + priors.people.radius_m
    poses = _facing(person_m, range_m + _FARTHER_M)
    if needs_way:
        costs = space.grid.sample(poses[:, :2], space.travel_m(robot, MARGIN_M), np.inf)
    else:
        costs = np.linalg.norm(poses[:, :2] - robot.xy, axis=1)
    costs += 60 * (np.linalg.norm(poses[:, :2] - person_m[:2], axis=1) - range_m)
    # Nothing may stand between the two: not a wall, and not a table.
    share = np.linspace(0, 1 - 0.5 / range_m, 30)[:, None, None]
    between_m = poses[:, :2] + share * (person_m[:2] - poses[:, :2])
    costs[space.grid.sample(between_m, space.grid.occupied, False).any(axis=0)] = np.inf
    for other_m in others_m:
        local_m = np.array([Pose(*pose).to_local(other_m) for pose in poses])
        gaps_m = (
            box_distance(local_m, dimensions.LENGTH_M, dimensions.WIDTH_M) - priors.people.radius_m
        )
        costs += 50 * np.maximum(_BYSTANDER_M - gaps_m, 0)
    failure = "there is no room to stand in front of the requester"
    return _ranked(space, poses, 0.2 * costs, tried, failure)[0]
