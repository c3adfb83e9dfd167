from types import SimpleNamespace

import numpy as np
import pytest
from support.bench_twin import pass_time, standing_twin

from spot_fetch.geometry import rotation, transform
from spot_fetch.manipulation import kinematics, poses
from spot_fetch.robot.protocol import LinkError, RobotError
from spot_fetch.safety.stop_latch import Stop, StopGate

STOPS = [Stop.SOFT, Stop.GENTLE, Stop.HARD]


@pytest.fixture
def twin():
    with standing_twin() as twin:
        yield twin


def gate_of(robot, tmp_path):
    return StopGate(robot, tmp_path / "stop.json", pytest.fail)


def enforce(gate, twin, seconds):
    for _ in range(round(seconds / 0.05)):
        gate.walk(np.array([-0.3, 0, 0]))
        gate.enforce(twin.robot.state())
        twin.step()


@pytest.mark.parametrize("stop", STOPS)
def test_a_stop_halts_the_moving_arm_sits_the_robot_and_outlives_a_restart(twin, tmp_path, stop):
    twin.robot.move_joints(poses.lookout_joints(2.0), 5.0)
    pass_time(twin, 0.5)
    gate_of(twin.robot, tmp_path).stop(stop, 'the "why" 🛑')
    joints_rad, restarted = twin.robot.arm.joints_rad, gate_of(twin.robot, tmp_path)
    enforce(restarted, twin, 3.0)
    assert np.array_equal(twin.robot.arm.joints_rad, joints_rad)
    assert (twin.robot.base.posture, twin.robot.base.pose.x_m) == ("sitting", 0)
    assert twin.robot.motors_on == (stop == Stop.SOFT)
    with pytest.raises(RobotError, match='the "why" 🛑'):
        restarted.robot.dock()
    restarted.release()
    gate_of(twin.robot, tmp_path).robot.power_on()
    assert twin.robot.motors_on


def test_a_soft_stop_takes_the_arm_off_the_table_before_sitting(twin, tmp_path):
    for joints_rad in (
        poses.lookout_joints(0),
        kinematics.inverse(transform((0.95, 0.25, 0.35), rotation(0, 0.3))),
    ):
        twin.robot.move_joints(joints_rad, 1.0)
        pass_time(twin, 1.5)
    gate = gate_of(twin.robot, tmp_path)
    gate.stop(Stop.SOFT, "test")
    enforce(gate, twin, 5.0)
    assert twin.robot.base.posture == "sitting"
    assert twin.referee.collisions == []


def test_an_estop_overrides_a_soft_stop_and_not_the_reverse(twin, tmp_path):
    gate = gate_of(twin.robot, tmp_path)
    for stop in (Stop.SOFT, Stop.HARD, Stop.GENTLE, Stop.SOFT):
        gate.stop(stop, stop.name)
    assert gate.latch.reason == "HARD"


def test_an_estop_asks_the_gripper_to_open_and_goes_on_when_it_refuses(twin, tmp_path, monkeypatch):
    asked = []

    def stuck(opened):
        asked.append(opened)
        raise RobotError("stuck")

    monkeypatch.setattr(twin.robot, "set_gripper", stuck)
    gate_of(twin.robot, tmp_path).stop(Stop.HARD, "test")
    assert (asked, twin.robot.motors_on) == ([True], False)


def test_an_estop_pressed_with_the_link_down_reaches_the_robot_later(twin, tmp_path, monkeypatch):
    def down(_level):
        raise LinkError("down")

    gate = gate_of(twin.robot, tmp_path)
    with monkeypatch.context() as link:
        link.setattr(twin.robot, "estop", down)
        gate.stop(Stop.HARD, "test")
    enforce(gate, twin, 0.1)
    assert not twin.robot.motors_on


def test_the_robots_own_estop_is_latched_too(twin, tmp_path):
    gate = gate_of(twin.robot, tmp_path)
    twin.robot.estop("cut")
    gate.enforce(twin.robot.state())
    assert "own e-stop" in gate.latch.reason


@pytest.mark.parametrize(
    ("saved", "stop"), [("{{{", Stop.SOFT), ('{"version": 1, "stop": 3, "reason": "x"}', Stop.HARD)]
)
def test_a_saved_latch_opens_and_an_unreadable_one_counts_as_a_stop(tmp_path, saved, stop):
    (tmp_path / "stop.json").write_text(saved)
    assert gate_of(None, tmp_path).latch.stop == stop


def test_a_zero_is_sent_until_it_is_taken_and_a_stop_outlasts_a_velocity_on_its_way(tmp_path):
    sent, answers = [], iter([None, RobotError("expired"), None, "stop"])

    def walk(twist):
        if (answer := next(answers)) == "stop":
            gate.stop(Stop.SOFT, "meanwhile")
        elif answer:
            raise answer
        sent.append(twist[0])

    gate = gate_of(SimpleNamespace(walk=walk, stop=lambda: sent.append("stop")), tmp_path)
    for speed_mps in (0.5, 0, 0, 0, 0.3):
        gate.walk(np.array([speed_mps, 0, 0]))
    assert sent == [0.5, 0, "stop", 0.3, "stop"]


def test_a_halt_stops_the_robot_and_can_be_ended_without_a_reset(twin, tmp_path):
    gate = gate_of(twin.robot, tmp_path)
    gate.halt("lost depth")
    enforce(gate, twin, 3.0)
    assert (twin.robot.base.posture, twin.robot.base.pose.x_m) == ("sitting", 0)
    gate.resume()
    assert not gate.latch.stop
    assert not gate_of(twin.robot, tmp_path).latch.stop


@pytest.mark.parametrize("stop", STOPS)
@pytest.mark.parametrize("person_first", [True, False])
def test_a_persons_stop_never_ends_with_a_halt(twin, tmp_path, stop, person_first):
    gate = gate_of(twin.robot, tmp_path)
    deeds = [lambda: gate.stop(stop, "a person asked"), lambda: gate.halt("lost depth")]
    for deed in deeds if person_first else reversed(deeds):
        deed()
    gate.resume()
    assert (gate.latch.stop, gate.latch.reason) == (stop, "a person asked")


def test_a_halt_needs_a_person_after_a_restart(twin, tmp_path):
    gate_of(twin.robot, tmp_path).halt("lost depth")
    restarted = gate_of(twin.robot, tmp_path)
    restarted.resume()
    assert restarted.latch.stop == Stop.SOFT
