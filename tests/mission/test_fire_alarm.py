import math

import pytest
from support.grids import room
from support.scripted_ward import ScriptedWard, item

from spot_fetch.errors import TaskError
from spot_fetch.geometry import Pose
from spot_fetch.mission.ports import Answer

NEAR, FAR = Pose(4.5, 4.3, 0), Pose(-0.3, -0.3, 0)
WORKING = ["MAPPING", "SEARCH", "APPROACH_ITEM", "PICK_ITEM", "APPROACH_PERSON", "PLACE_ITEM"]


def alarm(ward):
    return lambda: setattr(ward.mission, "fire_alarm", True)


@pytest.mark.parametrize("state", [*WORKING, "CONFIRM_MISSION", "RETURN_ITEM"])
def test_spot_parks_at_a_refuge_from_any_state_and_delivers_after_the_alarm(state):
    ward = ScriptedWard()
    ward.hidden, ward.answers = [item("book", 3, 1.0)], [Answer("fetch", "cup")]
    job, ward.mission.refuges, ward.events = ward.request("book"), [NEAR], [(state, alarm(ward))]
    ward.run()
    assert ward.states[-2:] == [state, "REFUGE"]
    assert (ward.at, ward.posture, job.outcome) == (NEAR, "sitting", "")
    assert ward.mission.halt_reason() == "the fire alarm is on"
    ward.mission.fire_alarm = False
    assert ward.run().deeds == ["put back book", "gave cup"]


def test_the_nearest_refuge_is_the_nearest_on_foot_and_a_blocked_one_gives_way():
    behind_a_wall = Pose(3, 0.3, 0)
    for troubles, refuge in (([], NEAR), ([TaskError("the way is blocked")], Pose(6.5, 2.5, 0))):
        ward = ScriptedWard(explore_at_start=False)
        ward.grid = lambda: room(9, 6, [(0, 2, 7.5, 2.1)], origin=(-1, -1, 0))
        ward.mission.refuges = [behind_a_wall, Pose(6.5, 2.5, 0), NEAR]
        ward.mission.fire_alarm, ward.troubles["go_to"] = True, troubles
        assert ward.run(20).at == refuge


@pytest.mark.parametrize(("lost", "refuges"), [(False, []), (True, [FAR])])
def test_with_no_refuge_or_no_pose_it_parks_along_a_wall(lost, refuges):
    ward = ScriptedWard()
    ward.is_lost, ward.mission.refuges, ward.mission.fire_alarm = lost, refuges, True
    x_m, y_m, yaw_rad = ward.run(20).at
    assert min(y_m + 1, 5 - y_m) < 0.7
    assert math.dist((x_m, y_m), FAR.xy) > 1
    assert abs(math.sin(yaw_rad)) < 0.1


def test_a_stop_outranks_the_alarm_and_a_docked_spot_stays():
    for hold in (
        lambda w: w.soft_stop("test"),
        lambda w: setattr(w.mission, "is_docked", lambda: 1),
    ):
        ward = ScriptedWard()
        ward.mission.refuges, ward.mission.fire_alarm = [NEAR], True
        hold(ward)
        assert ward.run(20).at == Pose(3, 2, 0)


def test_an_idle_spot_leaves_a_doorway_before_it_sits():
    ward = ScriptedWard(explore_at_start=False)
    ward.grid = lambda: room(9, 6, [(4, 0, 4.1, 2.5), (4, 3.5, 4.1, 6)], origin=(-1, -1, 0))
    ward.posture = "standing"
    assert math.dist(ward.run(20).at.xy, (3.05, 2)) > 1.35
    assert ward.posture == "sitting"
