from concurrent.futures import Future

import numpy as np
import pytest
from support.grids import room, touches, two_rooms
from support.stepping import finished, run_task

from spot_fetch.control.guard import person_gaps_m
from spot_fetch.errors import TaskError
from spot_fetch.geometry import Pose, box_distance
from spot_fetch.mapping.grid import PASSING
from spot_fetch.perception.locate import Sighting
from spot_fetch.planning.navigator import NavigationSettings, Navigator
from spot_fetch.planning.paths import densify

GOAL = Pose(7, 2, 0)


class Walker:
    """Moves 5 cm along its path on each tick."""

    def __init__(self, grid_at=lambda _s: two_rooms(1.0)):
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
            self.at = Pose(*self.path.pop(0))
            self.hit |= touches(self.grid(), np.array([self.at]))
            if not self.path:
                self.walk.set_result(None)

    def go(self):
        run_task(Navigator(self, NavigationSettings(samples=60)).go_to(GOAL), self.tick)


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
    world.standing = [Sighting("person", np.array([1.0, 2.55, 0.85]))]
    world.go()
    assert np.allclose(world.at, GOAL)


def test_it_sets_off_for_a_door_that_people_keep_passing_and_waits_there_for_its_turn():
    def busy_door(time_s):
        grid = two_rooms(1.0)
        grid.cells[25:55, 84:90] = PASSING * (time_s < 20)
        return grid

    world = Walker(busy_door)
    world.go()
    assert world.time_s < 20 + 11  # from the start it is 12 s
    assert not world.hit


def test_a_standing_person_is_passed_as_far_off_as_safety_demands_even_from_too_near():
    class Guarded(Walker):
        def tick(self):
            gaps_m = [person_gaps_m(Pose(*p).to_local(at_m)) for p in (self.at, *self.path[:1])]
            if gaps_m[-1] < min(0.5, gaps_m[0] - 1e-9) and not self.walk.done():
                self.walk.set_exception(TaskError("the robot is not moving"))
            super().tick()

    world, at_m = Guarded(lambda _s: room(8, 4)), np.array([2.7, 2.1])
    world.at, world.standing = Pose(1.45, 2, 0), [Sighting("person", np.array([*at_m, 0.85]))]
    world.go()
    assert np.allclose(world.at, GOAL)


def test_an_item_on_the_floor_is_walked_round():
    world, gaps_m = Walker(lambda _s: room(8, 4)), []
    world.standing = [Sighting("cup", np.array([4.0, 2.0, 0.05]), np.full(3, 0.09))]
    tick = world.tick
    world.tick = lambda: tick() or gaps_m.append(box_distance(world.at.to_local((4, 2)), 1.1, 0.5))
    world.go()
    assert min(gaps_m) > 0.05
