"""Boxes placed by depth, in scenes whose truth is known."""

import math
from dataclasses import replace

import numpy as np
import pytest
from support.tabletop import Tabletop

from spot_fetch.camera import FORWARD_FROM_OPTICAL, Intrinsics
from spot_fetch.geometry import Pose, apply, box_distance, transform, wrap
from spot_fetch.perception import shape
from spot_fetch.perception.box_to_3d import View
from spot_fetch.perception.detector import Box
from spot_fetch.perception.labels import fitting_label

LENS, EYE = Intrinsics(640, 480, 300, 300, 320, 240), transform((0, 0, 0.5), FORWARD_FROM_OPTICAL)


def view_of(depth_m):
    """From 0.5 m up, level along x."""
    return View(np.zeros((480, 640), np.uint8), LENS, EYE, apply(EYE, LENS.unproject(depth_m)), 0.0)


def room(wall_m):
    return np.minimum(150 / (np.arange(480) - 240).clip(1e-3), wall_m)[:, None].repeat(640, 1)


def look(table, points=lambda points_m: points_m):
    shot = table.shot()
    shot = replace(shot, points_m=lambda stride, all_m=shot.points_m: points(all_m(stride)))
    return table.observer.remember(table.memory, shot, table.observer.detect(shot))


def test_a_chair_is_not_put_on_the_wall_that_shows_through_its_middle():
    depth_m = room(3.5)
    depth_m[180:315, 285:355] = 2.0
    depth_m[192:315, 295:345] = room(3.5)[192:315, 295:345]
    chair = view_of(depth_m).locate(Box("chair", 0.9, np.array([285, 180, 355, 315.0])))
    assert chair.position_m == pytest.approx([2.2, 0, 0.45], abs=0.1)
    assert chair.colour == ""  # the camera is grey


@pytest.mark.parametrize("yaw_rad", [0, math.pi / 2, math.pi, 4])
def test_a_handle_does_not_move_its_mug(yaw_rad):
    with Tabletop([("cup", 0, "red")], candidate_range_m=0) as table:
        (cup,) = table.world.things
        table.world.move(cup, Pose(1, 0, yaw_rad).matrix(0.75))
        (seen,) = look(table)
    assert math.dist(seen.position_m, cup.centre_m) < 0.015
    assert seen.size_m == pytest.approx(cup.size_m, abs=0.03)


@pytest.mark.parametrize("yaw_rad", [math.pi / 2, math.pi, 4])
def test_a_mug_that_is_found_by_shape_has_its_handle_inside_its_box(yaw_rad):
    with Tabletop([("cup", 0, "red")]) as table:
        (cup,) = table.world.things
        table.world.move(cup, Pose(1, 0, yaw_rad).matrix(0.75))
        (seen,) = look(table)
    radius_m = cup.size_m[0] / 2
    ends_m = Pose(1, 0, yaw_rad).to_world([(-radius_m, 0), (radius_m + 0.024, 0)])
    local_m = Pose.at(seen.position_m, seen.yaw_rad).to_local(ends_m)
    assert box_distance(local_m, *seen.size_m[:2]).max() < 0.005
    assert seen.size_m[0] < cup.size_m[0] + 0.05


@pytest.mark.parametrize("yaw_rad", [0, 0.7, math.pi / 2])
def test_a_remote_has_its_length_and_axis_also_when_seen_end_on(yaw_rad):
    with Tabletop([("remote", 0, "")]) as table:
        (remote,) = table.world.things
        table.world.move(remote, Pose(1, 0, yaw_rad).matrix(0.75))
        (seen,) = look(table)
    assert abs(wrap(2 * (seen.yaw_rad - yaw_rad))) < 0.25
    assert seen.size_m == pytest.approx(remote.size_m, abs=0.03)


@pytest.mark.parametrize("label", ["bottle", "remote"])
def test_an_item_that_gives_no_depth_is_placed_by_the_table_before_it(label):
    with Tabletop([(label, 0, "")]) as table:
        (thing,) = table.world.things
        (seen,) = look(table, lambda points_m: points_m[points_m[:, 2] < 0.753])
        assert math.dist(seen.position_m, thing.centre_m) < 0.04
        assert look(table, lambda points_m: points_m[:0]) == []


def test_an_item_is_found_in_depth_as_sparse_as_a_real_spots():
    with Tabletop([("teddy bear", 0, "")]) as table:
        (seen,) = look(table, lambda points_m: points_m[::17])
    assert math.dist(seen.position_m, table.world.things[0].centre_m) < 0.04


def test_half_an_item_at_the_edge_of_the_depth_image_is_not_measured():
    with Tabletop([("book", 0, "")]) as table:
        assert len(look(table)) == 1
        assert look(table, lambda points_m: points_m[points_m[:, 1] < 0]) == []


@pytest.mark.parametrize("depth_m", [np.zeros((480, 640)), room(3.9)], ids=["none", "the wall's"])
def test_a_person_who_gives_no_depth_stands_at_their_feet(depth_m):
    person = view_of(depth_m).locate(Box("person", 0.9, np.array([280, 0, 360, 340.0])))
    assert person.position_m[:2] == pytest.approx([1.55, 0], abs=0.1)


@pytest.mark.parametrize("at_m", [(2.2, -0.5), (2.0, 0.6)])
def test_a_person_behind_a_table_is_found_and_their_shoes_are_no_items(at_m):
    with Tabletop([], at_m) as table:
        (person,) = look(table)
    assert math.dist(person.position_m[:2], at_m) < 0.1


def test_any_flat_rectangle_is_measured():
    rng = np.random.default_rng(0)
    for _ in range(30):
        size_m = rng.uniform((0.15, 0.05, 0.01), (0.3, 0.12, 0.03))
        pose = Pose(*rng.uniform(-3, 3, 3))
        top_m = np.column_stack([rng.uniform(-0.5, 0.5, (600, 2)), np.ones(600)]) * size_m
        found = shape.measure(apply(pose.matrix(0.7), top_m), 0.7, np.array([5.0, 5, 1.3]))
        assert found.centre_m == pytest.approx([*pose.xy, 0.7 + size_m[2] / 2], abs=0.01)
        assert found.size_m == pytest.approx(size_m, rel=0.12)
        assert abs(wrap(2 * (found.yaw_rad - pose.yaw_rad))) < 0.15


@pytest.mark.parametrize(
    ("top_px", "score", "believed"), [(100, 0.7, False), (100, 0.9, True), (0, 0.5, True)]
)
def test_a_bottles_worth_of_person_counts_only_if_sure_or_cut_by_the_edge(top_px, score, believed):
    depth_m = room(3.5)
    depth_m[top_px : top_px + 100, 300:340] = 0.9
    box = Box("person", score, np.array([300, top_px, 340, top_px + 100.0]))
    assert bool(view_of(depth_m).locate(box)) == believed


@pytest.mark.parametrize(
    ("guesses", "size_m", "label"),
    [
        (["book", "remote"], (0.18, 0.05, 0.02), "remote"),
        (["book", "cell phone", "remote"], (0.15, 0.07, 0.01), "cell phone"),
        (["book", "remote"], (0.13, 0.03, 0.2), "book"),  # upright, on a shelf
        (["teddy bear", "remote", "apple"], (0.06, 0.06, 0.055), "apple"),
        (["bowl", "cup"], (0.1, 0.1, 0.1), "bowl"),
    ],
)
def test_the_size_decides_between_look_alikes(guesses, size_m, label):
    assert fitting_label(guesses[0], guesses[1:], np.array(size_m)) == label
