import math

import numpy as np
import pytest
from support.grids import room, touches, two_rooms

from spot_fetch.geometry import Pose
from spot_fetch.mapping.grid import Grid
from spot_fetch.navigation.parking import is_in_doorway, parking_place
from spot_fetch.planning.free_space import FreeSpace


@pytest.mark.parametrize("door_m", [0.8, 1.0, 1.3])
def test_a_door_is_a_doorway_and_a_corner_or_a_wall_is_not(door_m):
    space = FreeSpace(two_rooms(door_m))
    assert all(is_in_doorway(space, Pose(x_m, 2, 0)) for x_m in (3.6, 4.05, 4.5))
    assert not any(is_in_doorway(space, Pose(*at_m, 0)) for at_m in ((0.6, 0.6), (2, 0.5), (2, 2)))


def test_a_parking_place_is_along_a_wall_and_clear_of_the_door_on_any_map():
    rng = np.random.default_rng(0)
    for _ in range(15):
        origin, plain = Pose(*rng.uniform(-3, 3, 3)), two_rooms(rng.uniform(0.9, 1.3))
        start = origin.then(Pose(rng.uniform(3, 5), 2, rng.uniform(-3, 3)))
        place = parking_place(FreeSpace(Grid(plain.cells, plain.resolution_m, origin)), start)
        x_m, y_m, _ = local = origin.step_to(place)
        assert math.dist((x_m, y_m), (4.05, 2)) > 1.35
        assert min(y_m, 4 - y_m, abs(x_m - 4.05)) < 0.7
        assert not touches(plain, np.array([local]))


def test_a_narrow_corridor_has_none():
    assert parking_place(FreeSpace(room(9, 1.3)), Pose(4, 0.65, 0)) is None
