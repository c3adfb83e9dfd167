import contextlib

import numpy as np
from support.bench_twin import pass_time

from spot_fetch.geometry import Pose, apply
from spot_fetch.perception.floor import FloorSettings, depth_points
from spot_fetch_sim.evaluation.referee import Referee
from spot_fetch_sim.robot.sensors import Sensors
from spot_fetch_sim.twin import Twin
from spot_fetch_sim.world.ward import Ward

CORNERS_M = [(-3, -2), (4, -2), (4, 2), (-3, 2)]
POLE = {"start_m": (2.5, -0.011), "end_m": (2.5, 0.011), "thickness_m": 0.022}


def test_a_pole_as_thin_as_an_iv_stands_survives_the_speckle_filter_in_sparse_depth():
    walls = [{"start_m": CORNERS_M[i - 1], "end_m": CORNERS_M[i]} for i in range(4)]
    ward = Ward(start={"x_m": 0, "y_m": 0}, requester={"x_m": -2, "y_m": 1}, walls=[*walls, POLE])
    twin, rng, seen = Twin(ward, Referee([]), Sensors().under("real")), np.random.default_rng(0), []
    with contextlib.closing(twin.renderer):
        twin.robot.stand()
        pass_time(twin, 2.0)
        for _ in range(30):
            twin.robot.base.pose = Pose(1.95 - rng.uniform(0.3, 1.0), rng.uniform(-0.25, 0.25), 0)
            pass_time(twin, 0.2)
            points_m = np.vstack([points_of(twin, name) for name in ("frontleft", "frontright")])
            on_pole = np.hypot(points_m[:, 0] - 2.5, points_m[:, 1]) < 0.06
            seen.append(np.any(on_pole & (points_m[:, 2] > 0.08)))
    assert np.mean(seen) >= 0.9


def points_of(twin, camera):
    frame = twin.robot.image(camera, True)
    points_m = depth_points(frame.pixels / np.float32(1000), frame.lens, FloorSettings())
    return apply(twin.robot.base.world_from_body() @ frame.mount_from_camera, points_m)
