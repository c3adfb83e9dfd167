"""Runs the rostest suites, so that one command tests everything."""

import os
import subprocess

import pytest


@pytest.mark.parametrize("suite", ["contracts", "mission"])
def test_the_suite_passes(suite, tmp_path):
    env = {key: value for key, value in os.environ.items() if key != "ROS_HOSTNAME"}
    env |= {"ROS_IP": "127.0.0.1", "ROS_HOME": str(tmp_path), "ROS_TEST_RESULTS_DIR": str(tmp_path)}
    done = subprocess.run(
        ["rostest", "spot_fetch", f"{suite}.test"], env=env, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout[-8000:] + done.stderr[-4000:]
    assert "RESULT: SUCCESS" in done.stdout
    assert "TESTS: 0" not in done.stdout
