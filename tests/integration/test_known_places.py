"""Whole runs on a floor plan and on a saved site."""

from support.sim import sim

from spot_fetch.mapping.site import Site


def test_a_round_from_an_unknown_start_past_a_closed_door_and_walking_people(tmp_path):
    report = sim(tmp_path, "round")
    assert (report["problems"], report["visited"]) == ([], [f"cabinet {c}" for c in "abc"])
    assert report["max_pose_error_m"] < 0.2


def test_a_site_mapped_with_sparse_depth_serves_the_next_start_and_being_carried(tmp_path):
    ward = "ward_seed: 13\nrooms: 2\nwalkers: 0\n"
    (tmp_path / "a.yaml").write_text(ward + "sensors: {depth_valid_share: 0.06}")
    assert sim(tmp_path, "a.yaml", "--site", "east")["problems"] == []
    assert "bottle" in {item.label for item in Site(tmp_path / "east").items()}
    (tmp_path / "a.yaml").write_text(ward)
    report = sim(tmp_path, "a.yaml", "--site=east", "--item=bottle", "--fault=carried@25")
    assert (report["problems"], report["delivered"]) == ([], 1)
    assert report["states"].count("LOST") == 2
    assert not {"MAPPING", "SEARCH"} & set(report["states"])
