import json

import numpy as np
import pytest
from support.grids import room

from spot_fetch.cli.main import main
from spot_fetch.errors import InputWarning
from spot_fetch.geometry import Pose
from spot_fetch.mapping.grid import Grid
from spot_fetch.mapping.map_file import save_map
from spot_fetch.planning import subdivision
from spot_fetch.planning.subdivision import subdivided


@pytest.mark.parametrize("cell_m", [1, 0.5, 1 / 3, 0.25, 0.2, 0.125, 0.1, 0.05])
def test_a_door_of_1_m_is_as_wide_at_any_resolution(tmp_path, capsys, cell_m):
    metres = np.zeros((5, 11), np.int8)
    metres[[0, 1, 3, 4], 5] = 100
    cells = metres.repeat(round(1 / cell_m), 0).repeat(round(1 / cell_m), 1)
    save_map(Grid(cells, cell_m, Pose(0, 0, 0)), path := tmp_path / "a.yaml")
    command = ["plan", str(path), "--start", "2.5", "1.5", "--goal", "8.5", "3.5", "--json"]
    for options in ([], ["--radius", "0.1"], ["--radius", "0.45"]):
        assert main(command + options) == 0
        assert 6.32 < json.loads(capsys.readouterr().out)["length_m"] < 6.6
    assert main([*command, "--radius", "0.51"]) == 1


def test_the_robots_own_cells_are_left_alone():
    assert subdivided(grid := room(2, 2)) is grid


def test_a_map_too_large_to_subdivide_is_cropped_and_keeps_its_floor(monkeypatch):
    monkeypatch.setattr(subdivision, "MAX_CELLS", 4000)
    rng, grid = np.random.default_rng(0), Grid(np.full((50, 50), -1, np.int8), 0.5, Pose(3, -2, 1))
    grid.cells[20:28, 30:38] = rng.choice([0, 100], (8, 8))
    with pytest.warns(InputWarning, match="cells under 0.08 m"):
        fine = subdivided(grid)
    points_m = grid.origin.to_world(rng.uniform(0, 25, (5000, 2)))
    assert np.array_equal(fine.sample(points_m), grid.sample(points_m))
