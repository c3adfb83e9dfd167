"""Whole runs of `spot-fetch sim`, through roslaunch."""

import os
import signal
import subprocess

import pytest
from support.ros import wait_until
from support.screen import virtual_display
from support.sim import sim

from spot_fetch_bench.faults import ends_well
from spot_fetch_sim.launcher import processes_with


@pytest.mark.parametrize(
    ("faults", "causes", "resets"),
    [
        (  # a restart takes wall time, so nothing follows one closely
            ["camera-dropout@4", "kill:safety@24", "kill:state_machine@50"],
            ["depth", "safety", "state_machine"],
            0,
        ),
        (
            ["estop@4", "freeze:spot_interface@12", "link-loss@33"],
            ["e-stop", "spot_interface", "link"],
            3,  # the freeze and the lost link outlast the keepalive, which cuts the motors
        ),
    ],
)
def test_each_fault_is_named_and_the_job_is_delivered_afterwards(tmp_path, faults, causes, resets):
    report = sim(tmp_path, "one-room", *(f"--fault={fault}" for fault in faults))
    assert ends_well(report)
    assert (report["problems"], report["delivered"], report["resets"]) == ([], 1, resets)
    for cause, stop in zip(causes, report["stops"], strict=True):
        assert cause in stop


def test_with_covered_cameras_spot_slows_and_needs_no_reset(tmp_path):
    (tmp_path / "a.yaml").write_text("rooms: 2\nwalkers: 0\ntime_limit_s: 35\n")
    report = sim(tmp_path, "a.yaml", "--fault=camera-blank@10")
    assert len(report["faults"]) == 1
    assert (report["violations"], report["contacts"], report["stops"]) == ([], 0, [])


def test_a_reset_that_waited_for_a_frozen_spot_interface_does_not_count(tmp_path):
    (tmp_path / "a.yaml").write_text("rooms: 2\nwalkers: 0\ntime_limit_s: 20\n")
    report = sim(tmp_path, "a.yaml", "--fault=estop@3", "--fault=freeze:spot_interface@6.5")
    assert report["states"][-1] == "ESTOP"
    assert report["states"].count("MAPPING") == 1
    assert "spot_interface" in report["halt_reason"]


def test_a_blocked_door_is_mapped_afterwards_and_a_run_goes_on_through_a_charge(tmp_path):
    (tmp_path / "a.yaml").write_text("ward_seed: 12\nrooms: 2\nwalkers: 0\n")
    faults = ["door-blocked@0", "person-crossing@45", "low-battery@50"]
    report = sim(tmp_path, "a.yaml", *(f"--fault={fault}" for fault in faults))
    assert (len(report["faults"]), report["collisions"]) == (3, 0)
    assert ends_well(report)
    assert report["coverage"] >= 0.95
    assert (report["charges"], len(report["jobs"]), report["halt_reason"]) == (1, 1, "")
    assert report["skipped_s"] == pytest.approx(0.35 * 7200, rel=0.1)


def test_two_stacks_each_get_a_request_from_one_server(tmp_path):
    (tmp_path / "a.yaml").write_text("rooms: 2\nwalkers: 0\ntime_limit_s: 8\n")
    report = sim(tmp_path, "a.yaml", "--robots=2", "--doors=automatic", "--deliveries=2")
    assert sorted(request["robot"] for request in report["requests"]) == ["spot1", "spot2"]
    assert all("SEARCH" in robot["states"] for robot in report["robots"])


def test_a_misspelt_setting_is_refused_by_name(tmp_path):
    (tmp_path / "a.yaml").write_text("safety: {max_sped_mps: 0.5}")
    done = subprocess.run(
        ["spot-fetch", "sim", "one-room", "--settings", "a.yaml"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "did you mean 'max_speed_mps'" in done.stderr


@pytest.mark.parametrize("after", ["Starting", "MAPPING"])
def test_a_window_opens_and_ctrl_c_leaves_no_process_behind(tmp_path, after):
    with virtual_display() as display:
        env = os.environ | {"RUN_MARK": str(tmp_path), "DISPLAY": display}
        demo = subprocess.Popen(
            ["spot-fetch", "sim"],
            cwd=tmp_path,
            env=env,
            stdout=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )
        with demo:
            try:
                next(line for line in demo.stdout if after in line)
                wait_until(lambda: len(processes_with(f"RUN_MARK={tmp_path}")) > 5, "the nodes")
                if after == "MAPPING":
                    search = ["xdotool", "search", "--name", "spot_fetch twin"]
                    wait_until(lambda: subprocess.run(search, env=env).returncode == 0, "a window")
            finally:
                os.killpg(demo.pid, signal.SIGINT)
            assert demo.wait(60) == 130
        assert processes_with(f"RUN_MARK={tmp_path}") == []
