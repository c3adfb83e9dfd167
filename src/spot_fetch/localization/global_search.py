"""Global localization: finding the robot on a known map, from the walls and floor it has seen."""

import math
from dataclasses import dataclass

import cv2
import numba
import numpy as np

from spot_fetch.geometry import Array, Pose, wrap
from spot_fetch.localization.scans import walls_of
from spot_fetch.mapping.grid import Grid
from spot_fetch.tasks import Task

_CELL_M = 0.05
_SEARCH_STEP_M, _HEADINGS = 0.2, 120  # of the exhaustive search
_NEAR_POINTS_M, _NEAR_POINTS = (
    4.5,
    100,
)  # it uses only near points, for which its steps are fine enough
_LEAST_CLEARANCE_M = 0.2
_KEPT_POSES, _SURVIVORS = 500, 100
_SAME_POSE_M, _SAME_RAD = 0.5, 0.25
# What a point costs where it does not belong. Furniture and people are in no floor plan, but
# nothing can be seen inside or behind a wall.
_ON_WALL_M, _ON_FLOOR, _IN_UNKNOWN, _THROUGH_WALL = 0.1, 0.6, 1.0, 1.0
_AT_RIM = 0.7  # where a map's floor ends in unknown cells, there is often a wall
_WALL, _OPEN, _ROUGH_WALL = range(3)
_WAY_ON_M = 0.55  # a narrower opening into the unknown leads nowhere
_UNFINISHED_PER_M = 0.05  # metres of such openings, for each square metre of floor
_STRAY_M, _MAX_STRAY = 0.15, 0.06  # from any wall; and the share of such points that people make


@dataclass(frozen=True)
class Candidate:
    """A pose that the robot may have."""

    pose: Pose
    cost: float  # roughly, the number of points that do not fit


