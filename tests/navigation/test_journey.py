"""Doors, and right of way between robots."""

import math

import numpy as np
import pytest
from support.grids import room
from support.walkers import Floor, Robot, gap_m

from spot_fetch.errors import Reason, TaskError
from spot_fetch.geometry import Pose
from spot_fetch.mapping.doors import Door

ONE_DOOR = [(6, 0, 6.1, 2.5), (6, 3.5, 6.1, 6)]
TWO_DOORS = [(6, 0, 6.1, 0.5), (6, 1.5, 6.1, 2.5), (6, 3.5, 6.1, 6)]
WEST, EAST = Pose(1.5, 3, 0), Pose(10.5, 3, 0)


def door(y_m=3.0, **more):
    return Door(**{"x_m": 6.05, "y_m": y_m, "yaw_rad": math.pi, "width_m": 1.0} | more)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("length_m", [0.1, 5.0], ids=["door", "corridor"])
def test_two_robots_never_meet_in_a_narrow_passage_and_both_arrive(seed, length_m):
    rng = np.random.default_rng(seed)
    floor = Floor(room(12 + length_m, 6, [(6, 0, 6 + length_m, 2.4), (6, 3.6, 6 + length_m, 6)]))
    (x0, x1), (y0, y1, y2, y3) = rng.uniform(1.5, 4.5, 2), rng.uniform(1.2, 4.8, 4)
    far_m, names = 12 + length_m, rng.permutation(["a", "b"])
    one = Robot(floor, names[0], Pose(x0, y0, 0), Pose(far_m - 1.2, y1, math.nan))
    other = Robot(floor, names[1], Pose(far_m - x1, y2, math.pi), Pose(1.2, y3, math.nan))

    def check():
        assert gap_m(one.at, other.at) > 0.05
        assert not all(5.3 < robot.at.x_m < 6.7 + length_m for robot in floor.robots)

    floor.watchers.append(check)
    assert floor.run(70)
    assert (one.at.x_m, other.at.x_m) == pytest.approx((far_m - 1.2, 1.2), abs=0.15)


def test_a_robot_waits_off_the_way_until_another_has_left_its_goal():
    floor = Floor(room(12, 6, ONE_DOOR))
    busy, waiting = Robot(floor, "b", EAST), Robot(floor, "a", WEST, EAST)
    assert not floor.run(25)
    assert math.dist(waiting.at.xy, EAST.xy) > 2.5 and waiting.journey.intent().waits
    busy.go_to(WEST)
    assert floor.run(60)
    assert math.dist(waiting.at.xy, EAST.xy) < 0.15


def test_an_automatic_door_is_asked_for_awaited_clear_of_its_swing_and_held_until_spot_is_past():
    floor = Floor(room(12, 6, ONE_DOOR), {"d": door(kind="automatic")})
    robot, floor.reported, asked_at_m = Robot(floor, "a", WEST, EAST), {"d": False}, []
    floor.watchers.append(lambda: robot.journey.intent().doors and asked_at_m.append(robot.at.x_m))
    floor.run(9)
    assert 3.5 < robot.at.x_m + 0.55 < 6.05 - 1.0 - 0.1
    floor.shut, floor.reported = set(), {"d": True}
    assert floor.run(20)
    assert asked_at_m[0] < 2.5 and 6.65 < asked_at_m[-1] < 7.5
    assert robot.asked == []


@pytest.mark.parametrize("start", [Pose(5.4, 3.1, 0), Pose(5.5, 5.2, -1.5)])
def test_a_door_is_not_asked_for_while_it_could_swing_into_spot(start):
    floor = Floor(room(12, 6, ONE_DOOR), {"d": door(kind="automatic")})
    robot, floor.reported, asked_at_m = Robot(floor, "a", start, EAST), {"d": False}, []
    floor.watchers.append(lambda: robot.journey.intent().doors and asked_at_m.append(robot.at.x_m))
    floor.run(10)
    assert asked_at_m and max(asked_at_m) + 0.55 < 6.05 - 1.0


def test_a_door_is_neither_opened_nor_let_shut_onto_another_robot():
    floor = Floor(room(12, 6, ONE_DOOR), {"d": door(kind="automatic")})
    beside, floor.reported = Robot(floor, "b", Pose(5.2, 3.95, 0)), {"d": False}
    beside.step()
    robot, wanted = Robot(floor, "a", EAST, WEST), set()
    floor.watchers.append(lambda: wanted.update(robot.journey.intent().doors))
    floor.run(8)
    assert robot.at.x_m < 8 and not wanted and not beside.journey.intent().doors
    floor.reported = {"d": True}
    assert beside.journey.intent().doors == ("d",)


@pytest.mark.parametrize("kind", ["manual", "automatic"])
def test_at_a_shut_door_that_does_not_answer_spot_asks_and_waits(kind):
    floor = Floor(room(12, 6, ONE_DOOR), {"d": door(kind=kind)})
    robot = Robot(floor, "a", WEST, EAST)
    assert not floor.run(30)
    assert robot.asked == ["d"] and robot.at.x_m + 0.55 < 5.0
    floor.shut = set()
    assert floor.run(20)
    assert robot.asked == ["d", "done"]


def test_a_door_that_stays_shut_is_named():
    floor = Floor(room(12, 6, ONE_DOOR), {"sluice": door()})
    Robot(floor, "a", WEST, EAST)
    with pytest.raises(TaskError, match="the door 'sluice' is shut") as failure:
        floor.run(220)
    assert failure.value.code == Reason.WAY_BLOCKED


@pytest.mark.parametrize("private", [False, True])
def test_another_way_is_taken_round_a_shut_or_a_private_door(private):
    near = door(private=private, kind="automatic" if private else "manual")
    floor = Floor(room(12, 6, TWO_DOORS), {"near": near, "far": door(1.0)})
    robot, floor.shut, wanted = Robot(floor, "a", WEST, EAST), {"near"}, set()
    floor.watchers.append(lambda: wanted.update(robot.journey.intent().doors))
    assert floor.run(50)
    assert (robot.asked, wanted) == ([], set())
