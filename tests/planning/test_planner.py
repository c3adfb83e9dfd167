import itertools
import math

import numpy as np
import pytest
from scipy import ndimage
from support.grids import room, touches, two_rooms

from spot_fetch.errors import TaskError
from spot_fetch.geometry import Pose, box_distance, wrap
from spot_fetch.mapping.grid import Grid
from spot_fetch.planning.edge_checks import edge_costs, pose_problem
from spot_fetch.planning.free_space import FreeSpace
from spot_fetch.planning.paths import densify, length_m
from spot_fetch.planning.planner import DiscSettings, Planner, PlannerSettings
from spot_fetch.planning.rrt_tree import Tree, extend, find_nearest

both = pytest.mark.parametrize("planner", ["rrtstar", "dstar-lite"])


def plan(grid, start, goal, **settings):
    return Planner(PlannerSettings(**settings)).plan(FreeSpace(grid), Pose(*start), Pose(*goal))


def plan_disc(grid, radius_m, start_m, goal_m, **settings):
    space, planner = FreeSpace(grid, [(0, 0, radius_m)]), Planner(DiscSettings(**settings))
    return planner.plan(space, Pose.at(start_m, 0), Pose.at(goal_m, math.nan)).path


def least_gap_m(grid, path, size_m=(1.1, 0.5)):
    """From a box that follows a path to the centre of any cell that is not free."""
    cells_m = grid.centres_m(*np.nonzero(~grid.free & ndimage.binary_dilation(grid.free)))
    poses = densify(path, 0.02)
    return min(box_distance(Pose(*pose).to_local(cells_m), *size_m).min() for pose in poses)


def cluttered(rng, boxes):
    corners_m = rng.uniform((2.2, 0), (7, 6), (boxes, 2))
    boxes_m = np.hstack([corners_m, corners_m + rng.uniform(0.05, 0.8, (boxes, 2))])
    grid = room(10, 7, boxes_m, rng.uniform(-3, 3, 3))
    grid.cells[60:80, 90:110] = -1
    return grid


@both
@pytest.mark.parametrize("seed", range(12))
def test_no_path_touches_an_obstacle_or_unknown_space(planner, seed):
    rng = np.random.default_rng(seed)
    grid = cluttered(rng, 8)
    start, goal = (
        (*grid.origin.to_world((x_m, rng.uniform(1, 6))), rng.uniform(-3, 3)) for x_m in (1, 9)
    )
    path = plan(grid, start, goal, seed=seed, planner=planner).path
    assert np.allclose(path[0], start)
    assert np.allclose([*(path[-1, :2] - goal[:2]), wrap(path[-1, 2] - goal[2])], 0)
    assert not touches(grid, path)


def test_the_checker_itself_notices_a_path_through_a_wall():
    assert touches(two_rooms(0.9), np.array([(1.0, 1, 0), (7, 1, 0)]))


@both
@pytest.mark.parametrize("seed", range(25))
def test_a_disc_of_any_size_finds_its_way_among_specks_and_overlaps_no_cell(planner, seed):
    rng = np.random.default_rng(seed)
    cell_m, radius = rng.choice([0.02, 0.05, 0.1]), rng.uniform(0.2, 5)  # the radius is in cells
    cells = rng.choice([-1, 100], (60, 300)) * (rng.random((60, 300)) < 0.08 / (radius + 1) ** 2)
    grid = Grid(cells.astype(np.int8), cell_m, Pose(*rng.uniform(-3, 3, 3)))
    pieces = ndimage.label(ndimage.distance_transform_edt(np.pad(grid.free, 1)) > radius + 1.2)[0]
    floor = np.argwhere(pieces == np.bincount(pieces.ravel())[1:].argmax() + 1) - 1
    ends_m = grid.centres_m(*floor[floor[:, 1].argsort()[[0, -1]]].T)
    path = plan_disc(grid, radius * cell_m, *ends_m, planner=planner)
    assert np.allclose(path[[0, -1], :2], ends_m)
    points = grid.origin.to_local(densify(path, cell_m / 10)[:, :2]) / cell_m
    offsets = np.abs(points[:, None] - np.argwhere(cells)[:, ::-1] - 0.5)
    assert np.linalg.norm(np.maximum(offsets - 0.5, 0), axis=2).min() >= radius


