"""The `spot` back end, logged in to the rehearsal."""

from contextlib import suppress

import pytest
from support.rehearsal import StandInWrapper, rehearsal
from support.ros import wait_until

from spot_fetch.robot.profile import load_profile
from spot_fetch.robot.protocol import LinkError, RobotError
from spot_fetch.robot.spot import login
from spot_fetch.robot.spot.backend import SpotRobot
from spot_fetch_sim.mock_spot_api.docking import DOCK_ID


@pytest.fixture(params=["stand-in", "spot_wrapper"])
def spot(request, tmp_path):
    if request.param == "spot_wrapper":
        pytest.importorskip("spot_wrapper.wrapper", reason="spot_wrapper is not on PYTHONPATH")
    with rehearsal(tmp_path) as spot:
        spot.kind = StandInWrapper if request.param == "stand-in" else login.wrapper_class()
        spot.warnings, spot.wrappers, spot.robots, spot.folder = [], [], [], tmp_path
        yield spot
        spot.link_up = spot.answering = True
        for robot in spot.robots:
            with suppress(RobotError):
                robot.close()
            with suppress(RobotError):  # one that still stands goes on checking in
                robot._parts.policy.end()
                robot._parts.button.close()
        for wrapper in spot.wrappers:
            wrapper.release()
            wrapper._robot.time_sync.stop()


def trouble(robot):
    try:
        return robot.state().fault
    except LinkError as error:
        return str(error)


def connect(spot, profile="spot", dock_id=DOCK_ID, **options):
    def log_in():
        spot.wrappers.append(login.start_wrapper(spot.kind, spot.address, spot.credentials))
        return spot.wrappers[-1], dock_id

    spot.robots.append(
        robot := SpotRobot(log_in, load_profile(profile), spot.warnings.append, **options)
    )
    wait_until(lambda: "still logging in" not in trouble(robot), "the login")
    return robot


def standing(spot, **options):
    robot = connect(spot, **options)
    robot.set_control(True)
    robot.stand()
    spot.until(lambda: robot.state().posture == "standing", "it to stand")
    return robot
