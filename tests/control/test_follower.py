import math

import numpy as np
import pytest

from spot_fetch.control.follower import Follower, FollowerSettings
from spot_fetch.errors import TaskError
from spot_fetch.geometry import Pose, wrap
from spot_fetch.planning.paths import densify
from spot_fetch_sim.robot.base import Base
from spot_fetch_sim.robot.sensors import Sensors


def follow(path, frozen=False):
    """The poses and commands of the twin's lagging base, told what to do 0.1 s late."""
    base = Base(Pose(*path[0]), Sensors(), np.random.default_rng(0))
    base.height_m = base.wanted_height_m = 0.5
    follower, poses, twists = Follower(np.array(path, float), FollowerSettings()), [], [np.zeros(3)]
    while (twist := follower.command(base.pose, 0.1 * len(poses))) is not None:
        for _ in range(0 if frozen else 2):
            base.command(twists[-1])
            base.step(0.05)
        poses.append(base.pose)
        twists.append(twist)
    return np.array(poses), np.array(twists)


ARC = [(1.5 * math.sin(a), 1.5 - 1.5 * math.cos(a), a) for a in np.linspace(0, 3.5, 12)]


@pytest.mark.parametrize(
    "path",
    [
        [(0, 0, 0), (4, 0, 0)],
        [(0, 0, 3), (-2, 0, -3)],
        [(0, 0, 0), (0, 1, 0)],
        [(0, 0, 0), (0, 0, 2)],
        [(0, 0, 0), (2, 0, 1.5)],
        ARC,
    ],
)
def test_the_path_is_kept_and_ends_at_the_goal_pose_within_the_speed_limits(path):
    poses, twists = follow(path)
    line = densify(np.array(path, float), 0.01)
    assert np.linalg.norm(poses[:, None, :2] - line[:, :2], axis=2).min(axis=1).max() < 0.1
    assert math.dist(poses[-1, :2], path[-1][:2]) < 0.05
    assert abs(wrap(poses[-1, 2] - path[-1][2])) < 0.06
    assert FollowerSettings().excess(twists).max() <= 1 + 1e-9


def test_it_walks_and_turns_at_once_without_stopping_at_waypoints():
    middle = follow(ARC)[1][10:-25]
    assert middle[:, 0].min() > 0.5
    assert middle[:, 2].min() > 0.2


def test_a_robot_that_does_not_move_is_reported():
    with pytest.raises(TaskError, match="not moving"):
        follow([(0, 0, 0), (2, 0, 0)], frozen=True)
