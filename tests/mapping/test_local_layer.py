import numpy as np

from spot_fetch.mapping.local_layer import LocalLayer
from spot_fetch.mapping.occupancy import MapSettings, OccupancyMap


def test_an_obstacle_of_spots_own_grid_counts_while_spot_is_near_and_a_drop_stays():
    built, layer, none = OccupancyMap(MapSettings()), LocalLayer(0.05), np.empty((0, 2))
    points_m, blocked = np.array([(0.82, 0.02), (0.02, -0.87)]), []
    for robot_m, seen in (((0, 0), np.split(points_m, 2)), ((5, 0), (none, none))):
        for part in layer.update(np.array(robot_m), *seen):
            built.overlay(part)
        blocked.append((built.grid().sample(points_m) == 100).tolist())
    assert blocked == [[True, True], [False, True]]
