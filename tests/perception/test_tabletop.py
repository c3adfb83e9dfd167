"""Clusters from depth alone: in ray-cast scenes of known boxes, and on real table tops."""

import math

import cv2
import numpy as np
import pytest
from support.data import public_data

from spot_fetch.camera import FORWARD_FROM_OPTICAL, Intrinsics
from spot_fetch.geometry import Pose, apply, invert, rotation, transform, wrap
from spot_fetch.perception.shape import enclose
from spot_fetch.perception.tabletop import find_clusters, without_flying_pixels

LENS = Intrinsics(171, 224, 211, 211, 85.5, 112)
EYE = transform((0, 0, 1.25), rotation(0, 0.55) @ FORWARD_FROM_OPTICAL)
FLOOR, WALL = (Pose(0, 0, 0), -0.1, (9, 9, 0.1)), (Pose(1.4, 0, 0), 0, (0.1, 9, 2.4))
TABLE = (Pose(0.95, 0, 0), 0.72, (0.7, 1.2, 0.03))


def depth_of(boxes, eye=EYE):
    """Each box is its pose, the height of its underside, and its size."""
    rays, depth_m = LENS.unproject(np.ones((224, 171))), np.full(224 * 171, np.inf)
    for pose, z_m, size_m in boxes:
        local = invert(pose.matrix(z_m + size_m[2] / 2)) @ eye
        ends = [
            (s * np.divide(size_m, 2) - local[:3, 3]) / (rays @ local[:3, :3].T + 1e-12)
            for s in (-1, 1)
        ]
        near, far = np.minimum(*ends).max(axis=1), np.maximum(*ends).min(axis=1)
        depth_m = np.where((near > 0) & (near < far), np.minimum(depth_m, near), depth_m)
    return np.nan_to_num(depth_m, posinf=0).reshape(224, 171)


def shapes_in(boxes, seed=0, believed_eye=EYE):
    depth_m = depth_of([FLOOR, WALL, TABLE, *boxes])
    depth_m += np.random.default_rng(seed).normal(0, 0.003, depth_m.shape) * depth_m
    points_m = apply(believed_eye, LENS.unproject(without_flying_pixels(depth_m)))
    found = find_clusters(points_m, EYE[:3, 3], 2.8)
    shapes = [enclose(cluster.points_m, cluster.support_m, EYE[:3, 3]) for cluster in found]
    return sorted(shapes, key=lambda shape: shape.centre_m[1])


@pytest.mark.parametrize("seed", range(12))
def test_any_box_on_a_table_is_one_cluster_of_its_size(seed):
    rng = np.random.default_rng(seed)
    size_m = rng.uniform((0.13, 0.04, 0.015), (0.22, 0.12, 0.15))
    pose = Pose(*rng.uniform((0.8, -0.12, -3), (1.1, 0.12, 3)))
    (shape,) = shapes_in([(pose, 0.75, size_m)], seed)
    assert shape.centre_m == pytest.approx([*pose.xy, 0.75 + size_m[2] / 2], abs=0.012)
    assert shape.size_m == pytest.approx(size_m, abs=0.025)
    assert abs(wrap(2 * (shape.yaw_rad - pose.yaw_rad))) < 0.2


def test_things_4_cm_apart_are_two_and_one_before_the_wall_is_found():
    places_m = [(0.8, -0.2), (0.8, -0.08), (1.25, 0.2)]
    shapes = shapes_in([(Pose(*at_m, 0), 0.75, (0.08, 0.08, 0.1)) for at_m in places_m])
    assert np.array([s.centre_m[:2] for s in shapes]) == pytest.approx(np.array(places_m), abs=0.02)


def test_a_bare_table_a_post_and_a_monitor_give_nothing_even_with_a_tilted_camera():
    post, monitor = (
        (Pose(0.9, 0.2, 0), 0.75, (0.05, 0.05, 1)),
        (Pose(1.1, -0.1, 0), 0.75, (0.05, 0.5, 0.45)),
    )
    assert shapes_in([], believed_eye=EYE @ transform(turn=rotation(0.015))) == []
    assert shapes_in([post, monitor]) == []
    assert find_clusters(np.empty((0, 3)), EYE[:3, 3], 2.8) == []


def test_a_flying_pixel_goes_and_both_sides_of_its_edge_stay():
    depth_m = np.tile([1.0, 1.0, 1.0, 1.3, 1.6, 1.6, 1.6], (5, 1))
    assert without_flying_pixels(depth_m)[2].tolist() == [1, 1, 1, 0, 1.6, 1.6, 1.6]


def level_from_camera(points_m):
    """These sets have no poses, so the largest near plane that faces up is put 0.15 m high."""
    near_m, rng, best = points_m[points_m[:, 2] < 1.6], np.random.default_rng(0), (0, None, None)
    for a, b, c in near_m[rng.integers(len(near_m), size=(200, 3))]:
        up = np.cross(b - a, c - a)
        up *= -np.sign(up @ a) / (np.linalg.norm(up) + 1e-9)
        if (count := (np.abs((near_m - a) @ up) < 0.006).sum()) > best[0] and up[1] < -0.3:
            best = count, up, a
    _, up, point_m = best
    ahead = np.array([0, 0, 1.0]) - up * up[2]
    ahead /= np.linalg.norm(ahead)
    return transform((0, 0, 0.15 - up @ point_m), np.array([ahead, np.cross(up, ahead), up]))


# A pixel on each of some things that stand apart. They are model-labelled.
@pytest.mark.parametrize(
    ("frame", "things_px"),
    [
        ("osd/learn6", [(250, 200), (245, 285)]),
        (
            "uoc/000000",
            [(203, 190), (177, 258), (308, 245), (80, 305), (238, 375), (520, 350), (500, 235)],
        ),
        ("uoc/000004", [(240, 110), (430, 170), (240, 290), (465, 285)]),
        ("uoc/000007", [(222, 115), (348, 70), (100, 235)]),
    ],
)
def test_things_on_real_table_tops_each_get_a_cluster_of_their_own(frame, things_px):
    depth_m = cv2.imread(str(public_data(f"rgbd/{frame}-depth.png")), cv2.IMREAD_UNCHANGED) / 1000
    focal_px = 613 if frame.startswith("uoc") else 525  # OSD gives none; this is a Kinect's
    lens = Intrinsics(640, 480, focal_px, focal_px, 320, 240)
    points_m = lens.unproject(without_flying_pixels(depth_m), 3)
    level = level_from_camera(points_m)
    clusters = find_clusters(apply(level, points_m), level[:3, 3], 2.8)
    pixels = [lens.project(apply(invert(level), cluster.points_m)) for cluster in clusters]
    gaps_px = np.array([[min(math.dist(p, at) for p in own) for own in pixels] for at in things_px])
    assert gaps_px.min(axis=1).max() < 8
    assert len(set(gaps_px.argmin(axis=1))) == len(things_px)
