import pytest

from spot_fetch.errors import InputError, InputWarning, TaskError
from spot_fetch.interaction.alerts import MAX_OPEN_ALERTS, AlertBoard, nearest_place


def test_only_the_same_kind_at_the_same_spot_joins_an_open_alert(tmp_path):
    board = AlertBoard(tmp_path / "alerts.json")
    raised = [("help", (0, 0)), ("help", (1, 1)), ("help", (5, 0)), ("person_on_floor", (0, 0))]
    raised += [("help", None), ("help", None)]
    assert [board.add(kind, "", 0.0, at_m).id for kind, at_m in raised] == [1, 1, 2, 3, 4, 4]
    board.acknowledge(1)
    assert board.add("help", "", 0.0, (0, 0)).id == 5


def test_open_alerts_outlive_a_restart_and_closed_ones_do_not(tmp_path):
    board = AlertBoard(tmp_path / "alerts.json")
    kept = board.add("help", "Help!", 7.0, (1, 2), "bed 6")
    board.note_shown(kept.id, "the desk")
    board.acknowledge(board.add("person_on_floor", "", 8.0).id)
    again = AlertBoard(tmp_path / "alerts.json")
    assert again.open == [kept] and again.add("smoke", "", 9.0).id == 3


@pytest.mark.parametrize("content", [b"", b"{", b"\xff\xff\xff", b'{"version": 2}'])
def test_an_unreadable_file_is_an_alert_itself(tmp_path, content):
    (tmp_path / "alerts.json").write_bytes(content)
    assert [alert.kind for alert in AlertBoard(tmp_path / "alerts.json").open] == ["alerts_lost"]


def test_an_alert_is_raised_though_it_cannot_be_stored(tmp_path):
    board = AlertBoard(tmp_path / "missing" / "alerts.json")
    with pytest.warns(InputWarning, match="cannot write"):
        board.add("help", "", 0.0)
    assert len(board.open) == 1


def test_bad_calls_are_refused_with_the_cause(tmp_path):
    board = AlertBoard(tmp_path / "alerts.json")
    with pytest.raises(InputError, match="kind"):
        board.add("Help me", "", 0.0)
    with pytest.raises(InputError, match="no open alert 1"):
        board.acknowledge(1)
    for number in range(MAX_OPEN_ALERTS):
        board.add("help", "", 0.0, (10.0 * number, 0))
    with pytest.raises(TaskError, match="open already"):
        board.add("help", "", 0.0, (0, 10))


def test_a_far_place_does_not_name_an_alert():
    places_m = {"bed 6": (0.0, 0.0), "door": (3.0, 0.0)}
    assert [nearest_place(m, places_m) for m in ((2, 0), (20, 0), None)] == ["door", "", ""]
