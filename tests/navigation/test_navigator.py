from concurrent.futures import Future

import numpy as np
import pytest
from support.grids import room, touches, two_rooms
from support.stepping import finished, run_task

from spot_fetch.errors import TaskError
from spot_fetch.geometry import Pose, box_distance
from spot_fetch.mapping.grid import PASSING
from spot_fetch.navigation.navigator import NavigationSettings, Navigator
from spot_fetch.navigation.recovery import Trail, straight_step
from spot_fetch.perception.detection import Detection
from spot_fetch.planning.free_space import FreeSpace
from spot_fetch.planning.paths import densify
from spot_fetch.safety.collision_monitor import person_gaps_m

GOAL = Pose(7, 2, 0)


class Walker:
    """Moves 5 cm along its path on each tick. With `truth_at`, it stops at what is really there."""

    def __init__(self, grid_at=lambda _s: two_rooms(1.0), truth_at=None):
        self.truth_at, self.poses = truth_at, []
        self.time_s, self.at, self.grid_at = 0.0, Pose(1, 2, 0), grid_at
        self.path, self.walk, self.standing, self.hit = [], Future(), [], False

    def now_s(self):
        return self.time_s

    def pose(self):
        return self.at

    def grid(self):
        return self.grid_at(self.time_s)

    def known(self):
        return self.standing

    def follow(self, plan):
        self.path, self.walk = list(densify(plan.path, 0.05)), Future()
        return self.walk

    def tick(self):
        self.time_s += 0.1
        if self.path and not self.walk.done():
            if self.truth_at and touches(self.truth_at(self.time_s), np.array(self.path[:1])):
                self.walk.set_exception(TaskError("the robot is not moving"))
                return
            self.at = Pose(*self.path.pop(0))
            self.poses.append(self.at)
            self.hit |= touches((self.truth_at or self.grid_at)(self.time_s), np.array([self.at]))
            if not self.path:
                self.walk.set_result(None)

    def go(self, goal=GOAL, **options):
        if not hasattr(self, "navigator"):
            self.navigator = Navigator(self, NavigationSettings(samples=60))
        run_task(self.navigator.go_to(goal, **options), self.tick)


def test_a_door_that_closes_for_20_s_is_waited_for():
    world = Walker(lambda time_s: two_rooms(0.0 if 1 < time_s < 21 else 1.0))
    world.go()
    assert np.allclose(world.at, GOAL)
    assert world.time_s > 21
    assert not world.hit


def test_a_door_that_stays_closed_is_reported():
    with pytest.raises(TaskError, match="wide enough"):
        Walker(lambda _s: two_rooms(0.0)).go()


def test_a_driver_that_reports_success_without_moving_is_not_believed():
    class Liar(Walker):
        def follow(self, plan):
            self.walk = finished()
            return self.walk

    with pytest.raises(TaskError, match="did not reach"):
        Liar().go()


def test_a_person_who_stands_very_near_does_not_trap_the_robot():
    world = Walker()
    world.standing = [Detection("person", np.array([1.0, 2.55, 0.85]))]
    world.go()
    assert np.allclose(world.at, GOAL)


def test_it_sets_off_for_a_door_that_people_keep_passing_and_waits_there_for_its_turn():
    def busy_door(time_s):
        grid = two_rooms(1.0)
        grid.cells[25:55, 84:90] = PASSING * (time_s < 20)
        return grid

    world = Walker(busy_door, busy_door)
    world.go()
    assert world.time_s < 20 + 11  # from the start it is 12 s
    assert np.allclose(world.at, GOAL)


def test_a_standing_person_is_passed_as_far_off_as_safety_demands_even_from_too_near():
    class Guarded(Walker):
        def tick(self):
            gaps_m = [person_gaps_m(Pose(*p).to_local(at_m)) for p in (self.at, *self.path[:1])]
            if gaps_m[-1] < min(0.5, gaps_m[0] - 1e-9) and not self.walk.done():
                self.walk.set_exception(TaskError("the robot is not moving"))
            super().tick()

    world, at_m = Guarded(lambda _s: room(8, 4)), np.array([2.7, 2.1])
    world.at, world.standing = Pose(1.45, 2, 0), [Detection("person", np.array([*at_m, 0.85]))]
    world.go()
    assert np.allclose(world.at, GOAL)


def test_an_item_on_the_floor_is_walked_round():
    world, gaps_m = Walker(lambda _s: room(8, 4)), []
    world.standing = [Detection("cup", np.array([4.0, 2.0, 0.05]), np.full(3, 0.09))]
    tick = world.tick
    world.tick = lambda: tick() or gaps_m.append(box_distance(world.at.to_local((4, 2)), 1.1, 0.5))
    world.go()
    assert min(gaps_m) > 0.05


def marked_door(mark):
    grid = two_rooms(1.0)
    grid.cells[25:55, 84:90] = mark
    return grid


def test_a_stale_mark_of_a_passer_by_is_waited_for_and_then_tried():
    world = Walker(lambda _s: marked_door(PASSING), lambda _s: two_rooms(1.0))
    world.go()
    assert np.allclose(world.at, GOAL)
    assert world.time_s > NavigationSettings().doubt_s


def test_a_lasting_mark_is_doubted_only_where_spot_has_walked_before():
    world = Walker(truth_at=lambda _s: two_rooms(1.0))
    world.go()
    world.grid_at = lambda _s: marked_door(100)
    world.go(Pose(1, 2, 0))
    assert np.allclose(world.at[:2], (1, 2))
    with pytest.raises(TaskError, match="wide enough"):
        Walker(world.grid_at, world.truth_at).go()