class GlobalLocalizer:
    """Scores every position and heading of a map, and then refines the best ones."""

    def __init__(self, known: Grid) -> None:
        low_m, high_m = known.bounds_m
        shape = np.ceil((high_m - low_m)[::-1] / _CELL_M).astype(int) + 4
        lattice = Grid(np.empty(shape, np.int8), _CELL_M, Pose.at(low_m - 2 * _CELL_M, 0.0))
        drawn = np.where(walls_of(known), 100, known.cells).astype(np.int8)
        self._grid = grid = Grid(drawn, known.resolution_m, known.origin).resampled(lattice)
        free = grid.free.astype(np.uint8)
        rim = cv2.dilate(free, np.ones((3, 3))) > free
        to_face_m, to_rim_m, to_floor_m, room_m = (
            cv2.distanceTransform(mask.astype(np.uint8), cv2.DIST_L2, 5) * _CELL_M
            for mask in (~(rim & grid.occupied), ~rim, 1 - free, free)
        )
        astray = np.where(free, _ON_FLOOR, _IN_UNKNOWN)
        costs = [
            astray * (1 - np.maximum(_nearness(to_face_m, m), _AT_RIM * _nearness(to_rim_m, m)))
            for m in (_ON_WALL_M, _SEARCH_STEP_M)
        ]
        through = _THROUGH_WALL * np.clip(to_floor_m / _CELL_M, 0, 1)
        self._costs = np.array([costs[0], through, costs[1]], np.float32)
        stride = round(_SEARCH_STEP_M / _CELL_M)
        self._places = (
            np.argwhere(room_m[::stride, ::stride] > _LEAST_CLEARANCE_M)[:, ::-1] * stride
        )
        self._open_floor = grid.free & (to_face_m > _STRAY_M)
        self._unfinished = _ways_on_m(grid) > _UNFINISHED_PER_M * free.sum() * _CELL_M**2

    def may_be_elsewhere(self, pose: Pose, walls_m: Array) -> bool:
        """Whether the best place on the map may only resemble one that is not mapped yet.

        There the best is no proof, so the furniture must agree as well as the walls.
        """
        on_map_m = pose.to_world(walls_m)
        mapped_m = on_map_m[self._grid.sample(on_map_m) >= 0]
        stray = self._grid.sample(mapped_m, self._open_floor).sum()
        return bool(self._unfinished and stray > _MAX_STRAY * len(mapped_m))

    def furniture_cost(self, pose: Pose, walls_m: Array) -> float:
        """What the points on a finished map's open floor cost at a pose."""
        on_floor = self._grid.sample(pose.to_world(walls_m), self._open_floor, False)
        return 0.0 if self._unfinished else _ON_FLOOR * float(on_floor.sum())

    def search(
        self,
        walls_m: Array,
        open_m: Array,
        earlier: list[Pose],
        hint: tuple[Pose, float, float] | None = None,
    ) -> Task[list[Candidate]]:
        """The distinct poses that best explain points in the robot's frame, best first.

        `earlier` poses are tried again. A hint is a pose, with its radius and its angle.
        """
        places, yaws_rad = self._places, np.linspace(-math.pi, math.pi, _HEADINGS, endpoint=False)
        if hint is not None:
            centres_m = self._grid.centres_m(places[:, 1], places[:, 0])
            places = places[np.linalg.norm(centres_m - hint[0].xy, axis=1) <= hint[1]]
            yaws_rad = yaws_rad[np.abs(wrap(yaws_rad - hint[0].yaw_rad)) <= hint[2]]
        near = np.vstack([_some_near(walls_m, _ROUGH_WALL), _some_near(open_m, _OPEN)[::2]])
        near = np.random.default_rng(0).permutation(near)
        found = np.empty((0, 4))
        for chunk_rad in np.array_split(yaws_rad, 4):
            limit = found[-1, 3] if len(found) == 4 * _KEPT_POSES else np.inf
            scanned = _scan(self._costs, near, np.ascontiguousarray(places), chunk_rad, limit)
            found = np.vstack([found, scanned])
            found = found[np.argsort(found[:, 3])[: 4 * _KEPT_POSES]]
            yield
        shift = np.array([*self._grid.origin.xy, 0.0])
        starts = np.vstack(
            [_distinct(found, _KEPT_POSES)[:, :3], np.reshape(earlier, (-1, 3)) - shift]
        )
        points = np.vstack([_of_kind(walls_m, _WALL), _of_kind(open_m, _OPEN)])
        climbed = _climb(self._costs, points, np.ascontiguousarray(starts))
        best = _distinct(climbed[np.argsort(climbed[:, 3])], _SURVIVORS)
        return [Candidate(Pose(*(row[:3] + shift).tolist()), float(row[3])) for row in best]


def _ways_on_m(grid: Grid) -> float:
    """The length of the edges at which wide floor meets wide unknown space."""
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (round(_WAY_ON_M / _CELL_M),) * 2)
    floor, unknown = (
        cv2.morphologyEx(mask.astype(np.uint8), cv2.MORPH_OPEN, disc)
        for mask in (grid.free, grid.cells < 0)
    )
    by_a_wall = cv2.dilate(grid.occupied.astype(np.uint8), disc)
    edges = np.all([cv2.dilate(floor, np.ones((3, 3))), unknown, by_a_wall == 0], axis=0)
    return float(edges.sum() * _CELL_M)


def _nearness(gaps_m: Array, scale_m: float) -> Array:
    return np.exp(-((gaps_m / scale_m) ** 2) / 2)


def _of_kind(points_m: Array, kind: int) -> Array:
    return np.column_stack([points_m, np.full(len(points_m), kind)])


