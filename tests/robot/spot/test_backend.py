"""The `spot` back end against the twin's API, through the real SpotWrapper where there is one."""
# ruff: noqa: F811

import logging
import math
import time

import numpy as np
import pytest

pytest.importorskip("bosdyn.client", reason="run scripts/setup --with spot")

from bosdyn.api.robot_state_pb2 import ManipulatorState
from bosdyn.client.estop import EstopEndpoint
from support.ros import wait_until
from support.spot_backend import connect, spot, standing, trouble  # noqa: F401

from spot_fetch.geometry import transform
from spot_fetch.manipulation import kinematics, poses
from spot_fetch.manipulation.grasps import choose_grasp
from spot_fetch.perception.detection import Detection
from spot_fetch.processes import free_port
from spot_fetch.robot.address import Credentials
from spot_fetch.robot.calls import in_background
from spot_fetch.robot.protocol import RobotError
from spot_fetch.safety.arm_retract import ArmRetractor
from spot_fetch.safety.stop_latch import Stop, StopGate
from spot_fetch_sim.robot.cameras import SENSORS


def test_it_stands_walks_for_one_command_and_reports_what_the_twin_does(spot, caplog):
    caplog.set_level(logging.INFO)
    robot = standing(spot)
    for _ in range(20):
        robot.walk(np.array([-0.3, 0.1, 0.4]))
        spot.run(0.05)
    state, true = robot.state(), spot.robot.state()
    assert np.allclose(state.twist, true.twist) and state.twist[2] > 0.39
    assert np.allclose(state.odom_from_body, true.odom_from_body)
    assert (state.stamp_s, state.body_height_m) == pytest.approx((true.stamp_s, 0.5), abs=1e-3)
    assert state.battery_percent == true.battery_percent
    spot.run(1)
    assert not spot.robot.base.twist.any()
    assert spot.credentials.password not in caplog.text + repr(spot.credentials)


def test_the_body_tilts_as_told_until_it_walks(spot):
    robot = standing(spot)
    robot.posed_stand(-0.05, 0.1, 0.3)
    spot.run(1)
    assert spot.robot.base.body_pose == pytest.approx((-0.05, 0.1, 0.3), abs=1e-6)
    assert robot.state().body_height_m == pytest.approx(0.45)
    robot.walk(np.array([-0.1, 0, 0]))
    spot.run(1)
    assert not spot.robot.base.body_pose.any()


def test_an_arm_that_reaches_out_comes_back_by_itself_when_the_link_is_lost(spot):
    robot, cup = standing(spot), spot.twin.world.things[0]
    grasp = choose_grasp(Detection("cup", cup.centre_m - (0, 0, 0.5), cup.size_m))
    robot.set_gripper(True)
    robot.move_joints(poses.carry_joints(grasp.before), 1.0)
    spot.run(2)
    tether, state = ArmRetractor(robot), robot.state()
    tether.step(state, True)
    home = state.odom_from_body @ kinematics.forward(state.arm_joints_rad)
    tether.move_hand(state.odom_from_body @ grasp.before, 1.0, [home])
    spot.link_up = False
    for seconds, out in ((1.5, True), (2.0, False)):
        spot.run(seconds)
        assert poses.reaches_out(kinematics.forward(spot.robot.arm.joints_rad)) == out


def test_every_camera_comes_under_its_own_name_with_its_mount_and_scale(spot):
    robot = standing(spot)
    for (camera, depth), sensor in SENSORS.items():
        frame = robot.image(camera, depth)
        assert (frame.name, frame.lens, frame.on_hand) == (
            sensor.frame,
            sensor.lens,
            camera == "hand",
        )
        assert np.allclose(frame.mount_from_camera, sensor.mount_from_camera)
        assert frame.pixels.shape[2:] == (() if depth else (3,))
    back = robot.image("back", True)
    points_m = back.lens.unproject(back.pixels / 1000) @ back.mount_from_camera[:3, :3].T
    wall_m = points_m[(points_m[:, 0] < -2.4) & (points_m[:, 2] > -0.3), 0]
    assert np.median(wall_m) == pytest.approx(-2.94 + 0.417, abs=0.002)


