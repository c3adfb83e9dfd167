"""Floor plans for tests, and a collision check that shares no code with the planner."""

import numpy as np

from spot_fetch.geometry import Pose
from spot_fetch.mapping.grid import Grid

CELL_M = 0.05


def room(length_m, width_m, boxes_m=(), origin=(0.0, 0.0, 0.0)):
    """A walled room with obstacles (x0, y0, x1, y1)."""
    cells = np.full((round(width_m / CELL_M), round(length_m / CELL_M)), 100, np.int8)
    cells[1:-1, 1:-1] = 0
    for box_m in boxes_m:
        x0, y0, x1, y1 = (round(value / CELL_M) for value in box_m)
        cells[y0:y1, x0:x1] = 100
    return Grid(cells, CELL_M, Pose(*origin))


def two_rooms(door_m):
    """8 x 4 m, with a wall at x = 4 whose door is centred on y = 2."""
    return room(8, 4, [(4, 0, 4.1, 2 - door_m / 2), (4, 2 + door_m / 2, 4.1, 4)])


def touches(grid, path):
    """Whether the 1.1 x 0.5 m body covers a cell that is not free anywhere along a path."""
    body_m = np.mgrid[-0.55:0.55:45j, -0.25:0.25:21j].reshape(2, -1).T
    for start, end in zip(path, [*path[1:], path[-1]], strict=True):
        change = end - start
        change[2] = np.angle(np.exp(1j * change[2]))
        for share in np.linspace(0, 1, int(np.abs(change).max() / 0.02) + 2):
            values = grid.sample(Pose(*(start + share * change)).to_world(body_m))
            if values.min() < 0 or values.max() >= 50:
                return True
    return False
