"""RRT* over position and heading: which poses to try, and when. All is in the grid's own frame."""

import math

import numpy as np

from spot_fetch.geometry import Array
from spot_fetch.planning.edge_checks import Problem
from spot_fetch.planning.rrt_tree import Tree, branch, extend

_ROUNDS, _ROUND_SAMPLES = 12, 200  # without getting any farther, before giving up
_INFORMED_SHARE = 0.25
_ABOUT_FACE_RAD = math.pi - 0.05


class RrtStar:
    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self._problem, self._rng = problem, rng
        self._tree, self._count, self._goal = Tree.rooted(problem.start), 1, -1

    def connect(self, route: Array, goals: Array) -> Array | None:
        """Grow along a route to any of the goals, the first if it can be.

        Returns None on arrival, or else the pose of the route that it could not reach.
        """
        nodes = self._add(np.vstack([route, goals[:1]]), chained=True)
        self._goal = int(nodes[-1])
        if self._goal >= 0:
            return None
        # The body may have to back out of somewhere, or in, so the route is also tried backward.
        ways = [np.vstack([route, goals[:1]]), np.vstack([route, goals[-1:]])]
        ways[1][:-1, 2] += _ABOUT_FACE_RAD
        reached, rounds = [_past_last(nodes), 0], 0
        while rounds < _ROUNDS:
            stalls = [way[min(index, len(route))] for way, index in zip(ways, reached, strict=True)]
            ends = [stalls[0], stalls[0], stalls[1], self._problem.start, goals[0]]
            self._add(self._around(np.array(ends), _ROUND_SAMPLES, (0.7, 0.7, 1.5)))
            gained = [
                _past_last(self._add(way[index:-1], chained=True))
                for way, index in zip(ways, reached, strict=True)
            ]
            for goal in goals:
                self._goal = int(self._add(goal[None], chained=True)[0])
                if self._goal >= 0:
                    # The body is symmetric, so a way that it found backward is open forward too.
                    self._add(self.path()[1:-1] + np.array([0, 0, math.pi]), chained=True)
                    return None
            reached, rounds = list(np.add(reached, gained)), 0 if any(gained) else rounds + 1
        return ways[0][min(max(reached), len(route))]

    def improve(self, count: int, cost: float) -> None:
        """Sample near the best path, and wherever a path cheaper than `cost` could pass."""
        path, informed = self.path(), int(_INFORMED_SHARE * count)
        guided = self._around(path, count - informed, (0.3, 0.3, 0.5))
        self._add(np.vstack([guided, self._in_ellipse(path[0], path[-1], cost, informed)]))

    def path(self) -> Array:
        return branch(self._tree, self._goal)

    def edges(self) -> Array:
        """N x 2 x 3: each node's parent, and the node."""
        poses, parents = self._tree.poses, self._tree.parents
        return np.stack([poses[parents[1 : self._count]], poses[1 : self._count]], axis=1)

    def _add(self, poses: Array, chained: bool = False) -> Array:
        self._tree = self._tree.holding(self._count + len(poses))
        nodes = extend(self._problem, self._tree, self._count, poses, chained)
        self._count += int(np.count_nonzero(nodes >= 0))
        return nodes

    def _around(self, centres: Array, count: int, spread: tuple[float, float, float]) -> Array:
        """Tight places need small steps and open ones large, so the scales are mixed."""
        rng = self._rng
        offsets = rng.normal(size=(count, 3)) * spread * rng.uniform(0.05, 1, (count, 1))
        return centres[rng.integers(len(centres), size=count)] + offsets

    def _in_ellipse(self, start: Array, goal: Array, cost: float, count: int) -> Array:
        """No edge costs less than its length, so no cheaper path leaves this ellipse."""
        a, b = complex(*start[:2]), complex(*goal[:2])
        area, angle, yaw = self._rng.random((3, count))
        width_m = math.sqrt(max(cost**2 - abs(b - a) ** 2, 0.0))
        unit = np.sqrt(area) * np.exp(1j * math.tau * angle)
        axis = (b - a) / abs(b - a) if a != b else 1
        points = (a + b + axis * (cost * unit.real + 1j * width_m * unit.imag)) / 2
        return np.column_stack([points.real, points.imag, math.tau * yaw])


def _past_last(nodes: Array) -> int:
    """The index after the last pose that became a node."""
    return int(np.flatnonzero(nodes >= 0).max(initial=-1)) + 1
