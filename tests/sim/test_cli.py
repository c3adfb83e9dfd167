import pytest

from spot_fetch.cli.main import main
from spot_fetch.resources import package_file
from spot_fetch_sim.scenario import load_scenario


def refusal(capsys, *arguments):
    assert main(arguments) == 2
    output = capsys.readouterr()
    assert (output.out, output.err.count("\n")) == ("", 1)
    return output.err


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("ward_sed: 3", "unknown key 'ward_sed'; did you mean 'ward_seed'?"),
        ("ward_seed: many", "ward_seed: "),
        ("version: 2", "version: "),
        ("requests: [{item: cup}, {itme: cup}]", "requests[1]: unknown key 'itme'"),
        ("requests: [{item: piano}]", "requests[0].item: "),
        ("requests: [{item: ' '}]", "requests[0].item: "),
        ("requests: [{item: cup, colour: Bleu}]", "colour: unknown colour 'bleu'; did you mean"),
        ("sensors: {odometry_drift: .nan}", "sensors.odometry_drift: "),
        ("faults: [kill:safty@3]", "did you mean 'kill:safety'?"),
        ("ward: {start: {x_m: 0, y_m: 0}}", "ward.requester: "),
        ("floor_plan: nowhere.yaml", "nowhere.yaml"),
        ("world: nowhere.world", "nowhere.world"),
        ("{world: a.world, floor_plan: a.yaml}", "not both"),
        ("objects: nowhere", "no index.csv"),
        ("people: nowhere", "no Gazebo model of a standing person"),
    ],
)
def test_a_bad_scenario_is_refused_with_the_key_at_fault(tmp_path, capsys, text, cause):
    (tmp_path / "a.yaml").write_text(text)
    assert cause in refusal(capsys, "sim", str(tmp_path / "a.yaml"))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("sim dmeo", "did you mean 'demo'?"),
        ("sim --fault estop", "needs a time"),
        ("sim --ward-seed -1", "ward_seed"),
        ("sim --deliveries 999", "--deliveries"),
        ("sim --report /nonexistent/a.json", "cannot write"),
        ("sim --item piano", "piano"),
        ("train --images 1", "--images"),
        ("fly", "invalid choice"),
    ],
)
def test_a_bad_argument_is_refused_in_one_line(capsys, arguments, cause):
    assert cause in refusal(capsys, *arguments.split())


def test_a_start_inside_a_wall_is_refused(tmp_path, capsys):
    text = package_file("config/scenarios/one-room.yaml").read_text()
    (tmp_path / "a.yaml").write_text(text.replace("x_m: 1.6", "x_m: 0.1"))
    assert "start" in refusal(capsys, "sim", str(tmp_path / "a.yaml"))


def test_with_no_master_status_says_so(capsys, monkeypatch):
    monkeypatch.setenv("ROS_MASTER_URI", "http://127.0.0.1:1")
    assert "no ROS master" in refusal(capsys, "status")


@pytest.mark.parametrize(
    "path", sorted(package_file("config/scenarios").glob("*.yaml")), ids=lambda p: p.stem
)
def test_a_shipped_scenario_reads_the_same_in_capitals_and_utf16(tmp_path, path):
    text = (
        path.read_text().upper().replace("../PLANS/WARD.JSON", f"{path.parent}/../plans/ward.json")
    )
    (tmp_path / "a.yaml").write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    assert load_scenario(str(tmp_path / "a.yaml")) == load_scenario(path.stem)
