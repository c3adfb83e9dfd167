import math

import numpy as np
import pytest
from support.bench_twin import pass_time, standing_twin

from spot_fetch.geometry import Pose, apply
from spot_fetch.robot.protocol import RobotError
from spot_fetch_sim.robot.cameras import SENSORS


@pytest.fixture
def twin():
    with standing_twin(height_m=0, drift=0.02) as twin:
        yield twin


def test_the_base_lags_and_stops_when_commands_stop(twin):
    pass_time(twin, 0.1, (0, 0.5, 0))
    assert 0 < twin.robot.base.twist[1] < 0.3
    pass_time(twin, 1.0)
    assert not twin.robot.base.twist.any()


def test_the_odometry_drifts(twin):
    pass_time(twin, 2.5, (0, 0.5, 0))
    assert (
        0.005
        < math.dist(Pose.of(twin.robot.state().odom_from_body).xy, twin.robot.base.pose.xy)
        < 0.1
    )


def test_a_silent_client_is_e_stopped(twin):
    for _ in range(230):
        twin.step()
    assert (twin.robot.motors_on, twin.robot.base.posture) == (False, "sitting")


def test_clearing_an_estop_does_not_restore_power(twin):
    twin.robot.estop("cut")
    with pytest.raises(RobotError, match="e-stopped"):
        twin.robot.power_on()
    twin.robot.estop("clear")
    with pytest.raises(RobotError, match="motors are off"):
        twin.robot.walk(np.zeros(3))


@pytest.mark.parametrize("camera", ["frontleft", "frontright", "left", "right", "back"])
def test_depth_unprojects_onto_the_true_floor_with_holes_and_noise(twin, camera):
    frame = twin.robot.image(camera, True)
    points_m = apply(
        twin.robot.base.world_from_body() @ frame.mount_from_camera,
        frame.lens.unproject(frame.pixels / 1000),
    )
    floor_m = points_m[points_m[:, 2] < 0.03, 2]
    assert abs(np.median(floor_m)) < 0.002
    assert 0.0005 < floor_m.std() < 0.01
    assert 0.02 < np.mean(frame.pixels == 0) < 0.5


def test_the_front_cameras_are_crossed():
    assert SENSORS["frontleft", True].mount_from_camera[1, 2] < -0.5
    assert SENSORS["frontright", True].mount_from_camera[1, 2] > 0.5