def _some_near(points_m: Array, kind: int) -> Array:
    ranges_m = np.hypot(*points_m.T)
    order = np.argsort(ranges_m)[: max((ranges_m < _NEAR_POINTS_M).sum(), _NEAR_POINTS // 2)]
    return _of_kind(points_m[order[:: len(order) // _NEAR_POINTS + 1]], kind)


@numba.njit("f8[:, ::1](f8[:, ::1], i8)", cache=True)
def _distinct(ranked: Array, count: int) -> Array:
    kept, size = np.empty((count, 4)), 0
    for row in ranked:
        new = size < count
        for x, y, yaw_rad, _ in kept[:size]:
            turn_rad = (row[2] - yaw_rad + math.pi) % math.tau - math.pi
            new &= math.hypot(row[0] - x, row[1] - y) > _SAME_POSE_M or abs(turn_rad) > _SAME_RAD
        if new:
            kept[size], size = row, size + 1
    return kept[:size].copy()


@numba.njit(cache=True, inline="always")
def _cost_at(costs: Array, kind: int, row: int, column: int) -> float:
    inside = 0 <= row < costs.shape[1] and 0 <= column < costs.shape[2]
    return costs[kind, row, column] if inside else _IN_UNKNOWN


@numba.njit("f8[:, ::1](f4[:, :, ::1], f8[:, ::1], i8[:, ::1], f8[::1], f8)", cache=True)
def _scan(costs: Array, points: Array, places: Array, yaws_rad: Array, limit: float) -> Array:
    """x_m, y_m, yaw_rad and cost of the poses that cost least. Hopeless ones are left early."""
    found, size = np.empty((16 * _KEPT_POSES, 4)), 0
    offsets = np.empty((len(points), 3), np.int64)
    for yaw_rad in yaws_rad:
        cos, sin = math.cos(yaw_rad) / _CELL_M, math.sin(yaw_rad) / _CELL_M
        for index, (x, y, kind) in enumerate(points):
            offsets[index] = int(kind), round(sin * x + cos * y), round(cos * x - sin * y)
        for place in range(len(places)):
            column, row, cost = places[place, 0], places[place, 1], 0.0
            for index in range(len(points)):
                at_row, at_column = row + offsets[index, 1], column + offsets[index, 2]
                cost += _cost_at(costs, offsets[index, 0], at_row, at_column)
                if cost > limit * min((index + 1) / len(points) + 0.25, 1.0):
                    break
            else:
                found[size] = (column + 0.5) * _CELL_M, (row + 0.5) * _CELL_M, yaw_rad, cost
                size += 1
                if size == len(found):
                    size = 4 * _KEPT_POSES
                    found[:size] = found[np.argsort(found[:, 3])[:size]]
                    limit = found[size - 1, 3]
    return found[:size].copy()


@numba.njit(cache=True)
def _cost(costs: Array, points: Array, pose: Array, limit: float) -> float:
    cos, sin, cost = math.cos(pose[2]), math.sin(pose[2]), 0.0
    for index in range(len(points)):
        x, y = points[index, 0], points[index, 1]
        row = math.floor((pose[1] + sin * x + cos * y) / _CELL_M)
        column = math.floor((pose[0] + cos * x - sin * y) / _CELL_M)
        cost += _cost_at(costs, int(points[index, 2]), row, column)
        if cost > limit:
            break
    return cost


@numba.njit("f8[:, ::1](f4[:, :, ::1], f8[:, ::1], f8[:, ::1])", cache=True)
def _climb(costs: Array, points: Array, starts: Array) -> Array:
    """Each start moved downhill in shrinking steps, with its cost."""
    ends = np.empty((len(starts), 4))
    lever_m = np.sqrt(points[:, 0] ** 2 + points[:, 1] ** 2).mean() + 1.0
    for index, start in enumerate(starts):
        pose, cost, step_m = start.copy(), _cost(costs, points, start, np.inf), 0.12
        for _ in range(25):
            before = cost
            for axis in range(3):
                for way in (step_m, -step_m):
                    change = way / lever_m if axis == 2 else way
                    pose[axis] += change
                    tried = _cost(costs, points, pose, cost)
                    if tried < cost:
                        cost = tried
                        break
                    pose[axis] -= change
            step_m /= 2 if cost == before else 1
            if step_m < 0.02:
                break
        ends[index, :3], ends[index, 3] = pose, cost
    return ends