@both
def test_a_discs_path_round_a_wall_has_the_length_that_geometry_gives(planner):
    path = plan_disc(room(30, 10, [(15, 0, 15.05, 7)]), 0.4, (3, 2), (27.05, 2), planner=planner)
    tangent_m, arc_rad = math.sqrt(13**2 - 0.4**2), math.atan2(5, 12) + math.asin(0.4 / 13)
    assert 1 <= length_m(path) / (2 * (tangent_m + 0.4 * arc_rad) + 0.05) < 1.003
    assert len(path) < 10


def test_a_far_goal_is_reached_by_a_gap_that_only_just_fits_and_not_by_one_that_does_not():
    def ward(gap_m):
        return room(30, 12, [(15, 0, 15.1, 2), (15, 2 + gap_m, 15.1, 10)])

    assert length_m(plan_disc(ward(0.65), 0.3, (2, 3), (28, 3))) < 26.2
    assert length_m(plan_disc(ward(0.55), 0.3, (2, 3), (28, 3))) > 29
    with pytest.raises(TaskError, match="wide enough"):
        plan_disc(room(30, 12, [(15, 0, 15.1, 12)]), 0.3, (2, 3), (28, 3))


@both
@pytest.mark.parametrize("seed", range(5))
def test_a_door_narrower_than_the_body_is_long_is_passed_lengthwise(planner, seed):
    path = plan(two_rooms(0.8), (1, 1, 1.5), (7, 3.2, 3), seed=seed, planner=planner).path
    assert not touches(two_rooms(0.8), path)
    assert length_m(path) < 7.6


@both
@pytest.mark.parametrize("door_m", [0.8, 0.9, 1.1])
def test_a_door_is_passed_in_its_middle(planner, door_m):
    path = densify(plan(two_rooms(door_m), (2, 0.8, 0), (6, 0.8, 0), planner=planner).path, 0.01)
    assert path[np.abs(path[:, 0] - 4.05).argmin(), 1] == pytest.approx(2, abs=0.05)


@both
@pytest.mark.parametrize("seed", range(5))
def test_the_body_keeps_20_cm_from_things_where_there_is_room(planner, seed):
    rng = np.random.default_rng(seed)
    grid = room(12, 8, [(3.5, 0, 4, rng.uniform(3, 6)), (7, rng.uniform(2, 5), 8, 8)])
    path = plan(grid, (1.5, 1.5, rng.uniform(-3, 3)), (10, 6.5, 0), seed=seed, planner=planner).path
    assert least_gap_m(grid, path) > 0.2 + 0.035  # half a cell's diagonal


@both
@pytest.mark.parametrize("ends", [((7, 2, 0), (1.5, 2, 3)), ((1.5, 2, 0), (7, 2, 3.14))])
def test_the_body_backs_out_of_a_passage_or_into_it(planner, ends):
    grid = room(8, 4, [(3, 0, 8, 1.55), (3, 2.45, 8, 4)])
    assert not touches(grid, plan(grid, *ends, planner=planner).path)


@both
def test_a_bend_too_tight_for_the_body_is_gone_round_or_named(planner):
    grid = room(10, 10, [(2.5, 0, 5, 1.5), (2.5, 2.2, 4.3, 8), (5, 0, 7, 4), (4.3, 4.7, 7, 8)])
    path = plan(grid, (1.2, 1.85, 0), (8.5, 4.35, 0), planner=planner).path
    assert path[:, 1].max() > 8
    assert not touches(grid, path)
    grid.cells[160:, 100] = 100
    with pytest.raises(TaskError, match="no room for the body to turn"):
        plan(grid, (1.2, 1.85, 0), (8.5, 4.35, 0), planner=planner)


def grown_tree(count):
    problem = pose_problem(FreeSpace(room(9, 9), [(0, 0, 0.2)]), np.array([1.0, 1, 0]), 0, 0)
    tree, poses = Tree.rooted(problem.start).holding(count + 1), np.zeros((count, 3))
    poses[:] = np.random.default_rng(0).uniform(0.5, 8.5, (count, 3))
    assert (extend(problem, tree, 1, poses, False) > 0).all()
    return tree


def test_rewiring_hangs_earlier_samples_on_later_ones_and_straightens_the_branches():
    tree, nodes, walked_m = grown_tree(600), np.arange(1, 601), np.zeros(600)
    assert (tree.parents[nodes] > nodes).any()
    while nodes.any():
        walked_m += np.linalg.norm(
            (tree.poses[nodes] - tree.poses[tree.parents[nodes]])[:, :2], axis=1
        )
        nodes = tree.parents[nodes]
    assert (walked_m / np.linalg.norm(tree.poses[1:601, :2] - 1, axis=1)).mean() < 1.02


