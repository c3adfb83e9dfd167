import numpy as np
import pytest
from support.grids import room, two_rooms

from spot_fetch.control.people_prediction import STEP_S, forecast_m
from spot_fetch.control.reference_path import advance
from spot_fetch.control.scene import Scene
from spot_fetch.control.scene_tracker import SceneTracker
from spot_fetch.control.social_rules import mindful_share, sidle, wary_mps
from spot_fetch.geometry import Pose
from spot_fetch.perception.detection import Detection
from spot_fetch.planning.free_space import FreeSpace
from spot_fetch.safety.collision_monitor import person_gaps_m

HERE = Pose(2, 2, 0)


def strangers_m(crowd, now_s, legs_m=(), known=()):
    scene = Scene(room(8, 4), legs_m=np.reshape(legs_m, (-1, 2)), known=list(known))
    return crowd.survey(scene, np.array([(2, 2), (6, 2)]), HERE, now_s).strangers_m


def legs(x_m, y_m):
    return np.linspace((x_m, y_m - 0.1), (x_m, y_m + 0.1), 10)


def test_legs_on_open_floor_are_a_stranger_for_a_moment_but_a_wall_is_not():
    crowd = SceneTracker()
    assert not len(strangers_m(crowd, 0.0, legs(4, 3.8)))
    assert len(strangers_m(crowd, 0.1, legs(4, 2)))
    assert len(strangers_m(crowd, 0.5))
    assert not len(strangers_m(crowd, 1.0))


def test_someone_is_a_stranger_until_a_second_sighting_gives_their_speed():
    def person(stamp_s):
        return [Detection("person", np.array([4, 3, 0.85]), stamp_s=stamp_s, id=7)]

    crowd = SceneTracker()
    strangers_m(crowd, 0.0)
    assert strangers_m(crowd, 0.3, known=person(0.1)).tolist() == [[4, 3]]
    assert not len(strangers_m(crowd, 0.7, legs(4, 3), person(0.6)))


def test_spot_edges_toward_a_stranger_and_leaves_one_at_full_speed():
    near_m = np.array([(1.2, 0.5)])
    assert mindful_share((1.0, 0.0, 0.0), near_m) == pytest.approx(0.1)
    assert mindful_share((-0.3, 0.0, 0.0), near_m) == 1
    assert mindful_share((1.0, 0.0, 0.0), near_m * 3) == 1


def test_a_walker_is_forecast_to_go_straight_on_but_never_through_a_wall():
    building = FreeSpace(two_rooms(0.0))
    track_m = forecast_m(np.array([(1, 2, 1.0, 0), (1, 1, 0, 0.3)]), building)
    track_m = building.grid.origin.to_world(track_m)
    assert track_m[10, 0] == pytest.approx((3, 2))
    assert track_m[:, 0, 0].max() < 4
    assert track_m[-1, 1] == pytest.approx((1, 2.5))


@pytest.mark.parametrize("seed", range(10))
def test_sidling_keeps_the_gap_whatever_the_twist_and_leaves_the_turn_alone(seed):
    rng, pose = np.random.default_rng(seed), (0.0, 0.0, 0.0)
    person_m = Pose(0, 0, rng.uniform(-3, 3)).to_world((1.4, 0))
    wanted = (*0.3 * person_m, rng.uniform(-0.8, 0.8))
    for _ in range(60):
        twist = sidle(person_m[None, None], np.array([0.58]), pose, wanted)
        pose = advance(pose, twist, 0.1)
        assert twist[2] == wanted[2]
        assert person_gaps_m(Pose(*pose).to_local(person_m)) > 0.54


def test_spot_does_not_sidestep_toward_someone_who_comes_from_that_side():
    def limits_mps(vy_mps):
        people_m = np.array([[(0.8, 1.5)], [(0.8, 1.5 + vy_mps * STEP_S)]])
        return wary_mps(people_m, 0, (0.0, 0.0, 0.0))

    assert limits_mps(-1.0) == (0.1, 0, np.inf)
    assert limits_mps(1.0) == (np.inf, np.inf, np.inf)
