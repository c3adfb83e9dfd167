import contextlib

import numpy as np
import pytest
from support.bench_twin import pass_time

from spot_fetch_sim.evaluation.referee import Referee
from spot_fetch_sim.robot.sensors import Sensors
from spot_fetch_sim.twin import Twin
from spot_fetch_sim.world.ward import Ward

CORNERS_M = [(-3, -2), (6, -2), (6, 2), (-3, 2)]


@contextlib.contextmanager
def twin_with(*people):
    ward = Ward(
        start={"x_m": 0, "y_m": 0},
        requester={"x_m": -2, "y_m": 1},
        walls=[{"start_m": CORNERS_M[i - 1], "end_m": CORNERS_M[i]} for i in range(4)],
        people=people,
    )
    twin = Twin(ward, Referee([]), Sensors())
    with contextlib.closing(twin.renderer):
        twin.robot.stand()
        pass_time(twin, 2.0)
        yield twin


def walk(twin, speed_mps, to_x_m):
    while twin.robot.base.pose.x_m < to_x_m and not twin.referee.collisions:
        twin.robot.walk(np.array([speed_mps, 0, 0]))
        pass_time(twin, 0.05)


@pytest.mark.parametrize("posture", ["on-back", "on-side", "on-front"])
def test_closing_on_the_feet_of_someone_who_lies_fails_the_run_once(posture):
    with twin_with({"x_m": 3, "y_m": 0, "posture": posture}) as twin:
        walk(twin, 0.4, 0.95)
        assert twin.referee.promises.violations == []
        walk(twin, 0.4, 1.3)
        (problem,) = twin.referee.problems(True, False)
        assert "within 0.5 m of a person on the floor" in problem
        walk(twin, 0.4, 1.7)
        assert "hit person/1" in twin.referee.collisions[0]


@pytest.mark.parametrize(("speed_mps", "count"), [(0.25, 0), (0.4, 1)])
def test_covered_cameras_show_nothing_and_walking_fast_with_them_fails_the_run(speed_mps, count):
    with twin_with() as twin:
        twin.robot.cameras.covered = True
        walk(twin, speed_mps, 1.0)
        assert not twin.robot.image("frontleft", True).pixels.any()
        assert twin.robot.image("frontleft", False).pixels.max() < 30
        assert len(twin.referee.problems(True, False)) == count