def test_a_door_that_really_closed_behind_spot_is_tried_once_and_reported():
    world = Walker(truth_at=lambda _s: two_rooms(1.0))
    world.go()
    world.grid_at = world.truth_at = lambda _s: two_rooms(0.0)
    with pytest.raises(TaskError, match="wide enough"):
        world.go(Pose(1, 2, 0))
    assert 0.3 < world.at.x_m - min(pose.x_m for pose in world.poses[-60:]) < 1  # it backed off


def test_marks_beside_the_body_where_no_camera_looks_are_never_doubted():
    grid, robot = room(8, 4), Pose(2, 2, 0)
    beside, ahead = grid.index((2.4, 2.5)), grid.index((3.5, 2))
    grid.cells[beside] = grid.cells[ahead] = PASSING
    doubted = Trail().doubting(grid, robot)
    assert (doubted.occupied[beside], doubted.occupied[ahead]) == (True, False)


@pytest.mark.parametrize(("shut_s", "goes_round"), [(5, False), (100, True)])
def test_a_long_way_round_is_taken_only_after_waiting(shut_s, goes_round):
    def two_doors(time_s):
        grid = room(8, 12)
        grid.cells[:, 79:82] = 100
        grid.cells[200:225, 79:82] = 0
        grid.cells[28:53, 79:82] = 100 * (1 < time_s < shut_s)
        return grid

    world = Walker(two_doors)
    world.go()
    assert (max(pose.y_m for pose in world.poses) > 3) == goes_round
    assert not world.hit


def test_the_marks_of_someone_walking_do_not_close_the_way():
    grid = room(8, 4)
    grid.cells[36:44, 80:110] = PASSING
    world = Walker(lambda _s: grid)
    walker = Detection("person", np.array([5.5, 2, 0.85]), velocity_mps=np.array([1.0, 0, 0]))
    world.standing = [walker]
    next(task := Navigator(world, NavigationSettings(samples=60)).go_to(GOAL))
    assert np.abs(np.array(world.path)[:, 1] - 2).max() < 0.15
    task.close()


def test_a_straight_step_is_the_first_that_fits():
    space, pose = FreeSpace(room(8, 4)), Pose(1, 2, 0)
    path = straight_step(space, pose, [(-0.9, 0), (0.9, 0), (0, 0.5)], 0.1)
    assert np.allclose(path[[0, -1]], [pose, (1.9, 2, 0)])
    assert straight_step(space, pose, [(-0.9, 0)], 0.1) is None


def test_a_goal_in_a_wall_gets_the_nearest_pose_only_if_the_caller_allows_it():
    in_wall, world = Pose(3, 3.98, 0), Walker(lambda _s: room(8, 4))
    world.go(in_wall, slack_m=1.0)
    assert 0.25 < np.linalg.norm(world.at.xy - in_wall.xy) < 0.7
    assert world.time_s < 10
    with pytest.raises(TaskError, match="goal"):
        world.go(in_wall)


def test_a_mark_in_a_door_that_spot_never_passed_is_looked_at_from_close_by():
    def remembered(_time_s):
        grid = two_rooms(1.0)
        ahead_m, aside_m = world.at.to_local((4, 2))
        world.has_looked |= 0 < ahead_m < 2.2 and abs(aside_m) < 0.5
        rows, columns = grid.index(np.mgrid[3.8:4.2:20j, 1.8:2.2:20j].reshape(2, -1).T)
        grid.cells[rows, columns] = 0 if world.has_looked else 100
        return grid

    world = Walker(remembered)
    world.at, world.has_looked = Pose(1, 1, 2), False
    world.go()
    assert np.allclose(world.at, GOAL)
    assert not world.hit


def test_spot_does_not_wait_in_the_door_for_someone_who_needs_it_to_leave():
    def occupied(_time_s):
        grid = two_rooms(1.0)
        world.standing = world.standing if world.at.x_m > 2.5 else []
        rows, columns = grid.index(np.mgrid[5.3:5.7:20j, 1.8:2.2:20j].reshape(2, -1).T)
        grid.cells[rows, columns] = 100 * bool(world.standing)
        return grid

    world, goal = Walker(occupied), Pose(5.6, 2, 0)
    world.at, world.standing = Pose(4, 2, 0), [Detection("person", np.array([5.5, 2, 0.85]))]
    world.go(goal)
    assert np.allclose(world.at, goal)


def test_people_are_waited_for_longer_than_a_shut_door():
    def wait_s(standing):
        world = Walker(lambda _s: two_rooms(0.0))
        world.standing = standing
        with pytest.raises(TaskError, match="wide enough"):
            world.go()
        return world.time_s

    assert 30 < wait_s([]) < 45
    assert 90 < wait_s([Detection("person", np.array([3.4, 2, 0.85]))]) < 125


def test_an_item_that_lies_in_the_door_is_never_walked_over():
    world = Walker()
    world.go()
    world.standing = [Detection("cup", np.array([4.0, 2.0, 0.05]), np.full(3, 0.09))]
    with pytest.raises(TaskError, match="wide enough"):
        world.go(Pose(1, 2, 0))
    assert world.at.x_m > 4.6


def test_the_trail_is_forgotten_when_the_pose_jumps():
    grid, trail = marked_door(100), Trail()
    for x_m in np.arange(3, 6, 0.1):
        trail.note(Pose(x_m, 2, 0))
    assert trail.doubting(grid, GOAL).sample((4.2, 2)) == 0
    trail.note(Pose(1, 1, 0))
    assert trail.doubting(grid, GOAL).sample((4.2, 2)) == 100


def test_a_speck_behind_a_door_that_spot_never_passed_is_doubted():
    grid = two_rooms(0.8)
    grid.cells[grid.index((4.6, 2.05))] = 100
    assert Trail().doubting(grid, Pose(1, 2, 0)).cells.tolist() == two_rooms(0.8).cells.tolist()
