import numpy as np
import pytest

from spot_fetch.geometry import Pose, box_distance, direction
from spot_fetch.navigation.traffic import Peer, outline_points_m
from spot_fetch.safety.collision_monitor import (
    CollisionMonitor,
    CollisionMonitorSettings,
    person_gaps_m,
)
from spot_fetch.safety.obstacle_buffer import ObstacleBuffer
from spot_fetch_sim.robot.base import Base
from spot_fetch_sim.robot.sensors import Sensors


def check(twist, obstacles_m=(), people_m=(), seen=True, **settings):
    points = (np.array(p, float).reshape(-1, 2) for p in (obstacles_m, people_m))
    return CollisionMonitor(CollisionMonitorSettings(**settings)).check(
        np.array(twist, float), *points, lambda p: np.full(len(p), seen)
    )


def wall(x_m):
    return np.linspace((x_m, -1), (x_m, 1), 81)


def test_a_command_over_the_limit_is_scaled_as_a_whole():
    assert check((2, 0, 1)).twist == pytest.approx([1, 0, 0.5])


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_command_that_is_no_number_gives_zero(bad):
    assert not check((0.5, bad, 0)).twist.any()


def test_only_motion_toward_a_wall_in_the_zone_is_blocked():
    ahead = check((0.5, 0, 0), wall(0.6))
    assert not ahead.twist.any()
    assert len(ahead.offending_m) > 0
    assert check((-0.3, 0, 0), wall(0.6)).twist == pytest.approx([-0.3, 0, 0])
    assert not check((0, 0, 0.5), wall(0.58)).twist.any()


def test_the_zone_grows_with_speed():
    assert check((0.2, 0, 0), wall(1.0)).reason == ""
    assert 0 < check((1, 0, 0), wall(1.0)).twist[0] < 0.8


@pytest.mark.parametrize(
    ("side", "twist", "point_m"),
    [
        ("front_m", (0.1, 0, 0), (0.85, 0)),
        ("rear_m", (-0.1, 0, 0), (-0.85, 0)),
        ("left_m", (0, 0.1, 0), (0, 0.55)),
        ("right_m", (0, -0.1, 0), (0, -0.55)),
    ],
)
def test_each_side_has_its_own_setting(side, twist, point_m):
    assert check(twist, [point_m]).twist.any()
    assert not check(twist, [point_m], **{side: 0.35}).twist.any()


def test_speed_falls_from_a_metre_to_a_person_and_is_zero_at_half_a_metre():
    speeds = [
        check((1, 0, 0), people_m=[(0.75 + gap_m, 0)]).twist[0]
        for gap_m in (2, 0.95, 0.8, 0.6, 0.49)
    ]
    assert speeds == sorted(set(speeds), reverse=True)
    assert (speeds[0], speeds[-1]) == (1, 0)
    assert check((-0.2, 0, 0), people_m=[(1.0, 0)]).twist[0] < 0


def test_space_that_no_camera_sees_is_entered_slowly():
    assert 0 < check((1, 0, 0), seen=False).twist[0] <= 0.25


@pytest.mark.parametrize("seed", range(15))
def test_a_reckless_driver_hits_nothing_and_closes_on_nobody(seed):
    rng = np.random.default_rng(seed)
    angles = np.linspace(0, 2 * np.pi, 400)
    ring_m = np.column_stack([2.5 * np.cos(angles), 1.6 * np.sin(angles)])
    posts_m, person_m = np.vstack([ring_m, [(1.0, 0.7), (-0.4, -0.9)]]), np.array([(-1.7, 0.5)])
    base = Base(Pose(0, 0, 0), Sensors(), rng)
    base.height_m = base.wanted_height_m = 0.5
    sent = [np.zeros(3)] * 3  # 0.15 s from seeing to acting
    for wanted in np.repeat(rng.uniform(-1.5, 1.5, (5, 3)), 60, axis=0):
        sent.append(check(wanted, base.pose.to_local(posts_m), base.pose.to_local(person_m)).twist)
        base.command(sent.pop(0))
        base.step(0.05)
        assert box_distance(base.pose.to_local(posts_m), 1.1, 0.5).min() > 0
        assert person_gaps_m(base.pose.to_local(person_m))[0] > 0.47


def test_a_close_point_is_remembered_when_the_camera_loses_it_but_not_for_ever():
    nearby, here, nothing = ObstacleBuffer(1.5), Pose(0, 0, 0), np.empty((0, 3))
    nearby.add("front", 0.0, here, 15.0, np.array([(0.7, 0, 15.3), (1.5, 0, 15.3), (0.7, 0.1, 17)]))
    nearby.add("front", 0.2, here, 15.0, nothing)
    assert nearby.around(here).tolist() == [[0.7, 0]]
    nearby.add("front", 3.0, here, 15.0, nothing)
    assert len(nearby.around(here)) == 0


@pytest.mark.parametrize(("lowest_m", "remembered"), [(0.7, True), (0.1, False)])
def test_a_table_top_above_the_cameras_view_outlasts_a_stall_but_a_person_does_not(
    lowest_m, remembered
):
    nearby, here = ObstacleBuffer(1.5), Pose(0, 0, 0)
    nearby.add("front", 0.0, here, 0.0, np.linspace((0.95, 0, lowest_m), (0.9, 0, 0.75), 9))
    nearby.add("front", 6.0, here, 0.0, np.empty((0, 3)))
    assert bool(len(nearby.around(here))) == remembered
    nearby.add("front", 9.0, here, 0.0, np.empty((0, 3)))
    assert len(nearby.around(here)) == 0


@pytest.mark.parametrize("seed", range(10))
def test_spot_stops_short_of_a_robot_that_is_only_reported(seed):
    rng = np.random.default_rng(seed)
    way = direction(rng.uniform(-np.pi, np.pi))
    other, pose = Peer("b", Pose.at(2.5 * way, rng.uniform(-3, 3))), Pose(0, 0, 0)
    for _ in range(200):
        twist = check((*0.5 * way, 0), pose.to_local(outline_points_m([other]))).twist
        pose = pose.then(Pose(*0.05 * twist))
    corners_m = other.pose.to_local(Peer("a", pose).outline_m), pose.to_local(other.outline_m)
    assert 0.01 < box_distance(np.vstack(corners_m), 1.1, 0.5).min() < 0.4
