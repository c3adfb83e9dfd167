import numpy as np
import pytest

from spot_fetch.geometry import apply, invert, rotation, transform
from spot_fetch.perception.floor import FloorSettings, split_floor, thin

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
