import numpy as np
import pytest
from support.data import public_data
from support.grids import room

from spot_fetch.errors import InputError
from spot_fetch.mapping.map_file import load_map, save_map


def test_a_saved_map_loads_the_same_with_its_unknown_cells(tmp_path):
    grid = room(3, 2, [(1, 0, 1.2, 1)], origin=(-1.5, 2.25, 0.5))
    grid.cells[20:30, 40:50] = -1
    save_map(grid, tmp_path / "ward #1: east.yaml")
    loaded = load_map(tmp_path / "ward #1: east.yaml")
    assert np.array_equal(loaded.cells, grid.cells)
    assert (loaded.resolution_m, loaded.origin) == (grid.resolution_m, grid.origin)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("[0.0,", "[.nan,", r"origin\[0\]"),
        ("a.pgm", "b.pgm", "b.pgm"),
        ("0.05", "0", "resolution"),
        ("version: 1", "version: 2", "version"),
    ],
)
def test_a_bad_description_is_refused_by_name(tmp_path, old, new, cause):
    save_map(room(1, 1), path := tmp_path / "a.yaml")
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=cause):
        load_map(path)


def test_real_maps_load_by_map_servers_rules():
    willow, hospital = (
        load_map(next(public_data(f"maps/{name}").glob("*.yaml")))
        for name in ("willow_garage", "aws_hospital")
    )
    assert willow.occupied.sum() == 544
    assert hospital.cells.shape == (1164, 531)
    assert not (hospital.cells < 0).any()  # its free_thresh turns the usual grey into floor
