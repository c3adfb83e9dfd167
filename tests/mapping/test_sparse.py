import numpy as np
import pytest
from support.data import public_data

from spot_fetch.geometry import Pose, invert, rotation, transform
from spot_fetch.localization.external_slam import ExternalPose
from spot_fetch.mapping.sparse import SparseMap, SparseSettings
from spot_fetch.recordings.graph_nav import build_from_walk, read_walk
from spot_fetch_bench.features import agreement_rows


def features(seed):
    """A wall at x = 2 with a 0.8 m door at y = 0, in clumps 0.3 m apart; the floor; outliers."""
    rng = np.random.default_rng(seed)
    clumps_m = np.r_[np.arange(0.45, 3, 0.3), -np.arange(0.45, 3, 0.3)].repeat(8)
    wall_m = rng.uniform((1.98, -0.03, 0.3), (2.02, 0.03, 1.4), (len(clumps_m), 3))
    wall_m[:, 1] += clumps_m
    floor_m = rng.uniform((-1, -3, -0.05), (2, 3, 0.05), (3000, 3))
    return np.vstack([wall_m, floor_m, rng.uniform((-1, -3, 0.3), (1.5, 3, 1.4), (15, 3))])


def fresh():
    return SparseMap(SparseSettings(), 0.05, 1.5)


@pytest.mark.parametrize("seed", range(5))
def test_clumps_become_a_solid_wall_with_its_door_open_and_outliers_go(seed):
    built = fresh()
    built.update(features(seed))
    built.stand_at(Pose(0.5, 0, 0))
    grid = built.grid()
    x_m, y_m = grid.centres_m(*np.nonzero(grid.occupied)).T
    assert np.abs(x_m - 2).max() < 0.1
    assert np.abs(y_m).min() > 0.37
    assert np.diff(np.unique(np.abs(y_m).round(3))).max() < 0.051
    assert grid.sample([(1.5, 1), (2.5, 1.5), (3, 0)]).tolist() == [0, -1, -1]


def test_only_what_changed_is_done_again_and_it_comes_out_as_if_all_were():
    first_m, added_m = features(0), features(1) + np.array([30, 0, 0])
    built, at_once = fresh(), fresh()
    built.update(first_m)
    assert built.update(first_m) == []
    parts = built.update(np.vstack([first_m, added_m]))
    assert min(part.origin.x_m for part in parts) > 20
    at_once.update(np.vstack([first_m, added_m]))
    assert np.array_equal(built.grid().cells, at_once.grid().cells)
    built.update(added_m)
    assert built.grid().origin.x_m > 20


def test_real_features_agree_with_spots_own_obstacle_grids():
    walk = read_walk(public_data("rgbd/spot_walk"))
    assert min(row["value"] for row in agreement_rows(walk, build_from_walk(walk, 0.05).grid)) > 0.8


def test_the_features_of_someone_in_the_door_go_once_spot_has_walked_through_it():
    built, person_m = fresh(), np.random.default_rng(0).normal((2, 0, 1), 0.07, (40, 3))
    built.update(np.vstack([features(0), person_m]))
    assert built.grid().sample((2, 0.33)) == 100
    assert built.stand_at(Pose(2, 0, 0)).sample([(2, 0.33), (2, 0.6)]).tolist() == [0, 100]


def test_a_visual_slam_with_axes_of_its_own_corrects_the_odometry_until_it_loses_track():
    pose, mount = ExternalPose(2.0), transform((0.4, 0, 0.5), rotation(-1.7, 0.1, -1.3))
    world_from_map, truth = invert(mount), Pose(3, 1, 0.5)
    pose.add(np.eye(4), mount, 0.0)
    drifted = Pose(3.4, 0.7, 0.6)
    pose.add(world_from_map @ truth.matrix() @ mount, drifted.matrix() @ mount, 5.0)
    assert pose.map_from_odom.then(drifted) == pytest.approx(truth)
    pose.set_state(4)
    pose.add(np.eye(4), drifted.matrix() @ mount, 6.0)
    assert pose.map_from_odom.then(drifted) == pytest.approx(truth)
    assert (pose.trouble(6.5), pose.trouble(7.5)) == ("", "the visual SLAM has lost track")
