import math
from itertools import pairwise

import numpy as np
import pytest
from support.grids import room
from support.lasers import drifting, lap, ring, sweep

from spot_fetch.geometry import ORIGIN, Pose
from spot_fetch.localization.odometry import Gyro
from spot_fetch.localization.pose_graph import PoseGraph
from spot_fetch.localization.scan_matching import Reference
from spot_fetch.localization.scans import placed, scan_of
from spot_fetch.localization.slam import Slam
from spot_fetch.mapping.corrections import Timeline
from spot_fetch.mapping.occupancy import MapSettings, OccupancyMap
from spot_fetch_bench.localisation import walk_errors_m


def follow(grid, truth, odometry, range_m=8.0, people=lambda pose: ()):
    slam = Slam(truth[0])
    for seed, (pose, (last, now)) in enumerate(
        zip(truth, pairwise([odometry[0], *odometry]), strict=True)
    ):
        points_m = sweep(grid, pose, range_m, seed, people(pose))
        slam.update(last.step_to(now), scan_of(points_m, range_m), 0.4)
    return slam


@pytest.mark.parametrize("seed", range(8))
def test_a_scan_is_placed_from_any_nearby_guess(seed):
    rng, grid = np.random.default_rng(seed), ring()
    first = Pose(1.5, 1.5, rng.uniform(-3, 3))
    second = first.then(Pose(*rng.uniform(-0.4, 0.4, 3)))
    reference = Reference(placed(scan_of(sweep(grid, first), 8), first))
    guess = second.then(Pose(*rng.uniform(-0.1, 0.1, 2), rng.uniform(-0.03, 0.03)))
    match = reference.refine(scan_of(sweep(grid, second, seed=1), 8), guess)
    assert match.firm
    assert np.abs(second.step_to(match.pose)).max() < 0.02


def test_a_loop_closes_and_takes_the_drift_out():
    truth = lap()
    odometry = drifting(truth)
    slam = follow(ring(), truth, odometry, range_m=3.5)
    assert math.dist(odometry[-1].xy, truth[-1].xy) > 2
    assert slam.loops > 0
    assert math.dist(slam.pose.xy, truth[-1].xy) < 0.05


@pytest.mark.parametrize("company", [[], [(1.5, 0.3)], [(1.2, -0.4), (-1.5, 0.2)]])
def test_in_a_bare_corridor_it_neither_slides_nor_follows_those_who_keep_pace(company):
    truth = [Pose(x_m, 1.0, 0) for x_m in np.arange(10, 30, 0.3)]
    slam = follow(
        room(40, 2),
        truth,
        drifting(truth, scale=1),
        people=lambda pose: [pose.to_world(beside_m) for beside_m in company],
    )
    assert np.abs(truth[-1].step_to(slam.pose)).max() < 0.08


def test_someone_who_walks_past_does_not_move_a_standing_robot():
    truth, steps = [Pose(1.5, 1.5, 0)] * 20, iter(np.arange(0.5, 9, 0.15))
    slam = follow(ring(), truth, truth, people=lambda pose: [(next(steps), 2.2)])
    assert np.abs(truth[-1].step_to(slam.pose)).max() < 0.02


def test_a_link_that_strains_the_graph_is_taken_back():
    graph, sure = PoseGraph(), np.eye(3) * 1e4
    for x_m in range(1, 6):
        graph.link(x_m - 1, graph.add(Pose(x_m, 0, 0)), Pose(x_m, 0, 0), sure)
    assert not graph.try_link(1, 5, Pose(7, 0, 0), sure, 25)
    assert graph.pose(5) == pytest.approx((5, 0, 0))
    assert graph.try_link(1, 5, Pose(5.05, 0, 0), sure, 25)
    assert graph.pose(5).x_m == pytest.approx(5.04, abs=0.005)


def test_a_gyro_learns_its_bias_at_rest_and_then_overrules_a_slipping_turn():
    gyro, now_s, variances = Gyro(), 0.0, np.full(3, 0.01)
    for rate_radps, step in [(0.02, ORIGIN)] * 10 + [(0.52, Pose(0, 0, 0.3))]:
        for _ in range(40):
            gyro.add(now_s := now_s + 0.01, rate_radps)
        fused, narrower = gyro.fuse(step, variances, 0.4)
    assert fused.yaw_rad == pytest.approx(0.2, abs=0.005)
    assert narrower[2] < variances[2] / 10


def test_each_part_of_the_map_moves_with_the_pose_that_it_was_seen_from():
    built, timeline = OccupancyMap(MapSettings()), Timeline()
    wall_m = np.array([(2.02, y_m, 0.5) for y_m in np.arange(-1, 1, 0.02)])
    poses = np.array([(0, 0, 0), (0, 0, 0), (0, 10, 0)], float)
    for node, stamp_s in ((1, 1e9), (2, 1e9 + 50)):
        timeline.note(stamp_s, node, Pose(*poses[node]))
        for frame in range(4):
            eye_m, seen_m = poses[node] + (0, 0, 0.5), wall_m + poses[node]
            built.insert(eye_m, np.empty((0, 3)), seen_m, stamp_s + 1 + frame)
    assert timeline.settle(poses + 0.001, 1e9 + 60, 0.1) is None
    poses[2] = 1, 10, math.pi / 2
    corrections = timeline.settle(poses, 1e9 + 60, 0.1)
    built.move(corrections)
    grid = built.grid()
    assert grid.sample([(2.02, 0), (1, 12.02), (2.02, 10), (1, 11)], grid.occupied).tolist() == [
        *(True, True, False, False)
    ]
    assert corrections.at(1e9 + 55) @ (2, 10, 1, 1) == pytest.approx((1, 12, 1, 1))
    assert corrections.at(1e9 + 61) == pytest.approx(np.eye(4))


def test_on_the_twins_depth_among_people_the_pose_holds():
    assert max(walk_errors_m(seed=7, length_m=25)) < 0.1
