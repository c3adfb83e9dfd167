"""Detection in a network namespace of its own, joined to the stack's by a virtual cable."""

import contextlib
import json
import os
import subprocess
import uuid

import pytest
from support.ros import end

ADDRESSES = ("10.213.0.1", "10.213.0.2")


def ip(*words):
    subprocess.run(["ip", *words], check=True, capture_output=True)


@pytest.fixture
def spaces():
    names = [f"spot-fetch-{uuid.uuid4().hex[:8]}" for _ in ADDRESSES]
    with contextlib.ExitStack() as made:
        try:
            for name in names:
                ip("netns", "add", name)
                made.callback(ip, "netns", "delete", name)
            ip(
                "-n",
                names[0],
                "link",
                "add",
                "cable",
                "type",
                "veth",
                "peer",
                "cable",
                "netns",
                names[1],
            )
        except (OSError, subprocess.CalledProcessError):
            pytest.skip("network namespaces need root and iproute2")
        for name, address in zip(names, ADDRESSES, strict=True):
            ip("-n", name, "address", "add", f"{address}/30", "dev", "cable")
            for link in ("lo", "cable"):
                ip("-n", name, "link", "set", link, "up")
        yield names


def test_items_are_found_over_the_cable_and_cutting_it_sits_the_robot(spaces, tmp_path):
    def launch(index, *arguments, **options):
        env = {key: value for key, value in os.environ.items() if key != "ROS_HOSTNAME"}
        env |= {"ROS_IP": ADDRESSES[index], "ROS_MASTER_URI": f"http://{ADDRESSES[0]}:11311"}
        env |= {"ROS_HOME": str(tmp_path / str(index)), "PYTHONUNBUFFERED": "1"}
        # A node that is cut off hangs on its way out, so roslaunch must kill it before it ends.
        haste = "--sigint-timeout=4", "--sigterm-timeout=1"
        command = ["ip", "netns", "exec", spaces[index], "roslaunch", *haste, *arguments]
        return subprocess.Popen(command, env=env, start_new_session=True, text=True, **options)

    options = [
        "scenario:=one-room",
        "headless:=true",
        "detection:=remote",
        f"report:={tmp_path}/a.json",
    ]
    stack = launch(0, "spot_fetch", "sim.launch", *options, stdout=subprocess.PIPE)
    detector = launch(1, "--wait", "spot_fetch", "detection.launch", "profile:=twin")
    try:
        assert any("APPROACH_ITEM" in line for line in stack.stdout)
        ip("-n", spaces[1], "link", "set", "cable", "down")
        print(stack.communicate(timeout=300)[0])
    finally:
        for process in (detector, stack):
            end(process)
    report = json.loads((tmp_path / "a.json").read_text())
    assert report["halt_reason"] == "lost the node yolo_detection"
    assert (report["final_posture"], report["collisions"], report["open_jobs"]) == ("sitting", 0, 1)
