import math

import numpy as np
import pytest
from support.grids import room, touches

from spot_fetch.errors import TaskError
from spot_fetch.geometry import Pose, bearing, wrap
from spot_fetch.navigation.approach_poses import stance_for_item, stance_for_person
from spot_fetch.perception.detection import Detection
from spot_fetch.planning.free_space import FreeSpace

# A shallow shelf against a thin wall: the item is nearer to the next room's floor than to its own.
WARD = room(8, 6, [(4, 0, 4.05, 4.5), (3.6, 1.5, 4, 2.5)])
CUP = Detection("cup", np.array([3.88, 2.0, 0.9]), seen_from_m=np.array([2.0, 2.5, 1.3]))


def test_an_item_is_not_reached_for_through_a_wall():
    stance = stance_for_item(FreeSpace(WARD), CUP, [])
    assert stance.x_m < 3.6
    assert wrap(stance.yaw_rad - bearing(stance.xy, CUP.position_m)) == pytest.approx(0, abs=1e-6)
    assert not touches(WARD, np.array([stance]))


def test_a_second_try_comes_from_another_side():
    first = stance_for_item(FreeSpace(WARD), CUP, [])
    assert abs(wrap(stance_for_item(FreeSpace(WARD), CUP, [first]).yaw_rad - first.yaw_rad)) >= 0.25


def test_an_item_in_the_middle_of_a_wide_table_is_out_of_reach():
    with pytest.raises(TaskError, match="within reach"):
        stance_for_item(FreeSpace(room(8, 6, [(2.9, 1, 4.9, 3)])), CUP, [])


def test_the_robot_faces_the_requester_across_open_floor_with_the_gap_asked_for():
    person_m = np.array([4.5, 3.5])
    stance = stance_for_person(FreeSpace(WARD), Pose(1, 3.5, 0), person_m, 0.5)
    assert stance.to_local(person_m) == pytest.approx([0.55 + 0.5 + 0.2, 0])
    assert stance.x_m > 4.05 or math.dist(stance.xy, (4, 4.5)) < 1
