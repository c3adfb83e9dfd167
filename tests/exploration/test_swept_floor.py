import numpy as np
import pytest
from support.grids import room

from spot_fetch.exploration.swept_floor import SWEPT_RANGE_M, SweptFloor


@pytest.mark.parametrize("seed", range(4))
def test_floor_in_sight_and_range_is_swept_and_that_behind_a_wall_or_beyond_is_not(seed):
    grid = room(12, 6, [(4, 0, 4.1, 6)], np.random.default_rng(seed).uniform(-3, 3, 3))
    floor = SweptFloor()
    floor.add(grid, grid.origin.to_world((5, 3)))
    places_m = grid.origin.to_world([(5 + SWEPT_RANGE_M, 3), (5, 1), (3, 3), (9, 3), (10, 5.8)])
    assert grid.sample(places_m, floor.unswept(grid)).tolist() == [0, 0, 1, 1, 0]
