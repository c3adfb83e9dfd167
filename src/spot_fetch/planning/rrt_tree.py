"""RRT*'s tree, compiled: choosing parents and rewiring, with a k-d tree for the neighbours.

SciPy's k-d tree cannot grow by a node, and compiled code cannot call it.
"""

import math
from typing import NamedTuple

import numba
import numpy as np

from spot_fetch.geometry import Array, Triple
from spot_fetch.planning.compiled import UNCOUNTED
from spot_fetch.planning.edge_checks import (
    POSES,
    PROBLEM,
    Problem,
    between,
    edge_cost,
    least_cost,
    pose_at,
    put,
)

_NEIGHBOURS_PER_LOG = math.e * 1.5  # enough for convergence to the optimum, in 2 or 3 dimensions
_STEER_M = 3.0


class Tree(NamedTuple):
    """Node 0 is the root. The arrays have spare rows."""

    poses: Array
    parents: Array
    costs: Array  # of the edge from the parent
    halves: Array  # the k-d tree: a node's lower and upper child, or 0, and the axis that it splits

    @classmethod
    def rooted(cls, root: Array) -> "Tree":
        return cls(root[None].copy(), np.zeros(1, int), np.zeros(1), np.zeros((1, 3), int))

    def holding(self, count: int) -> "Tree":
        if count <= len(self.poses):
            return self
        rows = 2 * count + 512
        return Tree(*(np.concatenate([a, np.zeros((rows, *a.shape[1:]), a.dtype)]) for a in self))


_TREE = numba.typeof(Tree.rooted(np.zeros(3)))


@numba.njit(**UNCOUNTED)
def _file(tree: Tree, new: int) -> None:
    """Enter a node in the k-d tree."""
    node = 0
    while True:
        axis = tree.halves[node, 2]
        side = int(tree.poses[new, axis] > tree.poses[node, axis])
        if not tree.halves[node, side]:
            tree.halves[node, side], tree.halves[new, 2] = new, 1 - axis
            return
        node = tree.halves[node, side]


@numba.njit(**UNCOUNTED)
def find_nearest(
    tree: Tree, turn_m: float, pose: Triple, near: Array, gaps: Array, stack: Array
) -> None:
    """Fill `near` and `gaps`, nearest first. `stack` is scratch space: a row for each node."""
    last, top = len(near) - 1, 0
    for slot in range(len(near)):
        gaps[slot] = np.inf
    stack[0, 0] = stack[0, 1] = 0.0
    while top >= 0:
        node, bound, top = int(stack[top, 0]), stack[top, 1], top - 1
        while bound < gaps[last]:
            dx, dy = pose[0] - tree.poses[node, 0], pose[1] - tree.poses[node, 1]
            if dx * dx + dy * dy < gaps[last] ** 2:
                gap, slot = least_cost(turn_m, pose_at(tree.poses, node), pose), last
                if gap < gaps[last]:
                    while slot > 0 and gap < gaps[slot - 1]:
                        near[slot], gaps[slot], slot = near[slot - 1], gaps[slot - 1], slot - 1
                    near[slot], gaps[slot] = node, gap
            offset = dy if tree.halves[node, 2] else dx
            node, far = tree.halves[node, int(offset > 0)], tree.halves[node, int(offset <= 0)]
            if far:
                top += 1
                stack[top, 0], stack[top, 1] = far, max(bound, abs(offset))
            if not node:
                break


@numba.njit(**UNCOUNTED)
def _cost_from_root(tree: Tree, node: int) -> float:
    cost = 0.0
    while node > 0:
        cost, node = cost + tree.costs[node], tree.parents[node]
    return cost


@numba.njit(**UNCOUNTED)
def _attach(p: Problem, tree: Tree, new: int, near: Array, before: Array, bounds: Array) -> bool:
    """Hang a node on its cheapest neighbour, then the others on it where that is cheaper."""
    pose, best = pose_at(tree.poses, new), np.inf
    for slot, node in enumerate(near):
        before[slot] = _cost_from_root(tree, node)
        bounds[slot] = before[slot] + least_cost(p.turn_m, pose_at(tree.poses, node), pose)
    while True:  # the lowest bound first, so that most edges need no check
        slot = 0
        for other in range(len(near)):
            slot = other if bounds[other] < bounds[slot] else slot
        if bounds[slot] >= best:
            break
        cost = edge_cost(p, pose_at(tree.poses, near[slot]), pose, best - before[slot])
        bounds[slot] = np.inf
        if cost < np.inf:
            best, tree.parents[new], tree.costs[new] = before[slot] + cost, near[slot], cost
    if best == np.inf:
        return False
    for slot, node in enumerate(near):
        cost = edge_cost(p, pose, pose_at(tree.poses, node), before[slot] - best - 1e-9)
        if cost < np.inf and best + cost < _cost_from_root(tree, node):  # it may have got cheaper
            tree.parents[node], tree.costs[node] = new, cost
    _file(tree, new)
    return True


@numba.njit((PROBLEM, _TREE, numba.int64, POSES, numba.boolean), cache=True)
def extend(p: Problem, tree: Tree, count: int, poses: Array, chained: bool) -> Array:
    """Add poses to a tree of `count` nodes. Returns the node of each, or -1.

    Chained poses are added as they are, and also try the one before. Others are steered.
    """
    nodes, latest = np.full(len(poses), -1), 0
    most = int(_NEIGHBOURS_PER_LOG * math.log(count + len(poses))) + 3
    near, before, bounds = np.empty(most, np.int64), np.empty(most), np.empty(most)
    stack = np.empty((count + len(poses), 2))
    for index in range(len(poses)):
        pose = pose_at(poses, index)
        if edge_cost(p, pose, pose, np.inf) == np.inf:
            continue
        k = min(count, int(_NEIGHBOURS_PER_LOG * math.log(count)) + 1)
        find_nearest(tree, p.turn_m, pose, near[:k], bounds, stack)
        if chained:
            near[k], k = latest, k + 1
        elif bounds[0] > _STEER_M:
            pose = between(pose_at(tree.poses, near[0]), pose, _STEER_M / bounds[0])
        put(tree.poses, count, pose)
        if _attach(p, tree, count, near[:k], before, bounds):
            nodes[index], latest, count = count, count, count + 1
    return nodes


@numba.njit((_TREE, numba.int64), cache=True)
def branch(tree: Tree, node: int) -> Array:
    """The poses from the root to a node."""
    nodes = [node]
    while nodes[-1] > 0:
        nodes.append(tree.parents[nodes[-1]])
    poses = np.empty((len(nodes), 3))
    for index, node in enumerate(nodes):
        put(poses, len(nodes) - 1 - index, pose_at(tree.poses, node))
    return poses
