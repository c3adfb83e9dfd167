import math
from dataclasses import replace

import numpy as np
from support.grids import room
from support.stepping import finished, run_task

from spot_fetch.errors import TaskError
from spot_fetch.exploration.inspection import ENOUGH_VIEWS, VIEWS, Inspection, chance
from spot_fetch.geometry import Pose
from spot_fetch.perception.detection import Detection

CUP_M, BOOK_M = (0.09, 0.08, 0.1), (0.2, 0.13, 0.03)


def thing(key, x_m, size_m=CUP_M, label="", y_m=3.5, **more):
    place_m, eye_m = np.array([x_m, y_m, 0.8]), np.array([x_m, y_m - 1.6, 1.3])
    return Detection(label, place_m, np.array(size_m), 0, eye_m, id=key, **{"score": 0, **more})


class Robot:
    """In a long hall with a counter along one side, and a shut room at its start."""

    def __init__(self, *things):
        self.things, self.at, self.time_s, self.views = list(things), Pose(6, 1.5, 0), 0.0, []
        self.blocked, self.named_after, self.chairs = False, math.inf, []

    def now_s(self):
        return self.time_s

    def pose(self):
        return self.at

    def grid(self):
        return room(60, 4, [(0, 3.3, 60, 4), (4, 0, 4.1, 4)])

    def known(self):
        return self.chairs

    def candidates(self):
        return self.things if len(self.views) < self.named_after else []

    def go_to(self, goal):
        if self.blocked:
            return finished(error=TaskError("no way"))
        self.at = goal
        return finished()

    def aim_hand(self, point_m, view):
        self.views.append(view)
        yield

    def run(self, task):
        return run_task(task, lambda: setattr(self, "time_s", self.time_s + 0.2))


def test_the_chance_follows_the_size_the_lead_and_the_views_so_far():
    plain = thing(1, 0)
    assert chance(thing(1, 0, BOOK_M), "cup") < 0.01 < chance(plain, "cup")
    assert chance(replace(plain, label="cup", score=0.4), "cup") > chance(plain, "cup")
    assert chance(replace(plain, label="bowl", score=0.4), "cup") < chance(plain, "cup")
    assert chance(replace(plain, close_views=1), "cup") < chance(plain, "cup")
    assert chance(replace(plain, label="cup", score=0.4, close_views=ENOUGH_VIEWS), "cup") == 0


def test_a_search_goes_straight_to_the_remembered_thing_of_the_right_size_and_only_once():
    robot = Robot(thing(1, 7, BOOK_M), thing(2, 15), thing(3, 3))  # the last is behind the wall
    inspection = Inspection(robot, "cup")
    chosen = inspection.next()
    assert chosen.id == 2
    robot.run(inspection.inspect(chosen))
    assert math.dist(robot.at.xy, (15, 3.5)) < 1.1
    assert abs(robot.at.to_local((15, 3.5))[1]) < 0.05
    assert robot.views == list(range(VIEWS))
    assert inspection.next(any_chance=True) is None


def test_a_far_candidate_waits_until_the_tour_has_nothing_left_and_a_refused_one_for_ever():
    robot = Robot(thing(1, 55))
    assert Inspection(robot, "cup").next() is None
    assert Inspection(robot, "cup").next(any_chance=True).id == 1
    assert Inspection(robot, "cup", [(55, 3.5, 0.8)]).next(any_chance=True) is None


def test_what_is_on_a_chair_is_not_worth_leaving_the_tour_for():
    robot = Robot(thing(1, 9))
    robot.chairs = [thing(2, 9.2, label="chair")]
    assert Inspection(robot, "cup").next() is None


def test_the_look_ends_once_it_has_a_name_and_a_blocked_way_does_not_end_the_search():
    robot = Robot(thing(1, 8))
    robot.named_after, robot.blocked = 1, True
    robot.run(Inspection(robot, "cup").inspect(robot.things[0]))
    assert robot.views == [0]


def test_after_fruitless_looks_a_mere_shape_waits_but_a_leading_guess_does_not():
    robot = Robot(*(thing(key, 5 + key) for key in range(1, 12)))
    inspection = Inspection(robot, "cup")
    looks = 0
    while candidate := inspection.next():
        robot.run(inspection.inspect(candidate))
        looks += 1
    assert 1 <= looks <= 3
    robot.things.append(thing(20, 20, label="cup", score=0.4))
    assert inspection.next().id == 20


def test_a_lying_shape_and_one_at_a_seats_height_are_less_likely_a_bottle():
    upright = thing(1, 0, (0.06, 0.06, 0.2))
    lying, low = thing(1, 0, (0.2, 0.06, 0.06)), replace(upright, position_m=np.array([0, 0, 0.55]))
    assert 0 < chance(lying, "bottle") < chance(low, "bottle") < chance(upright, "bottle") / 2
