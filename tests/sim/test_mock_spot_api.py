"""The rules of Spot's API, as the real bosdyn-client meets them."""

import pytest

pytest.importorskip("bosdyn.client", reason="run scripts/setup --with spot")

from bosdyn.client import estop, exceptions, lease, power, robot_command
from bosdyn.client.robot_command import RobotCommandBuilder as Build
from bosdyn.util import now_sec
from support.rehearsal import rehearsal

WALK = Build.synchro_velocity_command(-0.3, 0, 0)


@pytest.fixture
def spot(tmp_path):
    with rehearsal(tmp_path) as spot:
        yield spot


def stood_up(spot, with_endpoint=False):
    robot = spot.client()
    robot.time_sync.wait_for_sync()
    robot.ensure_client("lease").acquire()
    endpoint = estop.EstopEndpoint(robot.ensure_client("estop"), "test", 1000.0)
    if with_endpoint:
        endpoint.force_simple_setup()
        endpoint.allow()
    robot.ensure_client("power").power_command("REQUEST_ON_MOTORS")
    spot.run(1)
    commands = robot.ensure_client("robot-command")
    commands.robot_command(Build.synchro_stand_command())
    spot.run(1.5)
    assert spot.robot.base.posture == "standing"
    return robot, commands, endpoint


def test_nothing_answers_without_a_token(spot):
    robot = spot.client()
    state = robot.ensure_client("robot-state")
    robot.user_token = "stale"
    with pytest.raises(exceptions.UnauthenticatedError):
        state.get_robot_state()


def test_commands_need_power_and_time_sync(spot):
    robot = spot.client()
    robot.time_sync.wait_for_sync()
    robot.ensure_client("lease").acquire()
    commands, sync = robot.ensure_client("robot-command"), robot.time_sync.endpoint
    with pytest.raises(robot_command.NotPoweredOnError):
        commands.robot_command(Build.synchro_stand_command())
    sync._locked_clock_identifier = "unknown"
    with pytest.raises(robot_command.NoTimeSyncError):
        commands.robot_command(Build.synchro_stand_command())


def test_a_velocity_lasts_until_its_end_time_and_a_bad_one_is_refused(spot):
    _, commands, _ = stood_up(spot)
    with pytest.raises(robot_command.ExpiredError):
        commands.robot_command(WALK, now_sec() - 0.1)
    with pytest.raises(robot_command.TooDistantError):
        commands.robot_command(WALK, now_sec() + 1e5)
    commands.robot_command(WALK, now_sec() + 1.0)
    spot.run(3)
    assert spot.robot.base.pose.x_m == pytest.approx(-0.3, abs=0.03)


def test_a_lease_is_refused_while_held_and_can_be_taken_or_go_stale(spot):
    _, commands, _ = stood_up(spot)
    tablet = spot.client().ensure_client("lease")
    with pytest.raises(lease.ResourceAlreadyClaimedError):
        tablet.acquire()
    tablet.take()
    with pytest.raises(exceptions.LeaseUseError):
        commands.robot_command(Build.synchro_sit_command())
    spot.wall_ahead_s = 10
    assert spot.client().ensure_client("lease").acquire()


def test_an_endpoint_cannot_be_set_up_with_the_motors_on(spot):
    with pytest.raises(estop.MotorsOnError):
        stood_up(spot)[2].force_simple_setup()


@pytest.mark.parametrize(
    ("how", "at_once"), [("stop", True), ("settle_then_cut", False), ("lapse", False)]
)
def test_an_estop_or_a_lapse_ends_with_the_motors_off_and_refuses_power(spot, how, at_once):
    robot, _, endpoint = stood_up(spot, with_endpoint=True)
    if how == "lapse":
        spot.wall_ahead_s = 1000
    else:
        getattr(endpoint, how)()
    spot.run(0.1)
    assert spot.robot.motors_on != at_once
    spot.run(2)
    assert not spot.robot.motors_on
    with pytest.raises(power.KeepaliveMotorsOffError if how == "lapse" else power.EstoppedError):
        power.power_on_motors(robot.ensure_client("power"))
    endpoint.allow()
    spot.run(1)
    assert (robot.is_estopped(), spot.robot.motors_on) == (False, False)
