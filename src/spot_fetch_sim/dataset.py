"""Labelled, randomised pictures of the twin, in the YOLO folder layout."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import get_args

import cv2
import numpy as np
from scipy import ndimage

from spot_fetch import dimensions
from spot_fetch.camera import FORWARD_FROM_OPTICAL, Intrinsics
from spot_fetch.geometry import Array, direction, rotation, transform
from spot_fetch.perception.ultralytics_network import TWIN_DATA
from spot_fetch.training.layout import Sample, write_dataset, yolo_line
from spot_fetch_sim.actors.doors import Leaf
from spot_fetch_sim.robot.renderer import Renderer
from spot_fetch_sim.world.fitting_out import with_doors
from spot_fetch_sim.world.furnishing import scatter_items
from spot_fetch_sim.world.generator import generate_ward
from spot_fetch_sim.world.mujoco_world import World
from spot_fetch_sim.world.ward import Item, ItemLabel, Person, Placed, Wall, Ward, distance_to

CLASSES = ("person", *get_args(ItemLabel))
SIDE_PX = 256
FIRST_SEED = 1_000_000  # lower ward seeds are never trained on
_VIEWS_PER_WARD = 40
# Body images are halved before detection, except by a robot that must find items with them.
_BODY_FOCAL_PX = {False: (125, 330), True: (160, 530)}
_SUBJECTS = {"item": 0.5, "person": 0.17, "furniture": 0.12, "post": 0.06, "look-alike": 0.15}
_MIN_AREA_PX = {"person": 60, "item": 16}


def render_dataset(folder: Path, images: int) -> Path:
    """Write `images` training pictures, and a twentieth as many from other wards to validate."""
    train = islice(samples(FIRST_SEED), images)
    held_out = islice(samples(2 * FIRST_SEED), images // 20 + 1)
    return write_dataset(folder / TWIN_DATA, CLASSES, train, held_out)


def samples(seed: int) -> Iterator[Sample]:
    """Endless RGB pictures, each with its YOLO label lines."""
    while True:
        rng = np.random.default_rng(seed)
        ward = _crowded_ward(seed, rng)
        posts = _posts(ward, rng)
        world = World(ward.model_copy(update={"walls": [*ward.walls, *posts]}))
        for index, person in enumerate(ward.people, 1):
            world.put_person(index, person.pose, rng.uniform(-0.4, 0.4) * rng.integers(2))
        look_alikes_m = _put_leaves_and_robots(ward, world, rng)
        renderer = Renderer(world)
        try:
            for _ in range(_VIEWS_PER_WARD):
                view = _choose_view(ward, world, posts, look_alikes_m, rng)
                yield _degrade(renderer.colour(*view), rng), _labels(world, renderer.bodies(*view))
        finally:
            renderer.close()
        seed += 1


def _clearance_m(ward: Ward, point_m: Array) -> float:
    return float(min(distance_to(solid, point_m) for solid in ward.solids))


def _free_point(ward: Ward, rng: np.random.Generator) -> Array:
    ends_m = np.array([wall.end_m for wall in ward.walls])
    while True:
        point_m = rng.uniform(ends_m.min(0), ends_m.max(0))
        if _clearance_m(ward, point_m) > 0.3:
            return point_m


def _crowded_ward(seed: int, rng: np.random.Generator) -> Ward:
    ward = generate_ward(seed)
    labels = list(rng.permutation(get_args(ItemLabel) * 6).tolist())
    items = scatter_items(
        rng, ward.furniture, labels[6 : rng.choice([14, 36])]
    )  # or no clutter fits
    for label in labels[:6]:
        x_m, y_m = _free_point(ward, rng)
        items.append(Item(label=label, x_m=x_m, y_m=y_m, yaw_rad=rng.uniform(0, math.tau)))
    spots_m = [_free_point(ward, rng) for _ in range(6)]
    people = [Person(x_m=x, y_m=y, yaw_rad=rng.uniform(0, math.tau)) for x, y in spots_m]
    spots_m = [_free_point(ward, rng) for _ in range(2)]
    robots = [Placed(x_m=x, y_m=y, yaw_rad=rng.uniform(0, math.tau)) for x, y in spots_m]
    crowded = ward.model_copy(update={"items": items, "people": people, "other_starts": robots})
    return with_doors(crowded, "automatic")


def _put_leaves_and_robots(ward: Ward, world: World, rng: np.random.Generator) -> list[Array]:
    """Returns where they are. From the height of Spot's cameras, both pass for people."""
    places_m = []
    for index, leaf in enumerate(map(Leaf, ward.doors.values())):
        leaf.opening = min(rng.uniform(0, 2), 1.0)
        world.put(f"door/{index}", leaf.pose.matrix())
        places_m.append(leaf.pose.to_world((0.0, rng.uniform(-0.5, 0.5) * leaf.door.width_m)))
    for index, robot in enumerate(ward.other_starts):
        standing = transform((0, 0, dimensions.BODY_HEIGHT_M)) @ robot.pose.matrix()
        world.put(f"other robot/{index}", standing)
        places_m.append(robot.pose.xy)
    return places_m


