import math

import numpy as np
import pytest
from support.grids import room
from support.lasers import lap, ring, sweep

from spot_fetch.geometry import ORIGIN, Pose
from spot_fetch.localization.localizer import Localizer, LocalizerSettings
from spot_fetch.localization.scans import behind_walls, without_furniture


class Robot:
    """Its odometry starts at zero, and knows nothing of being carried."""

    def __init__(self, world, pose, known=None):
        self.world, self.known, self.pose, self.odometry = world, known or world, pose, ORIGIN
        self.localizer, self.now_s, self.alarms = Localizer(LocalizerSettings(range_m=6)), 0.0, []
        self.localizer.use_map(self.known)

    def go(self, step=ORIGIN, count=15):
        for _ in range(count):
            self.pose, self.odometry = self.pose.then(step), self.odometry.then(step)
            self.now_s += 0.4
            points_m = sweep(self.world, self.pose, 6, int(self.now_s * 10))
            if why := self.localizer.update(self.odometry, points_m, self.now_s):
                self.alarms.append(why)
                self.localizer.search(self.known, why)
        return self.localizer.state

    @property
    def error_m(self):
        return math.dist(self.localizer.pose.xy, self.pose.xy)


@pytest.mark.parametrize("seed", range(4))
def test_it_finds_itself_on_a_turned_map_with_no_first_pose(seed):
    rng, world = np.random.default_rng(seed), ring()
    world = type(world)(world.cells, world.resolution_m, Pose(*rng.uniform(-3, 3, 3)))
    start = world.origin.then(lap()[(0, 48, 83, 131)[seed]])
    robot = Robot(world, start)
    robot.go()
    assert robot.go(Pose(0.2, 0, 0), 30) == "tracking"
    assert robot.error_m < 0.1


def test_a_room_that_looks_the_same_both_ways_is_reported_until_a_hint_comes():
    robot = Robot(room(7, 4), Pose(2, 1.5, 0.3))
    assert robot.go(count=40) == "ambiguous"
    assert "(2.0, 1.5)" in robot.localizer.detail
    assert "(5.0, 2.5)" in robot.localizer.detail
    robot.localizer.hint(robot.known, Pose(2.6, 1.0, 0.7))
    assert robot.go() == "tracking"
    assert robot.error_m < 0.1


@pytest.mark.parametrize(("shift_m", "state"), [(0, "tracking"), (0.5, "ambiguous")])
def test_a_new_map_keeps_the_pose_only_if_it_has_the_walls_where_they_were_seen(shift_m, state):
    robot = Robot(world := room(7, 4), Pose(2, 1.5, 0.3))
    robot.localizer.hint(world, robot.pose)
    assert robot.go() == "tracking"
    robot.localizer.use_map(type(world)(world.cells, world.resolution_m, Pose(shift_m, 0, 0)))
    assert robot.go() == state
    assert robot.error_m < 0.1


def test_in_another_building_it_stays_lost():
    robot = Robot(room(8, 7, [(0, 0, 1.2, 1.2)]), Pose(4, 3.5, 0), known=ring())
    assert robot.go(count=40) == "lost"
    assert "does not fit" in robot.localizer.detail


@pytest.mark.parametrize(("x_m", "state"), [(2.5, "tracking"), (8.6, "lost")])
def test_on_an_unfinished_map_a_room_is_not_taken_for_the_mapped_one_next_door(x_m, state):
    fittings = np.array([(0, 0, 1, 1.5), (2, 3.6, 2.6, 4.5), (4, 0, 6, 0.8), (6, 0, 6.1, 4.5)])
    alike = [*fittings, *(fittings + np.array([6.1, 0, 6.1, 0]))]
    world, known = room(12.2, 4.5, [*alike, (9.6, 2.5, 11, 3.6)]), room(12.2, 4.5, alike)
    known.cells[:, 122:] = known.cells[60:, 94:] = -1  # the next room, and a corner of this one
    robot = Robot(world, Pose(x_m, 2, 0.3), known)
    assert robot.go(count=40) == state
    assert robot.error_m < 0.1 if state == "tracking" else "mapped" in robot.localizer.detail


def test_being_carried_is_noticed_and_made_good():
    robot = Robot(ring(), Pose(1.5, 1.5, 0))
    assert robot.go(Pose(0.2, 0, 0), 30) == "tracking"
    robot.pose = Pose(14.5, 4, 0.3)
    assert robot.go(count=4) in ("lost", "ambiguous")
    robot.go(Pose(0, 0, (math.pi / 2 - 0.3) / 5), 5)
    assert robot.go(Pose(0.2, 0, 0), 33) == "tracking"
    assert (robot.alarms, robot.error_m < 0.1) == (["what I see does not fit the map"], True)


