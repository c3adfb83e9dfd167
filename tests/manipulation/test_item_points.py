import numpy as np
import pytest

from spot_fetch.manipulation.item_points import surface_under_m
from spot_fetch.perception.detection import Detection
from spot_fetch.perception.shape import enclose

PHONE = Detection("cell phone", np.array([0, 0, 0.749]), np.array([0.15, 0.07, 0.01]))


def table_with_phone(seed):
    rng = np.random.default_rng(seed)
    points_m = np.column_stack([rng.uniform(-0.15, 0.15, (5000, 2)), rng.normal(0.75, 0.003, 5000)])
    on_phone = (np.abs(points_m[:, :2]) < PHONE.size_m[:2] / 2).all(axis=1)
    points_m[on_phone, 2] += 0.01
    return points_m, on_phone


@pytest.mark.parametrize("seed", range(3))
def test_noisy_depth_gives_a_thin_item_its_height_and_its_surface_to_a_millimetre(seed):
    (points_m, on_phone), eye_m = table_with_phone(seed), np.array([0, 0, 1.0])
    assert surface_under_m(PHONE, eye_m, points_m) == pytest.approx(0.75, abs=0.001)
    assert enclose(points_m[on_phone], 0.75, eye_m).size_m[2] == pytest.approx(0.01, abs=0.001)


def test_a_surface_is_not_measured_from_afar():
    assert surface_under_m(PHONE, np.array([0, 0, 1.5]), table_with_phone(0)[0]) is None
