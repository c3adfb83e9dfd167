from itertools import permutations

import numpy as np
import pytest

from spot_fetch.errors import InputError
from spot_fetch.geometry import Pose
from spot_fetch.mapping.zones import Zone
from spot_fetch.settings import validate

SQUARE = [(0, 0), (4, 0), (4, 4), (0, 4)]


def fault(corners_m):
    fields = {"name": "stairs", "kind": "keep-out", "corners_m": np.array(corners_m).tolist()}
    try:
        validate(Zone, fields, "site")
    except InputError as error:
        return str(error)
    return ""


@pytest.mark.parametrize("seed", range(4))
def test_corners_on_a_circle_are_taken_only_in_their_order_round_it(seed):
    angles_rad = np.sort(np.random.default_rng(seed).uniform(0, 2 * np.pi, 5))
    corners_m = 3 * np.column_stack([np.cos(angles_rad), np.sin(angles_rad)]) + 100 * seed
    for order in permutations(range(5)):
        in_order = set(np.diff(order) % 5) in ({1}, {4})
        assert ("'stairs' crosses itself" not in fault(corners_m[list(order)])) == in_order


@pytest.mark.parametrize("yaw_rad", [0, 0.7, np.pi / 2])
@pytest.mark.parametrize(
    ("corners_m", "cause"),
    [
        ([*SQUARE, (0, 0)], ""),
        ([(0, 0), (2, 0), (2, 0), *SQUARE[1:]], ""),
        ([(0, 0), (4, 0), (4, 1), (1, 1), (1, 4), (0, 4)], ""),
        ([*SQUARE, (0, 0), (1, 1), (1, 3), (3, 3), (3, 1), (1, 1)], ""),  # round a hole
        ([(0, 0), (4, 0), (0, 4), (4, 4)], "crosses itself"),
        ([(0, 0), (2, 2), (4, 4), (4, 0), (2, 2), (0, 4)], "crosses itself"),
        (SQUARE * 2, "crosses itself"),
        ([(0, 0), (1, 1), (3, 3)], "encloses no area"),
    ],
)
def test_an_outline_may_touch_itself_but_must_guard_what_it_shows(corners_m, cause, yaw_rad):
    found = fault(Pose(9, -3, yaw_rad).to_world(corners_m))
    assert cause in found if cause else not found