def test_odometry_that_starts_again_is_not_believed():
    robot = Robot(ring(), Pose(1.5, 1.5, 0))
    robot.go(Pose(0.2, 0, 0), 30)
    robot.odometry = ORIGIN
    assert robot.go(Pose(0.2, 0, 0), 35) == "tracking"
    assert (robot.alarms, robot.error_m < 0.1) == (["the odometry jumped"], True)


def test_walking_through_a_door_into_a_large_room_is_not_being_carried():
    hall = room(14, 9, [(3, 0, 3.1, 4), (3, 5, 3.1, 9), (0, 0, 3, 3), (0, 6.5, 3, 9), (8, 1, 9, 3)])
    robot = Robot(hall, Pose(1, 4.5, 0))
    robot.localizer = Localizer(LocalizerSettings(range_m=6))
    assert (robot.go(Pose(0.4, 0, 0), 20), robot.alarms) == ("tracking", [])


@pytest.mark.parametrize("contradicted", [False, True])
def test_furniture_that_no_plan_shows_does_not_make_it_lost_but_seeing_through_a_wall_does(
    contradicted,
):
    rows_m = [(x_m, y_m, x_m + 1.5, y_m + 0.5) for x_m in range(8, 32, 2) for y_m in (7.5, 12)]
    plan = room(40, 20, [(12, 11, 40, 11.1)] if contradicted else [])
    robot = Robot(room(40, 20, rows_m), Pose(3, 10, 0), plan)
    robot.localizer.hint(plan, robot.pose)
    assert robot.go() == "tracking"
    robot.go(Pose(0.3, 0, 0), 85)
    assert bool(robot.alarms) == contradicted


@pytest.mark.parametrize(("depth_m", "contradicts"), [(0.1, True), (0.5, False)])
def test_seeing_past_a_drawn_cabinet_is_no_proof_against_a_pose(depth_m, contradicts):
    plan = room(7, 4)
    at_m = plan.centres_m(*np.indices(plan.cells.shape))
    plan.cells[np.all((at_m >= (5, 1.5)) & (at_m <= (5 + depth_m, 2.5)), axis=-1)] = 100
    scan = np.array([[3.5, 0, 1, 0, 1.0]])
    assert behind_walls(without_furniture(plan), Pose(3, 2, 0), scan)[0] == contradicts


@pytest.mark.parametrize("speed_mps", [-0.3, 0.3, 0.45])
@pytest.mark.parametrize("start_m", [2.0, 4.0, 6.0])
def test_someone_who_walks_along_a_corridors_wall_does_not_drag_the_pose(start_m, speed_mps):
    world, localizer, pose = room(30, 2.2), Localizer(LocalizerSettings()), Pose(1.5, 1.1, 0)
    localizer.resume(world, ORIGIN)
    for now_s in np.arange(0, 24, 0.4):
        pose, person_m = pose.then(Pose(0.25, 0, 0)), (start_m + speed_mps * now_s + 2, 0.3)
        localizer.update(pose, sweep(world, pose, 3.5, int(now_s * 10), [person_m]), now_s)
        assert math.dist(localizer.pose.xy, pose.xy) < 0.2


def test_a_fiducial_gives_the_pose_at_once_in_a_room_that_looks_the_same_both_ways():
    robot, tag = Robot(room(6, 4), Pose(1.5, 1, 0.3)), Pose(6, 2, math.pi)
    assert robot.go(Pose(0.1, 0, 0.05), 8) != "tracking"
    robot.localizer.fix(tag, robot.odometry.then(robot.pose.step_to(tag)))
    assert (robot.go(count=1), robot.error_m < 0.05) == ("tracking", True)
    robot.localizer.fix(tag, Pose(9, 9, 0))
    assert robot.error_m < 0.05


def test_a_full_pose_graph_gives_way_to_the_map_and_the_pose_holds():
    robot, sizes = Robot(ring(), lap()[0]), []
    robot.localizer = localizer = Localizer(LocalizerSettings(range_m=6, max_key_scans=50))
    localizer.resume(robot.known, robot.pose)
    for pose in [*lap(), *lap()[::-1]]:
        robot.go(robot.pose.step_to(pose), 1)
        if localizer.is_full:
            localizer.renew(robot.known)
        sizes.append(len(localizer._slam.scans))
    assert max(sizes) <= 50 and 0 in sizes[50:]
    assert (robot.alarms, robot.error_m < 0.1) == ([], True)
