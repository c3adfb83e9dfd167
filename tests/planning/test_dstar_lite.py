import itertools
import math

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra
from support.data import public_data

from spot_fetch.planning.dstar_lite import OPEN, DStarLite
from spot_fetch_bench.datasets.movingai import grid_length, read_problems


def step_cost(weights, a, b):
    """inf for a step that is none, is blocked, or cuts a corner."""
    if not (math.dist(a, b) < 1.5 and weights[np.ix_((a[0], b[0]), (a[1], b[1]))].all()):
        return math.inf
    return math.dist(a, b) * (int(weights[*a]) + int(weights[*b]))


def scipys_cost(weights, start, goal):
    numbers, padded = np.arange(weights.size).reshape(weights.shape), np.pad(weights, 1).astype(int)
    edges = []
    for down, across in [(0, 1), (1, 0), (1, 1), (1, -1)]:
        there, *beside = (
            np.roll(padded, shift, (0, 1))[1:-1, 1:-1]
            for shift in [(-down, -across), (-down, 0), (0, -across)]
        )
        ok = np.all([weights, there, *beside], axis=0)
        costs = math.hypot(down, across) * (weights + there)[ok]
        edges.append([costs, numbers[ok], numbers[ok] + down * weights.shape[1] + across])
    costs, *ends = np.hstack(edges)
    graph = coo_array((costs, np.array(ends, np.int32)), shape=(weights.size,) * 2)
    return dijkstra(graph, False, numbers[start])[numbers[goal]]


@pytest.mark.parametrize("seed", range(10))
def test_repairs_cost_what_scipys_search_does_as_the_robot_jumps_and_cells_change(seed):
    rng, search, goal = np.random.default_rng(seed), DStarLite(), (20, 27)
    kinds = np.array([0, 0, OPEN, OPEN, OPEN, OPEN, 2 * OPEN, 255], np.uint8)
    weights, solved = rng.choice(kinds, (24, 30)), 0
    for _ in range(30):
        changed = rng.random(weights.shape) < 0.1
        weights[changed], start = rng.choice(kinds, changed.sum()), tuple(rng.integers(18, size=2))
        cells, expected = search.route(weights, start, goal), scipys_cost(weights, start, goal)
        assert (cells is None) == math.isinf(expected)
        if cells is not None:
            solved += 1
            assert (tuple(cells[0]), tuple(cells[-1])) == (start, goal)
            cost = sum(step_cost(weights, *step) for step in itertools.pairwise(cells))
            assert cost == pytest.approx(expected)
    assert solved


@pytest.mark.parametrize("name", ["arena", "den520d", "16room_000", "maze512-8-0"])
def test_lengths_equal_the_published_optima(name):
    weights, cases = read_problems(public_data(f"movingai/{name}.map"))
    for start, goal, optimum in cases[:: len(cases) // 10]:
        cells = DStarLite().route(weights, start, goal)
        assert grid_length(cells) == pytest.approx(optimum, rel=1e-5, abs=1e-3)


def test_a_repair_near_the_robot_expands_a_small_share_of_the_cells():
    weights, search = np.full((100, 100), OPEN, np.uint8), DStarLite()
    weights[50, :90] = 0
    cells, first = search.route(weights, (5, 5), (95, 5)), search.expanded
    weights[tuple(cells[6])] = 0
    assert tuple(cells[6]) not in map(tuple, search.route(weights, tuple(cells[2]), (95, 5)))
    assert 0 < search.expanded < first / 10