def _posts(ward: Ward, rng: np.random.Generator) -> list[Wall]:
    """Rows of thin posts, ragged along a wall or standing free, as a scanned floor plan has."""
    posts = []
    for wall in ward.walls:
        for _ in range(rng.integers(3)):
            along_m = rng.uniform(-0.5, 0.5) * wall.size_m[0]
            free = rng.random() < 0.3
            out_m = rng.choice([-1, 1]) * (rng.uniform(0.2, 0.9) if free else 0.07)
            for _ in range(rng.integers(2, 14)):
                (length_m, thickness_m), off_m = rng.uniform(0.02, 0.12, 2), rng.normal(0, 0.02)
                along_m += length_m + rng.uniform(0, 0.25 if free else 0.1)
                ends_m = [(along_m - back_m, out_m + off_m) for back_m in (length_m, 0)]
                start_m, end_m = map(tuple, wall.pose.to_world(ends_m))
                if all(distance_to(piece, start_m) > 0.15 for piece in ward.furniture):
                    posts.append(Wall(start_m=start_m, end_m=end_m, thickness_m=thickness_m))
    return posts


def _choose_view(
    ward: Ward,
    world: World,
    posts: list[Wall],
    look_alikes_m: list[Array],
    rng: np.random.Generator,
) -> tuple[Array, Intrinsics]:
    """Look roughly at a thing, a person, or what passes for legs, as one of the cameras would."""
    subject = rng.choice(list(_SUBJECTS), p=list(_SUBJECTS.values()))
    world.refresh()
    things_m = [thing.centre_m for thing in world.things]
    if rng.random() < 0.45:  # cartons pass for cups unless they are seen as often
        names = (world.model.body(index).name for index in range(world.model.nbody))
        spots_m = [world.data.body(name).xpos for name in names if name.startswith("clutter/")]
        things_m = [spot_m + np.array([0, 0, 0.05]) for spot_m in spots_m] or things_m
    legs: Sequence[Placed | Wall] = ward.people
    if subject != "person":
        legs = posts if subject == "post" and posts else ward.furniture
    legs_m = look_alikes_m if subject == "look-alike" else [one.pose.xy for one in legs]
    is_by_wall = subject in ("post", "look-alike")
    while True:
        hand = rng.random() < {"item": 0.85, "person": 0.4}.get(subject, 0.15)
        range_m = rng.uniform(0.5, 4.0)
        if subject == "item":
            target_m = things_m[rng.integers(len(things_m))]
            range_m = rng.uniform(0.15, 0.8) if rng.random() < 0.25 else rng.uniform(0.8, 3.2)
        else:
            spot_m = legs_m[int(rng.integers(len(legs_m)))]
            range_m = range_m if subject == "person" else rng.uniform(0.7, 3.0)
            target_m = np.array([*spot_m, rng.uniform(0.2, 1.3 if hand else 0.7)])
        yaw_rad = rng.uniform(0, math.tau)
        eye_m = target_m[:2] - range_m * direction(yaw_rad)
        sight_m = np.linspace(eye_m, target_m[:2], 50)[: 45 if is_by_wall else 50]
        if min(distance_to(wall, sight_m).min() for wall in ward.walls) < 0.05:
            continue
        if any(math.dist(person.pose.xy, eye_m) < 0.4 for person in (ward.requester, *ward.people)):
            continue
        if (hand and range_m < 0.8 and subject == "item") or _clearance_m(ward, eye_m) > 0.1:
            break
    height_m = rng.uniform(0.9, 1.45) if hand else rng.uniform(0.45, 0.55)
    if hand and subject == "item" and range_m < 0.8:
        height_m = target_m[2] + rng.uniform(0.15, 0.55)
    focal_px = rng.uniform(380, 580) if hand else rng.uniform(*_BODY_FOCAL_PX[subject == "item"])
    off_rad = rng.uniform(-0.8, 0.8, 2) * math.atan(SIDE_PX / 2 / focal_px)
    pitch_rad = math.atan2(height_m - target_m[2], range_m) + off_rad[0]
    turn = rotation(rng.normal(0, 0.06 if hand else 0.2), pitch_rad, yaw_rad + off_rad[1])
    lens = Intrinsics(SIDE_PX, SIDE_PX, focal_px, focal_px, SIDE_PX / 2, SIDE_PX / 2)
    return transform((*eye_m, height_m), turn @ FORWARD_FROM_OPTICAL), lens


def _degrade(picture: Array, rng: np.random.Generator) -> Array:
    pixels: Array = picture.astype(np.float32) * rng.uniform(0.75, 1.2)
    if rng.random() < 0.12:
        pixels[:] = pixels.mean(2, keepdims=True)
    if rng.random() < 0.5:
        pixels = cv2.GaussianBlur(pixels, (3, 3), rng.uniform(0.3, 0.9))
    pixels += rng.standard_normal(pixels.shape, np.float32) * rng.uniform(0, 5)
    return pixels.clip(0, 255).astype(np.uint8)


def _labels(world: World, bodies: Array) -> list[str]:
    lines = []
    for body, window in enumerate(ndimage.find_objects(bodies), 1):
        label = world.model.body(body).name.partition("/")[0]
        if window is None or label not in CLASSES:
            continue
        if np.count_nonzero(bodies[window] == body) >= _MIN_AREA_PX.get(
            label, _MIN_AREA_PX["item"]
        ):
            rows, columns = window
            corners_px = np.array([columns.start, rows.start, columns.stop, rows.stop])
            lines.append(yolo_line(CLASSES.index(label), corners_px / SIDE_PX))
    return lines
