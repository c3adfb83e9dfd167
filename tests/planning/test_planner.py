import math

import numpy as np
import pytest
from support.grids import room, touches, two_rooms

from spot_fetch.errors import TaskError
from spot_fetch.geometry import Pose, wrap
from spot_fetch.planning.free_space import FreeSpace, body_discs
from spot_fetch.planning.paths import length_m
from spot_fetch.planning.planner import Planner, PlannerSettings


def plan(grid, start, goal, **settings):
    return Planner(PlannerSettings(**settings)).plan(FreeSpace(grid), Pose(*start), Pose(*goal))


def test_the_discs_cover_the_whole_body():
    points_m, discs = np.mgrid[-0.55:0.55:56j, -0.25:0.25:26j].reshape(2, -1).T, body_discs()
    outside_m = np.linalg.norm(points_m[:, None] - discs[:, :2], axis=2) - discs[:, 2]
    assert outside_m.min(axis=1).max() < 1e-9


@pytest.mark.parametrize("seed", range(12))
def test_no_path_touches_an_obstacle_or_unknown_space(seed):
    rng = np.random.default_rng(seed)
    corners_m = rng.uniform((2.2, 0), (7, 6), (7, 2))
    grid = room(
        10,
        7,
        np.hstack([corners_m, corners_m + rng.uniform(0.1, 0.8, (7, 2))]),
        rng.uniform(-3, 3, 3),
    )
    grid.cells[60:80, 90:110] = -1
    start, goal = (
        (*grid.origin.to_world((x_m, rng.uniform(1, 6))), rng.uniform(-3, 3)) for x_m in (1, 9)
    )
    path = plan(grid, start, goal, seed=seed).path
    assert np.allclose(path[0], start)
    assert np.allclose([*(path[-1, :2] - goal[:2]), wrap(path[-1, 2] - goal[2])], 0)
    assert not touches(grid, path)


def test_the_checker_itself_notices_a_path_through_a_wall():
    assert touches(two_rooms(0.9), np.array([(1.0, 1, 0), (7, 1, 0)]))


@pytest.mark.parametrize("seed", range(5))
def test_a_door_narrower_than_the_body_is_long_is_passed_lengthwise(seed):
    path = plan(two_rooms(0.8), (1, 1, 1.5), (7, 3.2, 3), seed=seed).path
    assert not touches(two_rooms(0.8), path)
    assert length_m(path) < 7.6


def test_rewiring_hangs_earlier_samples_on_later_ones_and_the_path_is_near_straight():
    result = plan(room(8, 4), (1, 2, 0), (7, 2, 0))
    order = {tuple(child): index for index, (_, child) in enumerate(result.tree)}
    assert any(order.get(tuple(parent), -1) > order[tuple(child)] for parent, child in result.tree)
    assert length_m(result.path) < 6.06


def test_the_same_seed_gives_the_same_path():
    first, second = (plan(two_rooms(1.0), (1, 1, 0), (7, 3, math.nan)).path for _ in range(2))
    assert np.array_equal(first, second)


@pytest.mark.parametrize(
    ("door_m", "goal", "reason"),
    [
        (0.5, (7, 2, 0), "wide enough"),
        (1, (4.05, 0.5, 0), "blocked"),
        (1, (7.6, 2, 0), "blocked"),
        (1, (30, 2, 0), "not on the known map"),
    ],
)
def test_no_path_comes_with_the_reason(door_m, goal, reason):
    with pytest.raises(TaskError, match=reason):
        plan(two_rooms(door_m), (1, 2, 0), goal)


def test_a_robot_that_stands_too_near_a_wall_can_leave():
    assert not touches(room(6, 4), plan(room(6, 4), (5.36, 2, 0), (1, 2, 3)).path)
