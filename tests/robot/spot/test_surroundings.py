"""Spot's own local grids, as a real robot recorded them."""

import numpy as np
import pytest

pytest.importorskip("bosdyn.client", reason="run scripts/setup --with spot")

from bosdyn.api.graph_nav import map_pb2
from support.data import public_data

from spot_fetch.geometry import box_distance
from spot_fetch.robot.protocol import RobotError
from spot_fetch.robot.spot.surroundings import GRIDS, blocked_m, grid_values


@pytest.fixture(scope="module")
def recorded():
    files = sorted(public_data("rgbd/spot_walk").glob("**/waypoint_snapshots/*"))
    snapshots = [map_pb2.WaypointSnapshot.FromString(file.read_bytes()) for file in files]
    return [[g for g in s.robot_local_grids if g.local_grid_type_name in GRIDS] for s in snapshots]


def test_real_grids_give_edges_all_round_and_seldom_where_spot_stood(recorded):
    stood_on = []
    for grids in recorded:
        obstacles_m, no_step_m = blocked_m(grids, "body", 0.15)
        assert 50 < len(obstacles_m) < 1500
        stood_on.append((box_distance(np.vstack([obstacles_m, no_step_m]), 1.0, 0.45) <= 0).any())
    assert (len(stood_on), sum(stood_on) <= 2) == (38, True)


def test_a_grid_that_is_cut_short_is_refused(recorded):
    grid = type(whole := recorded[0][0])()
    grid.CopyFrom(whole)
    grid.data = grid.data[:-2]
    with pytest.raises(RobotError, match="not whole"):
        grid_values(grid)
