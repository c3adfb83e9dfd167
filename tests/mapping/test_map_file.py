import json

import numpy as np
import pytest
from PIL import Image
from support.data import public_data
from support.grids import room

from spot_fetch.errors import InputError, InputWarning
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
    willow = load_map(next(public_data("maps/willow_garage").glob("*.yaml")))
    with pytest.warns(InputWarning, match="119064 grey cells free"):
        hospital = load_map(next(public_data("maps/aws_hospital").glob("*.yaml")))
    assert willow.occupied.sum() == 544
    assert hospital.cells.shape == (1164, 531)
    assert not (hospital.cells < 0).any()  # its free_thresh turns the usual grey into floor


def cells_of(folder, pixels, name="a.png", **fields):
    Image.fromarray(np.array([pixels], np.uint8)).save(folder / name)
    about = {"image": name, "resolution": 0.1, "origin": [0, 0, 0], **fields}
    (folder / "a.yaml").write_text(json.dumps(about))
    return load_map(folder / "a.yaml").cells[0].tolist()


@pytest.mark.parametrize(
    ("pixels", "fields", "cells"),
    [
        ([0, 89, 90, 205, 206, 255], {}, [100, 100, -1, -1, 0, 0]),
        ([0, 128, 255], {"negate": 1}, [0, -1, 100]),
        ([(255, 0, 0), (255, 255, 0), (255, 255, 200)], {}, [100, -1, 0]),
        ([(255, 255, 255, 0), (0, 0, 0, 255), (60, 60, 60, 255)], {}, [-1, 100, -1]),
        ([0, 128, 255], {"mode": "Scale"}, [100, 66, 0]),
        ([(128, 128, 128, 0), (128, 128, 128, 1)], {"mode": "scale"}, [-1, 66]),
        ([0, 37, 100, 255], {"mode": "raw"}, [0, 37, 100, -1]),
    ],
)
def test_pixels_become_cells_as_in_map_server(tmp_path, pixels, fields, cells):
    assert cells_of(tmp_path, pixels, **fields) == cells


@pytest.mark.parametrize(("mode", "png"), [("raw", False), ("raw", True), ("scale", True)])
def test_the_modes_with_shades_keep_them(tmp_path, mode, png):
    grid = room(3, 2)
    grid.cells[:] = np.random.default_rng(0).integers(-1, 101, grid.cells.shape)
    save_map(grid, tmp_path / "a.yaml", mode, png)
    loaded = load_map(tmp_path / "a.yaml")
    assert np.array_equal(loaded.cells < 0, grid.cells < 0)
    assert np.abs(loaded.cells - grid.cells).max() <= (mode == "scale")


def test_an_image_is_found_beside_its_file_with_windows_slashes_in_any_case(tmp_path):
    (tmp_path / "images").mkdir()
    assert cells_of(tmp_path, [0, 255], "images/a.pgm") == [100, 0]
    (tmp_path / "a.yaml").write_text("image: images\\A.PGM\nresolution: 1\norigin: [0, 0, 0]")
    assert load_map(tmp_path / "a.yaml").cells.tolist() == [[100, 0]]


def test_an_absurd_size_is_refused_before_it_is_read(tmp_path):
    save_map(room(1, 1), tmp_path / "a.yaml")
    (tmp_path / "a.pgm").write_bytes(b"P5 9000 9000 255 ")
    with pytest.raises(InputError, match="limit"):
        load_map(tmp_path / "a.yaml")


@pytest.mark.parametrize(
    "image",
    [
        "/home/other/maps/a.pgm",
        r"C:\maps\A.pgm",
        "../maps/a.pgm",
        "~other/a.pgm",
        "package://b/a.pgm",
    ],
)
def test_an_image_path_of_another_machine_leads_to_the_image_beside_the_file(tmp_path, image):
    save_map(grid := room(1, 1), path := tmp_path / "a.yaml")
    path.write_text(path.read_text().replace('"a.pgm"', image))
    with pytest.warns(InputWarning, match="a.pgm is used"):
        assert np.array_equal(load_map(path).cells, grid.cells)


def test_an_image_path_may_start_at_home(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    save_map(grid := room(1, 1), tmp_path / "a.yaml")
    (path := tmp_path / "elsewhere/b.yaml").parent.mkdir()
    path.write_text("image: ~/a.pgm\nresolution: 1\norigin: [0, 0, 0]")
    assert np.array_equal(load_map(path).cells, grid.cells)


@pytest.mark.parametrize(
    ("pixels", "freed"),
    [([(205, 205, 205, 255)], 1), ([(205, 255)], 1), ([(60, 255)] + [(255, 255)] * 200, 0)],
)
def test_an_alpha_channel_that_changes_cells_is_named_with_its_remedy(tmp_path, pixels, freed):
    with pytest.warns(
        InputWarning, match=f"makes {freed} of them free; save.*without alpha"
    ) as said:
        cells_of(tmp_path, pixels)
    assert len(said) == 1
