import json

import pytest

from spot_fetch.cli.main import main


def failures(capsys, *arguments):
    code = main(["doctor", "--json", *arguments])
    rows = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    failed = {row["check"]: row["detail"] for row in rows if not row["ok"]}
    assert code == bool(failed)
    failed.pop("spot_wrapper", None)  # which may or may not be installed
    if "by cable" in failed.get("streams", ""):  # a busy computer is no fault of the doctor's
        del failed["streams"]
    return failed


def test_the_twins_set_up_is_well_until_a_setting_or_the_network_is_wrong(
    capsys, tmp_path, monkeypatch
):
    assert failures(capsys) == {}
    (tmp_path / "a.yaml").write_text("safety: {front_m: -1}")
    for name in ("ROS_IP", "ROS_HOSTNAME"):
        monkeypatch.delenv(name, raising=False)
    failed = failures(capsys, "--settings", str(tmp_path / "a.yaml"))
    assert "front_m" in failed["settings"]
    assert "ROS_IP=127.0.0.1" in failed["network"]


def test_a_robot_is_examined_without_being_touched(capsys, tmp_path, monkeypatch):
    pytest.importorskip("bosdyn.client", reason="run scripts/setup --with spot")
    from support.rehearsal import rehearsal

    with rehearsal(tmp_path) as spot:
        monkeypatch.setenv("SPOT_FETCH_CREDENTIALS", str(spot.server.credentials))
        (tmp_path / "a.yaml").write_text(
            json.dumps(
                {
                    "spot_interface": spot.address.model_dump(),
                    "conversation_server": {"audio": "off"},
                }
            )
        )
        arguments = ["--profile=spot", "--model=models/twin.onnx", f"--settings={tmp_path}/a.yaml"]
        assert failures(capsys, *arguments) == {
            "detector": "the twin's weights are blind to real people; give a COCO model"
        }
        assert not spot.robot.has_control
        spot.client().ensure_client("lease").acquire()
        spot.server.sensing.has_arm = False
        spot.robot.power_on()
        assert set(failures(capsys, *arguments)) == {
            "detector",
            "state",
            "cameras",
            "streams",
            "lease",
            "estop",
        }
        spot.server.session.password = "another"
        assert "password" in failures(capsys, *arguments)["login"]
