import numpy as np
import pytest

from spot_fetch.perception.upright import box_before_turning, quarter_turns
from spot_fetch_sim.robot.cameras import SENSORS


@pytest.mark.parametrize(
    ("camera", "turns"),
    [("frontleft", 3), ("frontright", 3), ("left", 0), ("right", 2), ("back", 0)],
)
def test_spots_cameras_are_turned_as_its_sdk_turns_them(camera, turns):
    assert quarter_turns(SENSORS[camera, False].mount_from_camera) == turns


@pytest.mark.parametrize("turns", range(4))
def test_a_box_maps_back_to_the_original_pixels(turns):
    image = np.zeros((30, 50))
    image[4:11, 20:45] = 1
    rows, columns = np.nonzero(np.rot90(image, turns))
    turned = np.array([columns.min(), rows.min(), columns.max() + 1, rows.max() + 1])
    assert box_before_turning(turned, turns, 50, 30).tolist() == [20, 4, 45, 11]
