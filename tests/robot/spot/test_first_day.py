"""What Spot's documents say of a real robot, and what the back end does about it."""
# ruff: noqa: F811

import math
import time

import numpy as np
import pytest

pytest.importorskip("bosdyn.client", reason="run scripts/setup --with spot")

from bosdyn.api.robot_state_pb2 import BehaviorFault, SystemFault
from bosdyn.client.keepalive import Policy
from support.ros import wait_until
from support.spot_backend import connect, spot, standing, trouble  # noqa: F401

from spot_fetch.errors import InputError
from spot_fetch.geometry import Pose, transform
from spot_fetch.manipulation import poses
from spot_fetch.robot.address import read_credentials
from spot_fetch.robot.calls import in_background
from spot_fetch.robot.profile import load_profile
from spot_fetch.robot.protocol import RobotError, holds_item
from spot_fetch.robot.spot import checkup, login
from spot_fetch.robot.spot_settings import SpotSettings
from spot_fetch.safety.speed_limits import SpeedLimits
from spot_fetch_sim.mock_spot_api.link import Link, LinkQuality


def walk(spot, robot, twist, seconds):
    for _ in range(round(seconds / 0.25)):
        robot.walk(np.array(twist, float))
        spot.run(0.25)


def lapse_a_policy(spot):
    policy = Policy()
    policy.name = "tablet"
    policy.add_controlled_motors_off_action(1e-3)
    spot.client().ensure_client("keepalive").modify_policy(policy)
    time.sleep(0.01)


def examine(spot, monkeypatch, name):
    monkeypatch.setenv("SPOT_FETCH_CREDENTIALS", str(spot.server.credentials))
    for each, check in checkup.checks(spot.address, load_profile("spot"), power_on=True):
        if each in ("login", "clock", name):
            result = in_background(check)
            spot.until(result.done, each) if each == "motors" else result.exception()
            outcome = result.exception() or result.result()
    return outcome


def test_another_wrapper_users_engaged_estop_stays_engaged_and_their_button_works(spot):
    spot.wrappers.append(theirs := login.start_wrapper(spot.kind, spot.address, spot.credentials))
    theirs.resetEStop()
    assert theirs.assertEStop(True)[0]
    robot = connect(spot)
    robot.estop("clear")
    assert robot.state().estopped
    assert "'ros_spot' holds the e-stop" in spot.warnings[0]
    assert theirs.assertEStop(False)[0]


def test_a_second_stack_leaves_the_first_its_estop_and_gets_it_after_a_shutdown(spot):
    first = connect(spot)
    first.estop("cut")
    second = connect(spot)
    assert second.state().estopped
    first.close()
    second.estop("clear")
    assert not second.state().estopped


def test_spot_itself_keeps_the_speed_limit_and_off_stairs_and_a_command_outlasts_a_gap(spot):
    robot = standing(spot, twist_bounds=SpeedLimits(max_backward_mps=0.2).twist_bounds)
    walk(spot, robot, (-1, 0, 0), 1)
    assert spot.robot.base.twist[0] == pytest.approx(-0.2, abs=0.005)
    floor = spot.twin.floor
    floor.openings[floor.grid.index(np.array([0, 0.9]))[0] :] = True
    walk(spot, robot, (0, 0.4, 0), 4)
    assert 0.2 < spot.robot.base.pose.y_m < 0.7
    assert robot.local_grid()[1][:, 1].min() == pytest.approx(0.95, abs=0.1)


def test_a_velocity_lasts_no_longer_than_the_stop_zone_allows_for():
    assert [SpotSettings().within(s).command_s for s in (0.3, 0.45)] == [0.3, 0.4]


def test_with_the_motors_on_at_start_it_still_sits_on_a_lost_link(spot):
    spot.robot.power_on()
    standing(spot)
    spot.link_up = False
    spot.run(0)
    spot.wall_ahead_s = 60
    spot.run(3)
    assert (spot.robot.base.posture, spot.robot.motors_on) == ("sitting", False)


def test_the_policy_does_not_outlive_the_lease_and_without_any_guard_spot_is_not_taken(spot):
    spot.robot.power_on()
    standing(spot).set_control(False)
    spot.wall_ahead_s = 60
    spot.run(3)
    assert spot.robot.base.posture == "standing"
    del spot.server.session.services["keepalive"]
    with pytest.raises(RobotError, match="would not sit on a lost link"):
        connect(spot).set_control(True)


@pytest.mark.parametrize(
    ("cause", "check", "remedy"),
    [
        (lapse_a_policy, "keepalive", "policy 'tablet' of"),
        (
            lambda spot: setattr(spot.server.commands, "locked_out", True),
            "motors",
            "lockout button",
        ),
        (lambda spot: setattr(spot.server.sensing, "cable_plugged_in", True), "faults", "unplug"),
    ],
)
def test_what_keeps_the_motors_off_is_named_with_its_remedy(
    spot, monkeypatch, cause, check, remedy
):
    assert isinstance(examine(spot, monkeypatch, check), str)
    assert not spot.robot.motors_on
    cause(spot)
    assert remedy in str(examine(spot, monkeypatch, check))
    robot = connect(spot)
    robot.set_control(True)
    robot.stand()
    assert remedy in spot.until(lambda: trouble(robot), "the refusal")
    assert not robot.state().docked


def test_faults_of_behaviour_perception_and_hardware_stop_it_and_lesser_ones_do_not(spot):
    robot, sensing = connect(spot), spot.server.sensing
    for severity, attributes, stops in (
        ("SEVERITY_WARN", ["battery"], False),
        ("SEVERITY_WARN", ["vision"], True),
        ("SEVERITY_CRITICAL", [], True),
    ):
        sensing.system_faults = [SystemFault(name="x", severity=severity, attributes=attributes)]
        assert bool(trouble(robot)) == stops
    sensing.behaviour_faults = [BehaviorFault(cause="CAUSE_FALL")]
    assert "(fall)" in trouble(robot)


