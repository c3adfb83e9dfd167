"""The `spot_ros` back end, against a mock of the driver."""

import numpy as np
import pytest
from support.ros import private_master, wait_until


def works(call):
    from spot_fetch.errors import TaskError

    try:
        return call()
    except TaskError:
        return None


def drive_the_mock():
    from support.spot_ros_driver import MockDriver, spot_msgs

    from spot_fetch.robot.profile import load_profile
    from spot_fetch.robot.protocol import LinkError, RobotError
    from spot_fetch.ros.driver.spot_ros import SpotRosRobot

    spot_msgs()
    driver, robot = MockDriver(), SpotRosRobot(load_profile("spot-ros"))
    state = wait_until(lambda: works(robot.state), "a state")
    assert (state.posture, state.battery_percent, state.odom_from_body[0, 3]) == ("sitting", 71, 2)
    visual = wait_until(lambda: works(lambda: robot.image("left", False)), "an image")
    depth = wait_until(lambda: works(lambda: robot.image("left", True)), "depth")
    assert np.allclose(visual.pixels[0, 0], (250, 0, 0), atol=3)  # a JPEG, labelled rgb8
    assert (depth.name, depth.pixels[0, 0], depth.mount_from_camera[1, 3]) == (
        "left_fisheye",
        1234,
        0.1,
    )

    robot.stand()  # though the claim is refused, as a second one is
    wait_until(lambda: robot.state().posture == "standing", "it to stand")
    assert driver.calls == ["claim", "power_on", "stand"]
    assert driver.twists == []  # a stream of zeros would keep it from sitting
    robot.posed_stand(-0.05, np.radians(10), np.radians(20))
    (posed,) = driver.posed
    assert (posed.body_height, posed.body_roll, posed.body_pitch) == pytest.approx((-0.05, 10, 20))
    wait_until(lambda: robot.walk(np.array([0.2, 0, 0])) or driver.twists, "a velocity")

    robot.estop("settle")
    wait_until(lambda: robot.state().estopped, "the e-stop")
    with pytest.raises(RobotError, match="e-stopped"):
        robot.stand()
    robot.estop("clear")
    wait_until(lambda: not robot.state().estopped, "the release")

    driver.refusing = {"power_on", "estop/hard"}
    robot.stand()
    assert "power_on failed" in wait_until(lambda: robot.state().fault, "the refusal")
    robot.estop("cut")
    assert driver.calls[-1] == "power_off"

    driver.silent = True
    wait_until(lambda: not works(robot.state), "the silence to be noticed")
    with pytest.raises(LinkError, match="tf has stopped"):
        robot.state()


def test_it_stands_walks_stops_and_answers_the_drivers_traps(tmp_path):
    with private_master(tmp_path) as master:
        master.run_client(drive_the_mock)