def test_grey_cameras_are_used_in_grey(spot):
    spot.server.sensing.body_colour = False
    robot = connect(spot)
    assert (robot.image("left", False).pixels.ndim, robot.image("hand", False).pixels.ndim) == (
        2,
        3,
    )
    assert spot.warnings == ["the camera 'left' has no colour; going on in grey"]


def test_the_arm_picks_and_only_a_sideways_force_is_a_pull(spot):
    robot, cup = standing(spot), spot.twin.world.things[0]
    grasp = choose_grasp(Detection("cup", cup.centre_m - (0, 0, 0.5), cup.size_m))
    for command, *arguments in (
        (robot.move_joints, poses.lookout_joints(0), 1.0),
        (robot.stow_arm, 1.0),
        (robot.move_joints, poses.lookout_joints(0), 1.0),
        (robot.set_gripper, True),
        (robot.move_hand, grasp.before, False, 1.0),
        (robot.move_hand, robot.state().odom_from_body @ grasp.closed, True, 1.0),
    ):
        command(*arguments)
        assert robot.state().arm_moving
        spot.until(lambda: not robot.state().arm_moving, "the arm")
    assert np.allclose(kinematics.forward(robot.state().arm_joints_rad), grasp.closed, atol=1e-4)
    robot.set_gripper(False)  # the arm then gives a little to the load
    assert robot.state().arm_moving
    spot.until(lambda: not robot.state().arm_moving, "the claw")
    state = robot.state()
    assert (state.holding, state.arm_stowed, round(state.hand_force_n, 3)) == (True, False, 0)
    assert spot.server._carrying.state == ManipulatorState.CARRY_STATE_CARRIABLE
    spot.robot.hand_force_n = 12
    spot.run(0.1)
    assert robot.state().hand_force_n == pytest.approx(12)
    StopGate(robot, spot.folder / "stop.json", pytest.fail).stop(Stop.GENTLE, "test")
    spot.run(3)
    assert (robot.state().estopped, spot.robot.motors_on) == (True, False)


def test_a_refusal_is_raised_and_an_arm_command_never_powers_the_robot_on(spot):
    robot = connect(spot)
    robot.set_control(True)
    for command in (robot.sit, lambda: robot.stow_arm(1), lambda: robot.set_gripper(True)):
        with pytest.raises(RobotError, match=r"(?i)powered"):
            command()
    with pytest.raises(RobotError, match="out of range"):
        robot.move_joints(np.full(6, math.nan), 1)
    assert not spot.robot.motors_on


@pytest.mark.parametrize("level", ["settle", "cut"])
@pytest.mark.parametrize("others", ["nobody", "a tablet", "motors on"])
def test_an_estop_cuts_power_whoever_holds_the_endpoint_and_work_can_resume(spot, level, others):
    if others == "a tablet":
        tablet = EstopEndpoint(spot.client().ensure_client("estop"), "tablet", 1000.0)
        tablet.force_simple_setup()
        tablet.allow()
    elif others == "motors on":
        spot.robot.power_on()
    robot = standing(spot)
    assert ["no e-stop endpoint" in text for text in spot.warnings] == [True] * (others != "nobody")
    robot.estop(level)
    spot.run(0.1)
    assert spot.robot.motors_on == (level == "settle")
    spot.run(2)
    assert (spot.robot.motors_on, robot.state().estopped) == (False, True)
    with pytest.raises(RobotError, match="e-stopped"):
        robot.stand()
    robot.estop("clear")
    robot.stand()
    spot.until(lambda: robot.state().posture == "standing", "it to stand again")
    if others == "a tablet":
        tablet.stop()
        assert robot.state().estopped


def test_a_stop_while_powering_on_keeps_it_from_standing(spot):
    robot = connect(spot)
    robot.set_control(True)
    robot.stand()
    wait_until(lambda: spot.server.commands._power_at_s < math.inf, "the power command")
    StopGate(robot, spot.folder / "stop.json", pytest.fail).stop(Stop.SOFT, "test")
    for _ in range(15):
        spot.run(0.2)
        time.sleep(0.1)  # the SDK asks once a second whether the power is on
    assert (spot.robot.motors_on, spot.robot.base.posture) == (True, "sitting")


