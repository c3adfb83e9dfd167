"""People on the floor, and people who only look so in sparse depth."""

import contextlib
import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from support.bench_twin import pass_time
from support.data import public_data

from spot_fetch import priors
from spot_fetch.camera import FORWARD_FROM_OPTICAL, Intrinsics
from spot_fetch.geometry import Pose, apply, transform
from spot_fetch.perception.box_to_3d import View
from spot_fetch.perception.detection import Detection
from spot_fetch.perception.detector import Box, Detector
from spot_fetch.perception.footprints import FootprintTracker, as_discs, gap_to_m, outlined
from spot_fetch.perception.lying_people import LyingPeople, is_legs
from spot_fetch.perception.object_memory import ObjectMemory
from spot_fetch.perception.pipeline import CameraFrame, DetectionPipeline, DetectionSettings
from spot_fetch_bench.people_on_floor import scenario
from spot_fetch_sim.evaluation.referee import Referee
from spot_fetch_sim.robot.sensors import Sensors
from spot_fetch_sim.twin import Twin

LENS, EYE = Intrinsics(640, 480, 300, 300, 320, 240), transform((0, 0, 0.5), FORWARD_FROM_OPTICAL)
IMAGE = np.zeros((480, 640), np.uint8)


def block_m(low_m, high_m):
    return np.random.default_rng(0).uniform(low_m, high_m, (1500, 3))


def box_round(view, points_m):
    pixels = view.pixel(points_m)
    return Box("person", 0.9, np.hstack([pixels.min(axis=0), pixels.max(axis=0)]))


def test_a_box_of_someone_on_their_back_gives_their_whole_footprint():
    body_m = block_m((2, -0.8, 0), (2.4, 0.9, 0.22))
    view = View(IMAGE, LENS, EYE, body_m, 3.0)
    (seen,), others = LyingPeople(None).find(IMAGE, view, body_m, [box_round(view, body_m)], False)
    assert (seen.lies, seen.stamp_s, others) == (True, 3.0, [])
    assert seen.size_m[:2] == pytest.approx([1.7, 0.4], abs=0.15)


def test_someone_who_stands_does_not_lie_though_only_their_shins_give_depth():
    body_m = block_m((2, -0.2, 0), (2.3, 0.2, 1.7))
    shins_m = body_m[body_m[:, 2] < 0.5]
    view = View(IMAGE, LENS, EYE, shins_m, 0.0)
    boxes = [box_round(view, body_m)]
    assert LyingPeople(None).find(IMAGE, view, shins_m, boxes, True) == ([], boxes)


def test_a_sure_box_of_someone_in_bed_is_not_vetoed_by_its_shape():
    body_m = block_m((2, -0.9, 0.65), (2.3, 0.9, 0.8))
    view = View(IMAGE, LENS, EYE, body_m, 0.0)
    seen = view.locate(box_round(view, body_m))
    assert (seen.has_footprint, seen.lies) == (True, False)
    assert seen.size_m[0] == pytest.approx(1.75, abs=0.15)


def test_discs_cover_the_rim_of_any_footprint():
    rng = np.random.default_rng(0)
    for _ in range(50):
        own_m = rng.uniform(-0.5, 0.5, (40, 2)) * rng.uniform((0.8, 0.05), (2.2, 0.9))
        points_m = Pose(*rng.uniform(-50, 50, 3)).to_world(own_m)
        person = outlined(points_m, lies=True)
        assert max(gap_to_m(person, point_m[None]) for point_m in points_m) < 1e-3
        discs_m = [disc.position_m[:2] for disc in as_discs([person])]
        outside_m = person.position_m[:2] + rng.uniform(-4, 4, (200, 2))
        to_body_m = cdist(outside_m, points_m).min(axis=1)
        to_discs_m = cdist(outside_m, discs_m).min(axis=1) - priors.people.radius_m
        assert np.all((to_discs_m < to_body_m)[to_body_m > 0.5])


def test_views_of_the_head_and_the_feet_make_one_track_that_outlasts_a_blind_spell():
    tracker = FootprintTracker(2.5, itertools.count(1))
    for stamp_s, x_m in ((0, 2.0), (1, 3.0)):
        part = outlined(block_m((x_m, 0, 0), (x_m + 0.7, 0.4, 0.2)), lies=True)
        tracker.add(replace(part, stamp_s=stamp_s))
    (whole,) = tracker.known(15.0)
    assert whole.size_m[0] == pytest.approx(1.7, abs=0.02)
    assert tracker.known(22.0) == []


def lying_on_the_way(ward, detector):
    """What the front cameras find on the floor, as Spot is moved toward the ward's person."""
    twin, settings = Twin(ward, Referee([]), Sensors().under("real")), DetectionSettings()
    pipeline, memory = DetectionPipeline(detector, settings), ObjectMemory(settings)
    with contextlib.closing(twin.renderer):
        twin.robot.stand()
        pass_time(twin, 2.0)
        for range_m in (3.4, 3.0, 2.6, 2.2):
            twin.robot.base.pose = Pose(ward.people[0].x_m - range_m, 0, 0)
            pass_time(twin, 0.5)
            body = twin.robot.base.world_from_body()
            for camera in ("frontleft", "frontright"):
                image, depth = (twin.robot.image(camera, is_depth) for is_depth in (False, True))
                points_m = depth.lens.unproject(depth.pixels / np.float32(1000), 2)
                points_m = apply(body @ depth.mount_from_camera, points_m)
                place = image.lens, body @ image.mount_from_camera, image.stamp_s
                shot = CameraFrame(camera, False, image.pixels, *place, lambda _, m=points_m: m)
                pipeline.observe(memory, shot, pipeline.detect(shot))
        return [seen for seen in memory.known(twin.robot.now_s) if seen.lies]


def test_a_coco_model_finds_third_party_people_who_lie_and_not_the_same_who_stand():
    detector = Detector(public_data("models/yolo11n_int8.onnx"))
    found = []
    for seed in range(500, 506):
        ward = scenario(seed, public_data("worlds/pal_people/models")).build_ward()
        at_m = ward.people[0].pose.xy
        gaps_m = [math.dist(s.position_m[:2], at_m) for s in lying_on_the_way(ward, detector)]
        found.append(min(gaps_m, default=math.inf) < 0.8)
        if seed % 2:
            stands = ward.people[0].model_copy(update={"posture": "standing"})
            assert lying_on_the_way(ward.model_copy(update={"people": [stands]}), detector) == []
    assert sum(found) >= 5


def test_a_short_heap_where_someone_stands_is_their_legs_and_a_long_one_is_not():
    nurse = Detection("person", np.array([2.2, 0.3, 0.85]), np.array([0.4, 0.4, 1.7]))
    short, long = (outlined(block_m((2, 0, 0), (2.2, y_m, 0.3)), lies=True) for y_m in (0.4, 1.2))
    assert is_legs(short, [nurse])
    assert not is_legs(short, [])
    assert not is_legs(long, [nurse])
