import numpy as np
import pytest

from spot_fetch.geometry import Pose
from spot_fetch.mapping.zones import Zone
from spot_fetch.safety import zone_limits
from spot_fetch.safety.collision_monitor import CollisionMonitor, CollisionMonitorSettings
from spot_fetch_sim.robot.base import Base
from spot_fetch_sim.robot.sensors import Sensors

NOTHING = np.empty((0, 2))
BODY_M = np.mgrid[-0.55:0.55:23j, -0.25:0.25:11j].reshape(2, -1).T
CORNERS_M = [(1.5, -3), (4, -3), (4, 3), (1.5, 3)]


def drive(zone, start, twists):
    """The base after each step of a teleoperator's commands, 0.15 s late."""
    guard, base = (
        CollisionMonitor(CollisionMonitorSettings()),
        Base(start, Sensors(), np.random.default_rng(0)),
    )
    base.height_m = base.wanted_height_m = 0.5
    sent = [np.zeros(3)] * 3
    for twist in np.array(twists, float):
        verdict = guard.check(twist, NOTHING, NOTHING, lambda p: p[:, 2] > 0, [zone], base.pose)
        sent.append(verdict.twist)
        base.command(sent.pop(0))
        base.step(0.05)
        yield base, verdict


@pytest.mark.parametrize("seed", range(4))
def test_no_part_of_the_body_can_be_driven_into_a_keep_out_zone(seed):
    rng, zone = np.random.default_rng(seed), Zone(name="MRI", kind="keep-out", corners_m=CORNERS_M)
    twists = [(1, 0, 0)] * 40 + [*np.repeat(rng.uniform(-1, 1, (3, 3)), 20, axis=0)]
    reasons = set()
    for base, verdict in drive(zone, Pose(0, 0, rng.uniform(-0.6, 0.6)), twists):
        assert base.pose.to_world(BODY_M)[:, 0].max() < 1.5
        reasons.add(verdict.reason)
    assert "the keep-out zone 'MRI' is in the way" in reasons


def test_a_keep_out_zone_that_was_drawn_round_spot_is_left_slowly():
    zone = Zone(kind="keep-out", corners_m=CORNERS_M)
    for base, _ in drive(zone, Pose(2, 0, np.pi), [(1, 0, 0)] * 100):
        assert base.pose.x_m < 1.5 or base.twist[0] <= zone.speed_mps + 1e-6
    assert base.pose.x_m < 0.9


def test_the_speed_is_down_to_a_slow_zones_limit_when_the_nose_enters_it():
    zone = Zone(kind="slow", corners_m=CORNERS_M, speed_mps=0.25)
    steps = [(b.pose.x_m, b.twist[0]) for b, _ in drive(zone, Pose(-1.5, 0, 0), [(1, 0, 0)] * 100)]
    x_m, speeds_mps = np.transpose(steps)
    assert speeds_mps.max() > 0.95
    assert 0.2 < speeds_mps[x_m + 0.55 > 1.5].max() < 0.26


def test_a_zone_thinner_than_a_finger_is_not_stepped_over():
    zone = Zone(kind="keep-out", corners_m=[(0.7, -2), (0.705, -2), (0.705, 2), (0.7, 2)])
    assert zone_limits.trespass([zone], Pose(0, 0, 0), np.array([(0.33, 0, 0)]))
    assert not zone_limits.trespass([zone], Pose(0, 0, 0), np.array([(-0.33, 0, 0)]))


def test_a_far_zone_changes_nothing_and_one_that_surrounds_spot_counts():
    far, wide = np.add(CORNERS_M, 50).tolist(), (np.multiply(CORNERS_M, 20) - 50).tolist()
    speeds_mps = [
        next(drive(Zone(kind="slow", corners_m=corners_m), Pose(0, 0, 0), [(1, 0, 0)]))[1].twist[0]
        for corners_m in (far, wide)
    ]
    assert speeds_mps == pytest.approx([1, 0.3])
