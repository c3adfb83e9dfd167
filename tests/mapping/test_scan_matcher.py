import math

import numpy as np
import pytest

from spot_fetch.geometry import Pose, apply, invert
from spot_fetch.mapping.scan_matcher import MatcherSettings, ScanMatcher


def walls(*segments_m):
    lines = [np.linspace(a, b, int(math.dist(a, b) / 0.05)) for a, b in segments_m]
    return np.array([(x, y, z) for x, y in np.vstack(lines) for z in np.arange(0.1, 1.2, 0.1)])


ROOM = walls(
    ((-2.5, -2), (2.5, -2)), ((2.5, -2), (2.5, 2)), ((2.5, 2), (-2.5, 2)), ((-2.5, 2), (-2.5, -2))
)
CORRIDOR = walls(((-5, -1), (25, -1)), ((-5, 1), (25, 1)))


def walk(world_m, step, odometry_step, count):
    """The matcher, and the true, odometric and corrected poses at the end."""
    rng, matcher = np.random.default_rng(0), ScanMatcher(MatcherSettings())
    true, odometry = np.eye(4), np.eye(4)
    for index in range(count):
        if index:
            true, odometry = true @ Pose(*step).matrix(), odometry @ Pose(*odometry_step).matrix()
        matcher.update(
            Pose.of(odometry), apply(invert(true), world_m) + rng.normal(0, 0.015, world_m.shape)
        )
    return matcher, Pose.of(true), Pose.of(odometry), Pose.of(matcher.map_from_odom @ odometry)


def test_drift_is_corrected_while_circling_a_room():
    _, true, odometry, corrected = walk(ROOM, (0.15, 0, 0.2), (0.153, 0.001, 0.203), 150)
    assert math.dist(odometry.xy, true.xy) > 0.25
    assert math.dist(corrected.xy, true.xy) < 0.04


def test_a_bare_corridor_holds_the_heading_and_does_not_hold_the_robot_back():
    _, true, odometry, corrected = walk(CORRIDOR, (0.3, 0, 0), (0.3, 0, 0.002), 50)
    assert abs(odometry.y_m) > 0.6
    assert abs(corrected.y_m) < 0.25
    assert corrected.x_m == pytest.approx(true.x_m, abs=0.1)


def test_an_odometry_jump_means_lost_until_walls_are_seen_again():
    matcher = walk(ROOM, (0, 0, 0), (0, 0, 0), 2)[0]
    matcher.update(Pose(9, 9, 1), np.empty((0, 3)))
    assert not matcher.tracking
    matcher.update(Pose(9, 9, 1), ROOM)
    assert matcher.tracking
    assert np.allclose(matcher.map_from_odom @ Pose(9, 9, 1).matrix(), np.eye(4), atol=0.03)


def test_a_long_step_after_a_pause_was_walked():
    matcher = ScanMatcher(MatcherSettings())
    matcher.update(Pose(0, 0, 0), np.empty((0, 3)))
    matcher.update(Pose(2, 0, 0.8), np.empty((0, 3)), elapsed_s=2.0)
    assert matcher.tracking
    assert np.allclose(matcher.map_from_odom, np.eye(4))
