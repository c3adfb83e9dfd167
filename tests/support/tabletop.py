"""A table in the twin, and the hand camera's view of it."""

import math
from functools import cache

import numpy as np

from spot_fetch.camera import FORWARD_FROM_OPTICAL
from spot_fetch.geometry import invert, rotation, transform
from spot_fetch.perception.detector import Detector
from spot_fetch.perception.object_memory import ObjectMemory
from spot_fetch.perception.pipeline import CameraFrame, DetectionPipeline, DetectionSettings
from spot_fetch.robot.profile import load_profile
from spot_fetch_bench.harness.tour import Depth
from spot_fetch_sim.robot.cameras import SENSORS, Cameras
from spot_fetch_sim.robot.renderer import Renderer
from spot_fetch_sim.world.mujoco_world import World
from spot_fetch_sim.world.ward import Ward

SETTINGS = DetectionSettings(**load_profile("twin").settings["yolo_detection"])
CORNERS_M = [(-2, -2), (3, -2), (3, 2), (-2, 2)]
VISUAL, DEPTH = SENSORS["hand", False], SENSORS["hand", True]


@cache
def detector():
    return Detector(SETTINGS.model)


class Tabletop:
    """`items` are (label, y_m, colour), in a row at x = 1."""

    def __init__(self, items, person_m=(-1.5, 0), seed=0, **settings):
        ward = Ward(
            start={"x_m": 0, "y_m": 0},
            requester={"x_m": person_m[0], "y_m": person_m[1], "yaw_rad": math.pi},
            walls=[{"start_m": CORNERS_M[i - 1], "end_m": CORNERS_M[i]} for i in range(4)],
            furniture=[{"kind": "table", "x_m": 1.1, "y_m": 0, "yaw_rad": math.pi}],
            items=[{"label": a, "x_m": 1, "y_m": y_m, "colour": c} for a, y_m, c in items],
            look_seed=seed,
        )
        self.world, self.now_s = World(ward), 0.0
        self._renderer = Renderer(self.world)
        self._cameras = Cameras(self._renderer, np.random.default_rng(seed))
        settings = SETTINGS.model_copy(update=settings)
        self.observer, self.memory = DetectionPipeline(detector(), settings), ObjectMemory(settings)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._renderer.close()

    def mount(self, y_m=0.0):
        eye = transform((-0.3, y_m, 1.25), rotation(0, 0.25, -y_m / 1.3) @ FORWARD_FROM_OPTICAL)
        return eye @ invert(VISUAL.mount_from_camera)

    def pixels(self, mount):
        return self._cameras.depth_mm(DEPTH, mount), self._cameras.visual(VISUAL, mount)

    def shot(self, y_m=0.0):
        self.now_s += 0.4
        depth_mm, rgb = self.pixels(mount := self.mount(y_m))
        depth = Depth("hand", depth_mm, mount @ DEPTH.mount_from_camera)
        eye = mount @ VISUAL.mount_from_camera
        return CameraFrame("hand", True, rgb, VISUAL.lens, eye, self.now_s, depth)

    def watch(self, views=3):
        """What is known after that many more images."""
        for y_m in np.linspace(-0.2, 0.2, views):
            shot = self.shot(y_m)
            self.observer.remember(self.memory, shot, self.observer.detect(shot))
        return self.memory.known(self.now_s)
