from support.sim import sim


def test_an_unknown_room_is_left_by_its_only_corridor_without_touching_a_wall(tmp_path):
    report = sim(tmp_path, "corridor")
    assert (report["problems"], report["collisions"]) == ([], 0)
    assert "MAPPING" in report["states"]
