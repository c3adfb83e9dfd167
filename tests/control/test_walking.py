"""Navigator, follower and guard together in the twin, judged by where everyone truly is."""

import numpy as np
import pytest

from spot_fetch.errors import TaskError
from spot_fetch.geometry import Pose
from spot_fetch.mapping.zones import Zone
from spot_fetch.tasks import finish, sleep
from spot_fetch_bench import tracking
from spot_fetch_bench.harness.meetings import empty_hall
from spot_fetch_bench.harness.outcome import play, spot_is_to_blame
from spot_fetch_bench.harness.walker import WalkerRig, floor_plan
from spot_fetch_sim.actors.pedestrians import Pedestrian, gap_m
from spot_fetch_sim.world.ward import Furniture, Person, Wall

START, GOAL = Pose(-3, 0, 0), Pose(3, 0, 0)
STRAIGHT = np.array([START, GOAL], float)
DOOR = [Wall(start_m=(0, side * 0.5), end_m=(0, side * 8)) for side in (-1, 1)]
SQUARE_M = [(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)]


def hall(walls=(), zones=(), heedless=False, **contents):
    """The rig, and the list that will hold Spot's pose and speed and the first person's place."""
    ward = empty_hall(START)
    ward = ward.model_copy(update={"walls": [*ward.walls, *walls], **contents})
    rig, log = WalkerRig(ward, known_map=floor_plan(ward), zones=zones), []
    rig.twin.people[1:-1] = [Pedestrian(person, heedless) for person in ward.people]
    base, people = rig.twin.robot.base, rig.twin.people
    rig.watchers.append(lambda: log.append((*base.pose, base.twist[0], *people[1].pose.xy)))
    return rig, log


def coming(x_m):
    return [Person(x_m=x_m, y_m=0, yaw_rad=np.pi, route_m=[(-9, 0)], speed_mps=0.9)]


@pytest.mark.parametrize(
    ("path", "limit_m"), [(tracking.STRAIGHTS[0], 0.05), (tracking.TURNS[3], 0.1)]
)
def test_a_path_is_tracked_smoothly_to_its_last_pose(path, limit_m):
    result = tracking.walk(path, np.random.default_rng(0))
    assert result["off"] < limit_m
    assert result["end"] < 0.05
    assert result["askew"] < 3
    assert result["slowest"] > 0.2
    assert result["acceleration"] < 1.81


def test_a_cabinet_that_is_on_the_path_but_not_on_the_map_is_steered_round():
    cabinet = Furniture(kind="cabinet", x_m=0, y_m=0, depth_m=0.5, width_m=0.6)
    rig, log = hall(furniture=[cabinet])
    rig.run(finish(rig.follow_path(STRAIGHT)), 30)
    assert np.abs(np.array(log)[:, 1]).max() > 0.55
    assert rig.pose() == pytest.approx(GOAL, abs=0.05)
    assert not rig.twin.referee.collisions


def test_someone_who_comes_head_on_and_takes_no_notice_is_not_brushed():
    outcome = play(hall(people=coming(5), heedless=True)[0], GOAL, 30)
    assert not outcome.failure
    assert outcome.least_gap_m > 0.15  # on the path, Spot would be walked into


def test_someone_who_makes_for_the_same_door_goes_first():
    rig, log = hall(DOOR, people=coming(2.5))
    outcome = play(rig, GOAL, 40)
    spot_x_m, person_x_m = np.array(log)[:, [0, 4]].T
    assert (outcome.failure, outcome.contacts, outcome.scrapes) == ("", 0, 0)
    assert person_x_m[np.argmax(spot_x_m > -0.55)] < -0.5


def test_spot_turns_away_from_someone_it_has_stopped_before_without_a_stall():
    rig, log = hall(people=[Person(x_m=-1.75, y_m=0)])
    rig.run(sleep(rig.now_s, 1.0))
    outcome = play(rig, Pose(-5, 0, np.pi), 12)
    assert not outcome.failure
    assert min(gap_m(Pose(*row[:3]), np.array(row[4:])) for row in log) > 0.45


def test_a_keep_out_zone_is_planned_round_and_a_path_through_it_is_refused():
    zone = Zone(name="spill", kind="keep-out", corners_m=SQUARE_M)
    rig, log = hall(zones=[zone])
    assert not play(rig, GOAL, 30).failure
    assert zone.distance_m(np.array(log)[:, :2]).min() > 0.25
    with pytest.raises(TaskError, match="keep-out zone 'spill'"):
        rig.run(finish(rig.follow_path(np.array([GOAL, (0, 0, 0)], float), True)), 30)


def test_a_slow_zone_is_crossed_at_its_limit():
    rig, log = hall(zones=[Zone(kind="slow", corners_m=SQUARE_M, speed_mps=0.4)])
    assert not play(rig, GOAL, 30).failure
    x_m, speeds_mps = np.array(log)[:, [0, 3]].T
    assert speeds_mps[np.abs(x_m) < 1.05] == pytest.approx(0.4, abs=0.02)
    assert speeds_mps.max() > 0.95


def test_a_touch_is_spots_fault_if_it_moves_toward_the_person_or_has_just_done_so():
    person_m, still = np.array([0.75, 0]), [Pose(0, 0, 0)] * 11
    assert not spot_is_to_blame(still, person_m)
    assert not spot_is_to_blame([Pose(0.01 * (10 - n), 0, 0) for n in range(11)], person_m)
    assert spot_is_to_blame([*[Pose(-0.01, 0, 0)] * 10, still[0]], person_m)
    assert spot_is_to_blame([Pose(-0.1, 0, 0), *still[1:]], person_m)


@pytest.mark.parametrize("heedless", [False, True])
def test_only_the_heedless_walk_into_a_spot_that_stands_still(heedless):
    rig, _ = hall(people=coming(-1), heedless=heedless)
    rig.run(sleep(rig.now_s, 2.5))
    assert (rig.twin.referee.min_person_distance_m <= 0) == heedless
