"""Whole missions in the twin in which the test, not the twin's script, does the talking."""

import json
from contextlib import contextmanager

import yaml
from support.ros import Master, end, record, wait_until
from support.screen import WatchUser, virtual_display

from spot_fetch.files import read_yaml
from spot_fetch.resources import package_file

SETTINGS = {
    "conversation_server": {"answer_timeout_s": 40, "engine_timeout_s": 60, "speaker": "off"},
    "bracelet_gui": {"link_timeout_s": 20},
}


@contextmanager
def mission(folder, *arguments, **env):
    """Gives the master to talk to, and checks the referee's verdict afterwards."""
    scenario = read_yaml(package_file("config/scenarios/one-room.yaml"))
    scenario["requests"] = [{"item": "cup", "via": "external"}]
    (folder / "ward.yaml").write_text(yaml.safe_dump(scenario))
    (folder / "settings.yaml").write_text(yaml.safe_dump(SETTINGS))
    master = Master(folder)
    files = [
        f"--{name}={folder / file}"
        for name, file in (
            ("settings", "settings.yaml"),
            ("report", "report.json"),
            ("picture", "run.png"),
        )
    ]
    run = master.start(
        "spot-fetch",
        "sim",
        str(folder / "ward.yaml"),
        "--headless",
        f"--port={master.port}",
        *files,
        *arguments,
        **env,
    )
    try:
        wait_until(master.answers, "the ROS master")
        yield master
        run.wait(300)
    finally:
        for process in reversed(master.processes):
            end(process)
    report = json.loads((folder / "report.json").read_text())
    assert (report["problems"], report["delivered"]) == ([], 1)


def speak_for_the_requester():
    import rospy
    from support.voice import Voice

    from spot_fetch import msg, srv

    states, prompts = (
        record("spot/mission_status", msg.MissionStatus),
        record("spot/conversation/prompt", msg.Prompt),
    )
    voice = Voice()
    wait_until(lambda: states and states[-1].state == "IDLE", "the map", 300)
    assert rospy.ServiceProxy("spot/listen", srv.Listen)("").success
    for topic, words in (
        ("request", "bring me the cup"),
        ("read-back", "yes"),
        ("right-item", "yes"),
    ):
        wait_until(
            lambda topic=topic: prompts[-1].topic == topic and prompts[-1].expects, topic, 300
        )
        voice.say(words)


def test_a_mission_is_asked_for_and_confirmed_by_synthesised_speech(tmp_path):
    with mission(tmp_path, "--audio=topic") as master:
        master.run_client(speak_for_the_requester, timeout_s=600)


def test_a_mission_is_asked_for_and_confirmed_by_clicks_and_keys_on_the_watch(tmp_path):
    with virtual_display() as display, mission(tmp_path, "--watch", DISPLAY=display):
        user = WatchUser(display)
        user.wait_for("home", "Idle", 300)
        user.click("home", "text")
        user.type("text", "the mug please")
        user.click("confirm", "yes")
        user.wait_for("yes-no", timeout_s=300)
        user.click("yes-no", "yes")