@pytest.mark.parametrize(("misses", "docks"), [(3, True), (4, False)])
def test_docking_is_tried_four_times_and_an_unpowered_dock_counts(spot, misses, docks):
    robot = standing(spot)
    spot.server.commands.docking.misses, spot.server.sensing.dock_has_power = misses, False
    robot.dock()

    def failed():
        return any("MISALIGNED" in words for words in spot.warnings)

    spot.until(lambda: robot.state().docked or failed(), "the end")
    assert (robot.state().docked, failed(), trouble(robot)) == (docks, not docks, "")


def test_a_flag_that_stays_up_over_empty_jaws_is_corrected_so_that_the_arm_stows(spot):
    robot = standing(spot)
    robot.move_joints(poses.lookout_joints(0), 1.0)
    spot.run(2)
    spot.robot.arm.holding_flag = True
    robot.stow_arm(1.0)
    spot.run(0.8)
    assert not (spot.robot.arm.moving or holds_item(robot.state()))
    spot.until(lambda: robot.state().arm_stowed, "the stow")


def test_the_finger_closes_slowly_and_with_the_force_asked_for(spot):
    standing(spot).set_gripper(False, 12.0)
    assert (spot.robot.arm.torque_nm, spot.robot.arm.finger_radps) == pytest.approx((1.548, 1.5))


def test_a_stalled_move_is_stopped_and_a_forgotten_command_has_ended(spot):
    robot = standing(spot)
    robot.move_joints(poses.lookout_joints(0), 1.0)
    spot.run(2)
    robot.move_hand(transform((2.0, 0, 0.5)), False, 1.0)
    spot.run(1.5)
    assert robot.state().arm_moving
    spot.until(lambda: not robot.state().arm_moving, "the stop")
    assert (spot.warnings, spot.robot.arm.stalled) == (
        ["the arm has stalled, so it was stopped"],
        False,
    )
    robot.move_joints(poses.lookout_joints(1), 5.0)
    spot.server.commands.forget()
    wait_until(lambda: not robot.state().arm_moving, "the command to be dropped")


def test_images_come_in_one_call_with_depth_compressed_and_one_bad_camera_spoils_no_other(spot):
    robot, streams = standing(spot), [("frontleft", True), ("nowhere", True), ("back", False)]
    depth, missing, visual = robot.images(streams)
    assert (isinstance(missing, RobotError), visual.pixels.shape) == (True, (480, 640, 3))
    spot.robot.image = lambda *_, frame=depth: type(frame)(**vars(frame) | {"pixels": sparse})
    sparse = depth.pixels * (np.arange(depth.pixels.shape[1]) < 60)
    before = spot.server.link.bytes_sent
    assert np.abs(robot.image("frontleft", True).pixels - sparse.astype(int)).max() <= 1
    assert spot.server.link.bytes_sent - before < sparse.nbytes / 3


def test_doctor_finds_a_link_that_cannot_carry_the_images(spot, monkeypatch):
    spot.server.link.quality = LinkQuality(round_trip_s=0.3)
    assert "by cable" in str(examine(spot, monkeypatch, "streams"))


def test_the_link_delays_each_reply_behind_those_before_it():
    link = Link(LinkQuality(round_trip_s=0.05, mbit_per_s=40))
    delays_s = [link.delay_s(500_000, now_s) for now_s in (0, 0, 1)]
    assert delays_s == pytest.approx([0.125, 0.225, 0.125])


def test_the_local_grid_shows_the_table_and_a_fiducial_is_seen_where_it_hangs(spot):
    robot = standing(spot)
    obstacles_m, no_step_m = robot.local_grid()
    ahead_m = obstacles_m[np.abs(obstacles_m[:, 1]) < 0.1, 0]
    edge_m = 1.05 - spot.twin.ward.furniture[0].depth_m / 2
    assert (ahead_m[ahead_m > 0], len(no_step_m)) == (pytest.approx(edge_m, abs=0.1), 0)
    tags = {7: Pose(0.5, 2, -math.pi / 2), 8: Pose(-3.5, 0, 0), 9: Pose(1, 0, 0)}
    spot.server.surroundings.fiducials = tags  # the others are too far, or face away
    assert robot.fiducials() == {7: pytest.approx(tags[7], abs=1e-3)}


def test_the_lights_blink_toward_the_turn_and_go_out_by_themselves(spot):
    robot, lights = standing(spot), spot.server.surroundings
    for twist, lit in (((0.3, 0, 0.5), "left"), ((0, -0.3, 0), "right"), ((-0.2, 0, 0), "back")):
        robot.walk(np.array(twist))
        robot.show_intent()
        assert lights.lit == [f"spot_fetch_{lit}"]
    spot.run(2)
    assert lights.lit == []


def test_a_payload_logs_in_with_its_own_credentials(spot, monkeypatch):
    (file := spot.folder / "payload").write_bytes("\r\n".join(spot.server.session.payload).encode())
    monkeypatch.setenv("SPOT_FETCH_PAYLOAD_CREDENTIALS", str(file))
    spot.credentials = read_credentials()
    assert trouble(connect(spot)) == ""
    spot.server.session.payload_authorized = False
    with pytest.raises(RobotError, match="admin page"):
        login.log_in(spot.address, spot.credentials)
    file.write_text("guid")
    with pytest.raises(InputError, match="two lines"):
        read_credentials()
