"""Whole runs on a floor plan and on a saved site."""

import json

import cv2
from PIL import Image
from support.sim import sim

from spot_fetch.mapping.site import Site
from spot_fetch.stack import CRITICAL_NODES
from spot_fetch_sim.evaluation.picture import SIZE_PX

WARD = """
ward:
  start: {x_m: 1.4, y_m: 1.4, yaw_rad: 0.2}
  requester: {x_m: 2.9, y_m: 3.7, yaw_rad: -1.6}
  walls:
    - {start_m: [0, 0], end_m: [6, 0]}
    - {start_m: [6, 0], end_m: [5.2, 4.2]}
    - {start_m: [5.2, 4.2], end_m: [1.6, 4.2]}
    - {start_m: [1.6, 4.2], end_m: [1.6, 2.8]}
    - {start_m: [1.6, 2.8], end_m: [0, 2.8]}
    - {start_m: [0, 2.8], end_m: [0, 0]}
  furniture: [{kind: table, x_m: 5.2, y_m: 1.5, yaw_rad: 3.33, width_m: 1.2}]
  items:
    - {label: cup, colour: red, x_m: 5.1, y_m: 1.2}
    - {label: cup, colour: blue, x_m: 5.0, y_m: 1.75}
"""


def test_a_round_from_an_unknown_start_past_a_closed_door_and_walking_people(tmp_path):
    report = sim(tmp_path, "round")
    assert (report["problems"], report["visited"]) == ([], [f"cabinet {c}" for c in "abc"])
    assert report["max_pose_error_m"] < 0.2


def test_a_site_mapped_with_sparse_depth_serves_an_operators_run_in_which_spot_is_carried(tmp_path):
    wishes = "sensors: {depth_valid_share: 0.06}\nrequests: [{item: cup, colour: blue}]"
    (tmp_path / "a.yaml").write_text(WARD + wishes)
    assert sim(tmp_path, "a.yaml", "--site", "east")["problems"] == []
    assert [(i.colour, i.label) for i in Site(tmp_path / "east").items()] == [("red", "cup")]

    (tmp_path / "a.yaml").write_text(WARD + "requests: [{item: cup, colour: red}]")
    files = "--video=run.mp4", "--report=a.json", "--report=a.HTML"
    report = sim(tmp_path, "a.yaml", "--site=east", "--grasp=operator", "--fault=carried@0", *files)
    assert (report["problems"], report["delivered"]) == ([], 1)
    assert report["states"].count("LOST") == 2
    assert not {"MAPPING", "SEARCH"} & set(report["states"])
    assert json.loads((tmp_path / "a.json").read_text()) == report
    assert "<td>cup</td><td>delivered</td>" in (tmp_path / "a.HTML").read_text()
    assert set(CRITICAL_NODES) < set(report["cores_by_node"])
    assert Image.open(tmp_path / "spot-fetch-run.png").size == SIZE_PX
    assert cv2.VideoCapture(str(tmp_path / "run.mp4")).get(cv2.CAP_PROP_FRAME_COUNT) > 50
