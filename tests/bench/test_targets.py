"""Each of these targets can be missed."""

from types import SimpleNamespace

import numpy as np
import pytest
from support.grids import room

from spot_fetch import dimensions
from spot_fetch.geometry import Pose, apply
from spot_fetch.safety.collision_monitor import CollisionMonitor, CollisionMonitorSettings
from spot_fetch_bench import exploration, features, floors, grasping, latency, planning
from spot_fetch_sim.robot.cameras import SENSORS


def missed(rows):
    return [row["name"].partition(" (")[0].strip() for row in rows if not row["met"]]


@pytest.mark.parametrize(
    ("worst_s", "misses"),
    [(0.09, []), (0.2, ["longest"]), (1.0, ["trials with no stop", "longest"])],
)
def test_one_bad_trial_of_150_misses_the_latency_target(worst_s, misses):
    assert missed(latency.latency_rows([0.007] * 149 + [worst_s])) == misses


@pytest.mark.parametrize(
    ("camera", "depth_mm", "stops"),
    [*((*pair, True) for pair in latency.INTRUDER_MM.items()), ("back", 260, False)],
)
def test_the_latency_intruders_call_for_a_zero_command(camera, depth_mm, stops):
    sensor = SENSORS[camera, True]
    depth_m = np.zeros((240, 424), np.float32)
    depth_m[latency.INTRUDER_PX] = depth_mm / 1000
    points_m = apply(sensor.mount_from_camera, sensor.lens.unproject(depth_m))[:, :2]
    twist = np.array([np.copysign(latency.CREEP_MPS, points_m[0, 0]), 0, 0])
    verdict = CollisionMonitor(CollisionMonitorSettings()).check(
        twist, points_m, np.empty((0, 2)), np.ones_like
    )
    assert (verdict.twist[0] == 0) == stops


def test_a_map_that_is_slower_on_a_larger_area_misses_and_octomap_has_no_target():
    assert missed(floors.speed_rows(1.0, 1.02, 1.0)) == ["time on ten times the area, as a share"]
    assert missed(floors.speed_rows(1.0, 0.99, 1.0)) == []


@pytest.mark.parametrize(
    ("door_m", "met"), [(2 * dimensions.WIDTH_M, True), (dimensions.WIDTH_M / 2, False)]
)
def test_a_wall_across_a_way_that_spot_walked_misses(door_m, met):
    grid = room(6, 4)
    x_m, y_m = np.moveaxis(grid.centres_m(*np.indices(grid.cells.shape)), -1, 0)
    grid.cells[(abs(x_m - 3) < 0.1) & (abs(y_m - 2) > door_m / 2)] = 100
    walk = SimpleNamespace(edges=[(Pose(2, 2, 0), Pose(4, 2, 0))])
    assert features.open_ways_row(walk, grid)["met"] == met


def test_the_planner_has_its_target_on_the_fourth_map_too():
    median_ms = {"ours": 1.1, "RRTstar": 1.7, "InformedRRTstar": 0.7, "BITstar": 1.9}
    rows = planning.ratio_rows("stata_basement", median_ms)
    assert missed(rows) == ["stata_basement: ours / RRTstar"]


def test_a_slow_default_misses_the_exploration_targets_however_quick_the_other_mode_is():
    times_s = {"ours, the default": 101, "ours, floor alone": 50, "nearest": 99, "random": 142}
    outcomes = {name: [exploration.Outcome(s, s, 1.0, 0)] for name, s in times_s.items()}
    assert missed(exploration.exploration_rows(outcomes)) == [
        "ours, the default / random",
        "ours, the default / nearest",
    ]


@pytest.mark.parametrize(("fall_backs", "misses"), [(1, []), (2, ["on the move"])])
def test_a_fall_back_to_standing_is_no_grasp_on_the_move(fall_backs, misses):
    extras = {"base_erred": True, "hand_over_error_m": 0.01, "put_back_tilt_rad": 0.0}
    moving = [grasping.Outcome(4, 6, on_the_move=n >= fall_backs, **extras) for n in range(20)]
    assert missed(grasping.grasp_rows(moving, [grasping.Outcome(7, 9)] * 20)) == misses


def test_the_grasp_trials_include_flat_items_inside_a_shelf():
    trials = [grasping.draw_trial(1, number) for number in range(30)]
    inside = {trial.ward.items[0].label for trial in trials if trial.support == "inside"}
    assert inside >= {"book", "remote"}
