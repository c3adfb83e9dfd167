"""Whole missions with the twin behind CHAMP's topics and behind Spot's API."""

import pytest
from support.sim import sim


@pytest.mark.parametrize(
    ("profile", "faults"), [("champ", ["--fault=kill:spot_interface@6"]), ("champ-chvmp", [])]
)
def test_a_mission_passes_through_champ_which_has_no_command_timeout(tmp_path, profile, faults):
    report = sim(tmp_path, "one-room", "--profile", profile, *faults)
    assert (report["problems"], report["delivered"], len(report["stops"])) == ([], 1, len(faults))
    assert report["coverage"] >= 0.95


@pytest.mark.parametrize("grasp", ["moving", "operator"])
def test_a_mission_passes_through_the_real_spot_wrapper(tmp_path, grasp):
    pytest.importorskip("spot_wrapper.wrapper", reason="spot_wrapper is not on PYTHONPATH")
    report = sim(tmp_path, "one-room", "--profile", "spot-api", "--grasp", grasp)
    assert (report["problems"], report["delivered"]) == ([], 1)
    assert report["stops"] == ["Spot has just started; release it when the area is clear"]