def test_the_spatial_index_finds_the_neighbours_that_a_full_scan_does():
    tree, near = grown_tree(300), np.zeros(8, int)
    for pose in np.random.default_rng(1).uniform(-1, 10, (50, 3)):
        find_nearest(tree, 0.8, tuple(pose), near, np.zeros(8), np.zeros((301, 2)))
        x, y, yaw = (tree.poses[:301] - pose).T
        assert near.tolist() == (x**2 + y**2 + (0.8 * wrap(yaw)) ** 2).argsort()[:8].tolist()


def test_more_samples_never_give_a_dearer_plan_and_in_time_a_cheaper_one():
    space, start = FreeSpace(two_rooms(0.9)), Pose(3.3, 0.8, -1.5)
    plans = Planner(PlannerSettings()).plans(space, start, Pose(5, 3.2, 3))
    problem = pose_problem(space, np.array(start), 0.06, 0.3)
    costs = [edge_costs(problem, found.path).sum() for found in itertools.islice(plans, 8)]
    assert np.diff(costs).max() < 1e-9
    assert costs[-1] < costs[0]


def test_the_same_seed_gives_the_same_path_and_another_gives_another_tree():
    ends = two_rooms(1.0), (1, 1, 0), (7, 3, math.nan)
    assert np.array_equal(plan(*ends).path, plan(*ends).path)
    assert not np.array_equal(plan(*ends).tree, plan(*ends, seed=1).tree)


def test_dstar_lite_keeps_its_search_as_the_robot_walks_and_the_map_grows():
    planner, goal = Planner(PlannerSettings(planner="DStar-Lite")), Pose(18, 1, 0)
    grid = room(20, 8, [(10, 0, 10.1, 6)])
    planner.plan(FreeSpace(grid), Pose(1, 1, 0), goal)
    first = planner.router.search.expanded
    grid.cells[35:40, 55:60] = 100
    grown = Grid(
        np.pad(grid.cells, ((9, 0), (5, 3)), constant_values=-1), 0.05, Pose(-0.25, -0.45, 0)
    )
    assert not touches(grown, planner.plan(FreeSpace(grown), Pose(1.5, 1.2, 0), goal).path)
    assert 0 < planner.router.search.expanded < first / 5


@both
@pytest.mark.parametrize(
    ("door_m", "goal", "reason"),
    [
        (0.5, (7, 2, 0), "wide enough"),
        (1, (4.05, 0.5, 0), "blocked"),
        (1, (7.6, 2, 0), "blocked"),
        (1, (30, 2, 0), "not on the known map"),
        (1, (math.nan, 2, 0), "not a number"),
    ],
)
def test_no_path_comes_with_the_reason(planner, door_m, goal, reason):
    with pytest.raises(TaskError, match=reason):
        plan(two_rooms(door_m), (1, 2, 0), goal, planner=planner)


@both
@pytest.mark.parametrize(
    ("door_m", "goal", "end_m"),
    [
        (1, (30, 1, 0), (7.33, 1)),  # off the map, and facing the wall
        (1, (4.02, 1, math.pi / 2), (3.67, 1)),  # in a wall
        (0, (7, 2, math.nan), (3.67, 2)),  # shut off; side on is nearest
    ],
)
def test_a_goal_out_of_reach_is_moved_only_as_far_as_allowed(planner, door_m, goal, end_m):
    grid = two_rooms(door_m)
    found = plan(grid, (1, 2, 0), goal, planner=planner, goal_slack_m=30)
    assert found.moved
    assert math.dist(found.path[-1, :2], end_m) < 0.08
    assert not touches(grid, found.path)
    with pytest.raises(TaskError):
        plan(grid, (1, 2, 0), goal, planner=planner, goal_slack_m=0.3)
    assert not plan(grid, (1, 2, 0), (2, 2, 0), goal_slack_m=30).moved


@both
def test_a_robot_that_stands_too_near_a_wall_can_leave(planner):
    for start in [(5.36, 2, 0), (3, 0.32, 0), (1, 2, 3)]:
        assert not touches(room(6, 4), plan(room(6, 4), start, (1, 2, 3), planner=planner).path)


@both
def test_a_robot_that_overlaps_a_wall_on_the_map_leaves_it_and_goes_no_deeper(planner):
    grid = room(8, 6, [(4, 0, 4.05, 4.5)])
    path = densify(plan(grid, (3.5, 1, 0), (4.9, 1, 1.57), planner=planner).path, 0.02)
    assert path[:, 1].max() > 4.5
