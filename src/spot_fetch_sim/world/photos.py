"""Photos of a folder's objects, as a user would take them to teach Spot: elsewhere, by phone."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from spot_fetch.camera import FORWARD_FROM_OPTICAL, Intrinsics
from spot_fetch.geometry import Array, Pose, direction, rotation, transform
from spot_fetch_sim.robot.renderer import Renderer
from spot_fetch_sim.world.mujoco_world import World
from spot_fetch_sim.world.objects import Entry
from spot_fetch_sim.world.ward import Furniture, Item, Placed, Wall, Ward

PHOTOS = 5
_PHONE = Intrinsics(640, 480, 520, 520, 320, 240)
_CORNERS_M = [(-3, -3), (3, -3), (3, 3), (-3, 3)]
_TOP_M, _OUTSIDE_M = 0.75, 10.0
_OTHER_ROOM = 2**32  # past every ward's seed


def table_room(entries: Sequence[Entry], look_seed: int) -> Ward:
    """A table at the origin. The objects wait outside the room."""
    return Ward(
        start=Placed(x_m=-2.2, y_m=-2.4),
        requester=Placed(x_m=_OUTSIDE_M, y_m=-2),
        walls=[Wall(start_m=_CORNERS_M[i - 1], end_m=_CORNERS_M[i]) for i in range(4)],
        furniture=[
            Furniture(kind="table", x_m=0, y_m=0, depth_m=0.8, width_m=1.2, height_m=_TOP_M)
        ],
        items=[
            Item(label=entry.label, folder=entry.folder, x_m=_OUTSIDE_M, y_m=0) for entry in entries
        ],
        clutter=[],
        look_seed=look_seed,
    )


def on_table(pose: Pose) -> Array:
    return pose.matrix(_TOP_M)


def looking_at(point_m: Array, yaw_rad: float, pitch_rad: float, range_m: float) -> Array:
    """The pose of a camera."""
    ahead = np.array([*direction(yaw_rad) * math.cos(pitch_rad), -math.sin(pitch_rad)])
    return transform(
        point_m - ahead * range_m, rotation(0, pitch_rad, yaw_rad) @ FORWARD_FROM_OPTICAL
    )


def photograph(entries: Sequence[Entry], seed: int) -> Iterator[tuple[Entry, list[Array]]]:
    """Each object alone, from all round, roughly in the middle of each photo."""
    world, rng = World(table_room(entries, _OTHER_ROOM + seed)), np.random.default_rng([seed, 2])
    renderer = Renderer(world)
    try:
        for entry, thing in zip(entries, world.things, strict=True):
            outside, photos = thing.world_from_item, []
            world.move(thing, on_table(Pose(0, 0, rng.uniform(0, math.tau))))
            for turn in np.arange(PHOTOS) + rng.uniform(-0.3, 0.3, PHOTOS):
                size_m = float(np.linalg.norm(thing.size_m))
                eye = looking_at(
                    thing.centre_m + rng.uniform(-0.15, 0.15, 3) * size_m,
                    turn * math.tau / PHOTOS,
                    rng.uniform(0.25, 0.9),
                    max(size_m * rng.uniform(1.6, 2.4), 0.2),
                )
                photos.append(renderer.colour(eye, _PHONE).copy())
            world.move(thing, outside)
            yield entry, photos
    finally:
        renderer.close()
