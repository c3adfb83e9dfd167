import math

import numpy as np
import pytest
from support.bench_twin import standing_twin

from spot_fetch.geometry import Pose, apply, direction
from spot_fetch.manipulation.handover_target import centre_m
from spot_fetch.perception.voxels import thin


def front_points_m(twin):
    """As plane_segmentation passes them on."""
    clouds_m = []
    for camera in ("frontleft", "frontright") * 3:
        depth = twin.robot.image(camera, True)
        eye = twin.robot.base.world_from_body() @ depth.mount_from_camera
        clouds_m.append(apply(eye, thin(depth.lens.unproject(depth.pixels / 1000, 2), 0.05)))
    return np.vstack(clouds_m)


def test_a_person_is_placed_within_3_cm_whichever_way_they_face():
    rng, errors_m = np.random.default_rng(0), []
    with standing_twin(height_m=0) as twin:
        twin.robot.base.pose = Pose(0, 0, math.pi)
        twin.step()
        for yaw_rad in np.linspace(0, math.pi, 24, endpoint=False):
            true_m = rng.uniform((-1.45, -0.15), (-1.2, 0.15))
            twin.world.put_person(0, Pose.at(true_m, yaw_rad))
            rough_m = true_m + 0.06 * direction(rng.uniform(0, math.tau))
            errors_m.append(math.dist(centre_m(front_points_m(twin), rough_m, np.zeros(2)), true_m))
    assert max(errors_m) < 0.03


def test_a_far_leg_that_shows_on_both_sides_of_the_near_one_does_not_pull_the_centre_back():
    near_rad, z_m = np.mgrid[-1.2:1.2:9j, 0.3:0.8:8j].reshape(2, -1)
    near_m = np.column_stack([1.212 - 0.075 * np.cos(near_rad), 0.075 * np.sin(near_rad), z_m])
    far_m = np.column_stack([np.full(len(z_m), 1.37), np.copysign(0.09, near_rad), z_m])[::3]
    found_m = centre_m(np.vstack([near_m, far_m]), np.array([1.26, 0]), np.zeros(2))
    assert math.dist(found_m, (1.3, 0)) < 0.02


def test_a_long_coat_is_placed_by_its_axis_too():
    near_rad, z_m = np.mgrid[-1.4:1.4:15j, 0.3:0.8:8j].reshape(2, -1)
    coat_m = np.column_stack([1.3 - 0.2 * np.cos(near_rad), 0.2 * np.sin(near_rad), z_m])
    assert math.dist(centre_m(coat_m, np.array([1.23, 0.03]), np.zeros(2)), (1.3, 0)) < 0.04


@pytest.mark.parametrize("points_m", [np.empty((0, 3)), np.tile((1.55, 0, 0.5), (50, 1))])
def test_the_detectors_position_stands_if_the_depth_shows_nobody_there(points_m):
    assert centre_m(points_m, np.array([1.3, 0, 0.85]), np.zeros(2)) == pytest.approx([1.3, 0])


def test_a_stray_point_beside_the_legs_is_no_error():
    legs_m = np.column_stack([np.full(40, 1.2), np.linspace(-0.05, 0.05, 40), np.full(40, 0.5)])
    found_m = centre_m(np.vstack([legs_m, (1.25, 0.25, 0.5)]), np.array([1.25, 0]), np.zeros(2))
    assert math.dist(found_m, (1.25, 0)) < 0.12
