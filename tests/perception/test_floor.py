import numpy as np
import pytest
from support.data import public_data

from spot_fetch.geometry import apply, invert, rotation, transform
from spot_fetch.perception.floor import FloorSettings, split_floor
from spot_fetch.perception.voxels import thin
from spot_fetch_bench.datasets.dining_room import read_frames
from spot_fetch_bench.floors import agreement_rows

SENSOR = transform((0.4, 0, 0.5), rotation(1.2, 0.3, 0.5))


def split(level_m):
    parts = split_floor(apply(invert(SENSOR), level_m), SENSOR, FloorSettings())
    return [apply(SENSOR, part) for part in parts]


@pytest.mark.parametrize("slope", [0, 0.03, -0.03])
def test_a_low_box_is_told_from_a_floor_that_is_not_quite_level(slope):
    rng = np.random.default_rng(0)
    floor_m = rng.uniform((0.5, -1, -0.01), (3.5, 1, 0.01), (8000, 3))
    box_m = rng.uniform((2, 0, 0.12), (2.3, 0.3, 0.2), (1000, 3))
    points_m = np.vstack([floor_m, box_m])
    points_m[:, 2] += slope * points_m[:, 0]
    ground_m, other_m = split(points_m)
    assert np.abs(ground_m[:, 2] - slope * ground_m[:, 0]).max() < 0.02
    assert len(other_m) > 20
    assert (other_m[:, 2] - slope * other_m[:, 0]).min() > 0.11


def test_with_no_floor_in_view_a_table_top_is_not_taken_for_it():
    ground_m, other_m = split(np.random.default_rng(0).uniform((1, 0, 0.4), (2, 1, 0.4), (3000, 3)))
    assert len(ground_m) == 0
    assert len(other_m) > 100


def test_an_empty_cloud_splits_into_nothing():
    assert [len(part) for part in split(np.empty((0, 3)))] == [0, 0]


def test_thinning_keeps_one_point_in_each_occupied_cube():
    points_m = np.random.default_rng(1).normal(size=(5000, 3))
    cubes = np.floor(thin(points_m, 0.3) / 0.3)
    assert sorted(map(tuple, cubes)) == sorted(set(map(tuple, np.floor(points_m / 0.3))))


def ground(height_at):
    x_m, y_m = np.mgrid[0.6:3.5:0.04, -1:1:0.04].reshape(2, -1)
    noise_m = np.random.default_rng(0).normal(0, 0.005, len(x_m))
    return np.column_stack([x_m, y_m, height_at(x_m) + noise_m])


@pytest.mark.parametrize("slope", [0.12, -0.12])
def test_a_ramp_ahead_is_floor_and_a_box_on_it_is_not(slope):
    box_m = np.random.default_rng(0).uniform((3, 0, 0.1), (3.1, 0.3, 0.3), (300, 3))
    box_m[:, 2] += slope * 1.5
    other_m = split(np.vstack([ground(lambda x_m: slope * np.maximum(x_m - 1.5, 0)), box_m]))[1]
    assert len(other_m) > 150
    assert np.abs(other_m[:, :2] - (3.05, 0.15)).max() < 0.2


def test_a_body_that_pitches_unknown_to_tf_does_not_raise_the_floor():
    pitched_m = apply(transform(turn=rotation(pitch_rad=-0.1)), ground(np.zeros_like))
    assert len(split(pitched_m)[1]) == 0


def test_a_step_down_is_an_obstacle_at_its_edge():
    points_m = ground(lambda x_m: -0.18 * (x_m > 1.8))
    hidden = (points_m[:, 0] > 1.8) & (points_m[:, 0] < 0.4 + 1.4 * 0.68 / 0.5)
    ground_m, other_m = split(points_m[~hidden])
    assert ground_m[:, 0].max() < 1.81
    assert other_m[:, 0].min() == pytest.approx(1.8, abs=0.08)


def test_an_overhang_above_open_floor_is_an_obstacle():
    top_m = np.random.default_rng(0).uniform((1.5, -0.5, 0.7), (2.2, 0.5, 0.72), (500, 3))
    assert len(split(np.vstack([ground(np.zeros_like), top_m]))[1]) == 500


def test_five_real_floors_agree_but_for_the_known_miss_at_the_cameras():
    rows = agreement_rows(read_frames(public_data("rgbd/room5")))
    assert [row["name"] for row in rows if not row["met"]] == ["their heights at the cameras (m)"]


@pytest.mark.parametrize("seed", range(5))
def test_with_no_floor_in_view_far_seats_are_no_ramp_and_nothing_is_put_at_the_camera(seed):
    rng = np.random.default_rng(seed)
    seats_m = rng.uniform((2.3, -1, 0.44), (2.7, 1, 0.46), (200, 3))
    wall_m = rng.uniform((3.6, -1, 0.15), (3.62, 1, 0.6), (200, 3))
    ground_m, other_m = split(np.vstack([seats_m, wall_m]))
    assert (len(ground_m), len(other_m)) == (0, 400)
    assert other_m[:, 0].min() > 2.2
