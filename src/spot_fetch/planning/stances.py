"""Where to stand: in reach of an item, or in front of a person."""

import math

import numpy as np

from spot_fetch import spot
from spot_fetch.errors import TaskError
from spot_fetch.geometry import Array, Pose, wrap
from spot_fetch.perception.locate import Sighting
from spot_fetch.planning.free_space import FreeSpace

_MARGIN_M = 0.06
_ROOM_M = 0.1
_DETOUR_M = 2.5
_LOW_M = 0.35


def _facing(target_m: Array, ranges_m: Array) -> Array:
    """Poses on rings around a target, each turned toward it."""
    yaw, range_m = (
        a.ravel() for a in np.meshgrid(np.linspace(0, math.tau, 72, endpoint=False), ranges_m)
    )
    return np.column_stack(
        [target_m[0] - range_m * np.cos(yaw), target_m[1] - range_m * np.sin(yaw), yaw]
    )


def _best(space: FreeSpace, poses: Array, costs: Array, failure: str) -> Pose:
    clear_m = space.clearance_m(poses)
    costs = np.where(clear_m >= _ROOM_M, costs - np.minimum(clear_m, 0.2), np.inf)
    if not np.isfinite(costs.min()):
        raise TaskError(failure)
    return Pose(*poses[costs.argmin()].tolist())


def _walk_from(space: FreeSpace, point_m: Array, poses: Array) -> Array:
    """The detour to each pose from the roomiest spot near a point; inf if it is behind a wall."""
    around_m = point_m[:2] + np.mgrid[-0.3:0.3:7j, -0.3:0.3:7j].reshape(2, -1).T
    start_m = around_m[space.grid.sample(around_m, space.field_m).argmax()]
    walk_m = space.grid.sample(poses[:, :2], space.travel_m(Pose.at(start_m, 0), _MARGIN_M), np.inf)
    direct_m = np.linalg.norm(poses[:, :2] - start_m, axis=1)
    return np.where(walk_m < 1.5 * direct_m + _DETOUR_M, walk_m, np.inf)


def stance_for_item(space: FreeSpace, item: Sighting, tried: list[Pose]) -> Pose:
    """As near as fits, on the side that the item was seen from, and unlike the failed stances."""
    farthest_m = 0.86 if item.position_m[2] < _LOW_M else 1.12
    poses = _facing(item.position_m, np.arange(0.82, farthest_m, 0.03))
    range_m = np.linalg.norm(poses[:, :2] - item.position_m[:2], axis=1)
    costs = 3 * range_m + 0.05 * _walk_from(space, item.seen_from_m, poses)
    for old in tried:
        costs += 0.4 * (np.abs(wrap(poses[:, 2] - old.yaw_rad)) < 0.25)
    return _best(space, poses, costs, f"there is no room to stand within reach of the {item.label}")


def stance_for_person(space: FreeSpace, robot: Pose, person_m: Array, gap_m: float) -> Pose:
    """The nearest pose that faces a person with the body's front `gap_m` from them."""
    range_m = spot.LENGTH_M / 2 + gap_m + spot.PERSON_RADIUS_M
    poses = _facing(person_m, np.array([range_m]))
    costs = space.grid.sample(poses[:, :2], space.travel_m(robot, _MARGIN_M), np.inf)
    # Nothing may stand between the two: not a wall, and not a table.
    share = np.linspace(0, 1 - 0.5 / range_m, 30)[:, None, None]
    between_m = poses[:, :2] + share * (person_m[:2] - poses[:, :2])
    costs[space.grid.sample(between_m, space.grid.occupied, False).any(axis=0)] = np.inf
    return _best(space, poses, 0.2 * costs, "there is no room to stand in front of the requester")
