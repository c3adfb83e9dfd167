import numpy as np
import pytest
from scipy import ndimage
from support.grids import room

from spot_fetch.geometry import Pose
from spot_fetch.planning.distance_field import distances_m
from spot_fetch.planning.free_space import FreeSpace, body_discs


def test_the_discs_cover_the_whole_body():
    points_m, discs = np.mgrid[-0.55:0.55:56j, -0.25:0.25:26j].reshape(2, -1).T, body_discs()
    outside_m = np.linalg.norm(points_m[:, None] - discs[:, :2], axis=2) - discs[:, 2]
    assert outside_m.min(axis=1).max() < 1e-9


@pytest.mark.parametrize("shape", [(1, 1), (3, 200), (60, 300), (140, 45)])
def test_distances_are_to_the_edges_of_blocked_cells_and_of_the_grid(shape):
    free = np.random.default_rng(0).random(shape) > 0.003
    # On a lattice of half cells, the nearest point of any cell's square is a lattice point.
    blocked = np.zeros(2 * np.array(shape) + 5, bool)
    blocked[1::2, 1::2] = ~np.pad(free, 1)
    blocked = ndimage.binary_dilation(blocked, np.ones((3, 3)))
    true_m = np.where(free, ndimage.distance_transform_edt(~blocked)[3:-3:2, 3:-3:2] * 0.05, -0.05)
    found_m = distances_m(free.view(np.uint8), 0.1, 1.0)
    assert np.allclose(np.minimum(found_m, 1), np.minimum(true_m, 1), atol=1e-6)
    assert (found_m <= true_m + 1e-6).all()


def test_travel_is_near_the_straight_distance_in_the_open_and_endless_behind_a_wall():
    space = FreeSpace(room(14, 8, [(10, 0, 10.05, 8)]))
    points_m = np.random.default_rng(0).uniform((4, 1), (9, 7), (50, 2))
    travel_m = space.travel_m(Pose(1, 4, 0), 0.06)
    direct_m = np.linalg.norm(points_m - (1, 4), axis=1)
    assert np.allclose(space.grid.sample(points_m, travel_m), direct_m, rtol=0.03, atol=0.08)
    assert np.isinf(travel_m[:, 200:]).all()