def test_the_lease_is_lent_to_the_tablet_and_taken_back_but_never_seized(spot):
    robot, tablet = standing(spot), spot.client().ensure_client("lease")
    robot.set_control(False)
    tablet.acquire()
    assert (robot.state().has_control, robot.state().fault) == (False, "")
    robot.set_control(True)
    robot.sit()
    tablet.take()
    with pytest.raises(RobotError):
        robot.sit()
    assert robot.state().fault == "another client has taken the lease"
    with pytest.raises(RobotError, match="holds the lease; release control there"):
        robot.set_control(True)


def test_it_docks_undocks_and_names_a_dock_that_is_not_there(spot):
    robot = standing(spot)
    robot.dock()
    spot.until(lambda: robot.state().docked and robot.state().posture == "sitting", "the dock")
    robot.stand()
    spot.until(lambda: robot.state().posture == "standing", "it to undock")
    spot.robot.base.pose = spot.robot.base.pose._replace(y_m=1.2)
    wait_until(lambda: spot.server.commands._latest["mobility"] > 3, "the stand command")
    robot.dock()
    spot.until(lambda: any("DOCK_NOT_FOUND" in words for words in spot.warnings), "the refusal")
    assert not robot.state().fault


@pytest.mark.parametrize("switch", ["link_up", "answering"])
def test_a_lost_or_silent_link_fails_every_call_and_mends_by_itself(spot, switch):
    robot = standing(spot)
    setattr(spot, switch, False)
    spot.run(0)
    for call in (robot.state, lambda: robot.image("back", True), lambda: robot.walk(np.zeros(3))):
        with pytest.raises(RobotError):
            call()
    assert "link to the robot is down" in trouble(robot)
    setattr(spot, switch, True)
    wait_until(lambda: not trouble(robot), "the link")


@pytest.mark.parametrize("jump_s", [-2, 2])
def test_a_clock_that_jumps_stops_the_walk_until_it_is_synced_again(spot, jump_s):
    robot = standing(spot)
    spot.server.session.epoch_ns += jump_s * 10**9
    assert f"clock is {jump_s:+.1f} s off" in trouble(robot)
    with pytest.raises(RobotError, match="clock"):
        robot.walk(np.array([-0.3, 0, 0]))
    wait_until(lambda: not trouble(robot), "time sync")
    assert robot.state().stamp_s == pytest.approx(spot.robot.now_s, abs=1e-3)


def test_shutdown_withdraws_the_arm_and_sits_before_it_releases(spot):
    robot = standing(spot)
    for joints_rad in (poses.lookout_joints(0), kinematics.inverse(transform((0.9, 0.3, 0.5)))):
        robot.move_joints(joints_rad, 1.0)
        spot.run(1.5)
    heights_m, cut_power = [], spot.robot.cut_power
    spot.robot.cut_power = lambda: heights_m.append(spot.robot.base.height_m) or cut_power()
    leaving = in_background(StopGate(robot, spot.folder / "stop.json", pytest.fail).shut_down)
    spot.until(leaving.done, "the shutdown")
    assert (max(heights_m), spot.robot.has_control) == (0.1, False)
    assert not poses.reaches_out(kinematics.forward(spot.robot.arm.joints_rad))
    assert not (spot.folder / "stop.json").exists()


def test_a_robot_with_no_arm_needs_the_profile_for_it(spot):
    spot.server.sensing.has_arm = False
    assert "profile:=spot-no-arm" in trouble(connect(spot))
    robot = standing(spot, profile="spot-no-arm")
    with pytest.raises(RobotError, match="no arm"):
        robot.set_gripper(True)


def test_a_wrong_password_and_an_unreachable_robot_are_named(spot):
    good, spot.credentials = spot.credentials, Credentials("user", "hunter2")
    assert trouble(connect(spot)) == "the robot refused the username or the password; correct them"
    spot.credentials, spot.address = good, spot.address.model_copy(update={"port": free_port()})
    assert "cannot reach the robot at 127.0.0.1" in trouble(connect(spot))
