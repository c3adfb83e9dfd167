"""Right of way between robots. Each tells the others its route, and of two, one gives way."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.spatial.distance import cdist

from spot_fetch import dimensions
from spot_fetch.geometry import Array, Pose
from spot_fetch.mapping.grid import PASSING, Grid
from spot_fetch.navigation.parking import parallel_to_wall, to_doorways_m
from spot_fetch.planning.free_space import MARGIN_M, FreeSpace

ROUTE_STEP_M, ROUTE_POINTS = 0.3, 100
_AHEAD_M = 6.0  # two that walk toward each other have 6 s to sort it out
_NARROW_M = 0.8  # from the middle of a passage to its wall: two cannot pass
_MEET_M, _SAME_WAY = 0.95, 0.5  # between two routes; the cosine of the angle between them
_PASS_M = dimensions.WIDTH_M + 0.16  # from a route to the axis of a robot that waits beside it
_WORK_M = 1.6  # round a goal, for turning and for the arm
_CLEAR_OF_DOORS_M, _LEAST_ROOM_M, _MOST_TRIED = 1.1, 0.08, 4000
_SIDE_POINTS = 23  # 5 cm apart on the long sides
_SPINE_M = np.array([-0.35, 0.0, 0.35])
_CORNERS = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)]) / 2


@dataclass(frozen=True)
class Intent:
    """What a robot is about to do."""

    route_m: Array = field(default_factory=lambda: np.empty((0, 2)))  # evenly spaced, from itself
    waits: bool = False  # for another robot, and keeps off its route meanwhile
    cannot_yield: bool = False  # it has found no place to wait, and so goes first
    doors: tuple[str, ...] = ()  # that it wants open


@dataclass(frozen=True)
class Peer:
    """Another robot."""

    name: str
    pose: Pose
    intent: Intent = field(default_factory=Intent)
    goes_first: bool = False
    is_fixed: bool = False  # docked or stopped, so there is no use in waiting for it

    @property
    def is_under_way(self) -> bool:
        return len(self.intent.route_m) > 1 and not (self.intent.waits or self.is_fixed)

    @property
    def outline_m(self) -> Array:
        return self.pose.to_world(_CORNERS * (dimensions.LENGTH_M, dimensions.WIDTH_M))


def with_peers(grid: Grid, peers: Sequence[Peer]) -> Grid:
    """Cameras see less of a robot than its legs sweep. A wall stays a wall."""
    drawn = grid.filled([peer.outline_m for peer in peers], PASSING)
    if drawn is not grid:
        np.maximum(drawn.cells, grid.cells, out=drawn.cells)
    return drawn


def outline_points_m(peers: Sequence[Peer]) -> Array:
    """Their outlines as obstacle points, for the same reason."""
    sides_m = [
        np.linspace(corners_m, np.roll(corners_m, 1, axis=0), _SIDE_POINTS).reshape(-1, 2)
        for corners_m in (peer.outline_m for peer in peers)
    ]
    return np.vstack([np.empty((0, 2)), *sides_m])


def spaced(path_m: Array) -> Array:
    """Points along a path, ROUTE_STEP_M apart, and its end."""
    lengths_m = np.append(0, np.linalg.norm(np.diff(path_m, axis=0), axis=1).cumsum())
    marks_m = np.append(np.arange(0, lengths_m[-1], ROUTE_STEP_M), lengths_m[-1])
    return np.column_stack([np.interp(marks_m, lengths_m, path_m[:, axis]) for axis in (0, 1)])


def ahead_m(route_m: Array, space: FreeSpace) -> Array:
    """The next part of a route. It never ends inside a narrow passage."""
    count = round(_AHEAD_M / ROUTE_STEP_M)
    is_roomy = space.grid.sample(route_m[count:], space.field_m, np.inf) >= _NARROW_M
    return route_m[: count + (is_roomy.argmax() if is_roomy.any() else len(is_roomy)) + 1]


def routes_meet(one_m: Array, other_m: Array) -> bool:
    """Head-on, or across each other. One may follow the other."""
    if min(len(one_m), len(other_m)) < 2:
        return False
    steps_m = [np.diff(route_m, axis=0) for route_m in (one_m, other_m)]
    one, other = (m / np.linalg.norm(m, axis=1, keepdims=True).clip(1e-6) for m in steps_m)
    return bool(((cdist(one_m[1:], other_m[1:]) < _MEET_M) & (one @ other.T < _SAME_WAY)).any())


def stands_on(route_m: Array, pose: Pose) -> bool:
    """Whether a robot there would be in the way of one on the route, or at work at its end."""
    return bool(len(route_m)) and bool(_in_the_way(np.array([pose]), route_m)[0])


def is_at_goal(route_m: Array, peer: Peer) -> bool:
    """Whether the peer takes up the room at the end of a route."""
    return not peer.is_fixed and bool(np.linalg.norm(route_m[-1] - peer.pose.xy) < _WORK_M - 0.2)


def is_passed(route_m: Array, pose: Pose) -> bool:
    """Whether a route leads through a robot's body."""
    return bool(cdist(_spines_m(np.array([pose]))[0], route_m).min() < _PASS_M - 0.05)


def lay_by(space: FreeSpace, pose: Pose, peers: Sequence[Peer]) -> Pose | None:
    """The nearest place that is off the peers' routes, and that Spot reaches before they do."""
    travel_m = space.travel_m(pose, MARGIN_M)
    fits = np.isfinite(travel_m) & (space.field_m > dimensions.WIDTH_M / 2 + _LEAST_ROOM_M)
    rows, columns = np.nonzero(fits & (to_doorways_m(space) > _CLEAR_OF_DOORS_M))
    walks_m, points_m = travel_m[rows, columns], space.grid.centres_m(rows, columns)
    kept = np.ones(len(rows), bool)
    for peer in peers:
        gaps_m = np.linalg.norm(points_m - peer.pose.xy, axis=1)
        kept &= gaps_m > 2 * dimensions.TURNING_RADIUS_M + 0.1
        if len(peer.intent.route_m):
            kept &= cdist(points_m, peer.intent.route_m).min(axis=1) > _PASS_M
            walks_m = walks_m + 2 * (np.linalg.norm(points_m - pose.xy, axis=1) - gaps_m).clip(0)
    nearest = np.flatnonzero(kept)[walks_m[kept].argsort()[:_MOST_TRIED]]
    if not len(nearest):
        return None
    poses = parallel_to_wall(space, rows[nearest], columns[nearest], pose.yaw_rad)
    usable = space.clearance_m(poses) > _LEAST_ROOM_M
    for route_m in (peer.intent.route_m for peer in peers if len(peer.intent.route_m)):
        usable &= ~_in_the_way(poses, route_m, 0.05)
    return Pose(*poses[usable.argmax()].tolist()) if usable.any() else None


def _spines_m(poses: Array) -> Array:
    ways = np.column_stack([np.cos(poses[:, 2]), np.sin(poses[:, 2])])
    return np.asarray(poses[:, None, :2] + _SPINE_M[:, None] * ways[:, None])


def _in_the_way(poses: Array, route_m: Array, spare_m: float = 0.0) -> Array:
    gaps_m = cdist(_spines_m(poses).reshape(-1, 2), route_m).reshape(len(poses), -1).min(axis=1)
    to_goal_m = np.linalg.norm(poses[:, :2] - route_m[-1], axis=1)
    return np.asarray((gaps_m < _PASS_M - 0.05 + spare_m) | (to_goal_m < _WORK_M + 2 * spare_m))
