"""The hand camera's view of each item and person of generated wards."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from spot_fetch.camera import FORWARD_FROM_OPTICAL
from spot_fetch.geometry import Array, apply, direction, invert, rotation, transform
from spot_fetch.perception.labels import PERSON
from spot_fetch_sim.robot.cameras import SENSORS, Cameras
from spot_fetch_sim.robot.renderer import Renderer
from spot_fetch_sim.world.generator import generate_ward
from spot_fetch_sim.world.mujoco_world import World
from spot_fetch_sim.world.ward import distance_to

_PERSON_RANGE_M = (1.5, 2.0)  # the room has no more


def portraits(
    seeds: Iterable[int], range_m: tuple[float, float]
) -> Iterator[tuple[str, Array, Array]]:
    """The label, the image, and the pixel at the subject's centre. `range_m` is for items."""
    sensor = SENSORS["hand", False]
    for seed in seeds:
        ward, rng = generate_ward(seed), np.random.default_rng(seed)
        world = World(ward)
        subjects = [(PERSON, np.array([*ward.requester.pose.xy, 1.15]), ward.requester.yaw_rad)]
        for thing in world.things:
            under = min(ward.furniture, key=lambda piece: distance_to(piece, thing.centre_m[:2]))
            subjects.append((thing.label, thing.centre_m, under.yaw_rad))
        renderer = Renderer(world)
        try:
            cameras = Cameras(renderer, rng)
            for label, centre_m, front_rad in subjects:
                yaw_rad = front_rad + math.pi + rng.uniform(-0.3, 0.3)
                pitch_rad = 0.05 if label == PERSON else rng.uniform(0.35, 0.8)
                ahead = np.array([*direction(yaw_rad) * math.cos(pitch_rad), -math.sin(pitch_rad)])
                eye_m = centre_m - ahead * rng.uniform(
                    *(_PERSON_RANGE_M if label == PERSON else range_m)
                )
                eye = transform(eye_m, rotation(0, pitch_rad, yaw_rad) @ FORWARD_FROM_OPTICAL)
                image = cameras.visual(sensor, eye @ invert(sensor.mount_from_camera))
                yield label, image, sensor.lens.project(apply(invert(eye), centre_m))
        finally:
            renderer.close()
