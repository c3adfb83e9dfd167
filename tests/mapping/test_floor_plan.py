import json

import pytest

from spot_fetch.errors import InputError
from spot_fetch.mapping.floor_plan import read_floor_plan
from spot_fetch.mapping.map_file import load_map

PLAN = {
    "corners": [[0, 0], [6, 0], [8, 4], [0, 4], [0, 2.5], [0, 1.5]],
    "walls": [[0, 1], [1, 2], [2, 3], [3, 4], [5, 0]],
    "cabinets": [{"name": "A", "x_m": 3, "y_m": 0.3, "yaw_rad": 1.5708}],
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_walls_and_cabinets_are_drawn_and_the_outside_is_unknown_despite_a_door(tmp_path, encoding):
    (path := tmp_path / "a.JSON").write_text(json.dumps(PLAN, indent=1), encoding, newline="\r\n")
    probes_m = [(2, 2), (7, 2), (3, 0.4), (7.6, 1), (-1.5, 2)]
    assert load_map(path).sample(probes_m).tolist() == [0, 100, 100, -1, -1]
    assert read_floor_plan(path).places()["A"] == pytest.approx((3, 0.55, 1.5708), abs=1e-4)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"walls": [[0, 6]]}, r"walls\[0\]"),
        ({"corners": [[0, 0]] * 5 + [[6000, 4000]]}, "give metres"),
        ({"corners": [[0, float("nan")]] * 6}, r"corners\[0\]"),
        ({"cabinet": []}, "did you mean 'cabinets'"),
        ({"WALLS": []}, "repeated"),
    ],
)
def test_a_bad_plan_is_refused_by_name(tmp_path, change, cause):
    (path := tmp_path / "a.json").write_text(json.dumps(PLAN | change))
    with pytest.raises(InputError, match=cause):
        load_map(path)
