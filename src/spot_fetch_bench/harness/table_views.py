"""The hand camera's views of scanned objects that stand side by side, in real conditions."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from spot_fetch.geometry import Array, Pose, apply, invert
from spot_fetch.perception.pipeline import CameraFrame
from spot_fetch.perception.tabletop import without_flying_pixels
from spot_fetch_sim.robot.cameras import SENSORS
from spot_fetch_sim.robot.real_cameras import RealCameras
from spot_fetch_sim.robot.renderer import Renderer
from spot_fetch_sim.robot.sensors import Sensors
from spot_fetch_sim.world.mujoco_world import World
from spot_fetch_sim.world.objects import Entry
from spot_fetch_sim.world.photos import looking_at, on_table, table_room
from spot_fetch_sim.world.thing import Thing
from spot_fetch_sim.world.true_floor import TrueFloor

_TOGETHER, _GAP_M = 3, 0.06
_RANGES_M = (1.7, 1.2, 1.0, 0.8)  # of an approach
_ABOVE_M = (0.3, 0.55)  # the raised hand, over a table's top
_VISUAL, _DEPTH = SENSORS["hand", False], SENSORS["hand", True]


def approaches(
    entries: Sequence[Entry], seed: int
) -> Iterator[tuple[Thing, Array, list[CameraFrame]]]:
    """For each object: where it stands between two others, and the frames of a walk up to it."""
    ward, rng = table_room(entries, seed), np.random.default_rng([seed, 3])
    world = World(ward)
    renderer = Renderer(world)
    try:
        cameras = RealCameras(renderer, rng, Sensors().under("real"), TrueFloor(ward))
        for index, thing in enumerate(world.things):
            rest = [other for other in world.things if other is not thing]
            shown = [thing, *(rest[i] for i in rng.permutation(len(rest))[: _TOGETHER - 1])]
            outside = thing.world_from_item
            for one, side in zip(shown, (0, -1, 1), strict=False):
                y_m = side * ((one.size_m[0] + thing.size_m[0]) / 2 + _GAP_M)
                world.move(one, on_table(Pose(-0.15, y_m, rng.uniform(0, math.tau))))
            frames: list[CameraFrame] = []
            for range_m in _RANGES_M:
                pitch_rad = math.asin(rng.uniform(*_ABOVE_M) / range_m)
                eye = looking_at(thing.centre_m, rng.uniform(-0.4, 0.4), pitch_rad, range_m)
                frames.append(_frame(cameras, eye, 60.0 * index + len(frames)))
            yield thing, thing.centre_m, frames
            for one in shown:
                world.move(one, outside)
    finally:
        renderer.close()


def _frame(cameras: RealCameras, eye: Array, stamp_s: float) -> CameraFrame:
    mount = eye @ invert(_VISUAL.mount_from_camera)
    depth_m = without_flying_pixels(cameras.depth_mm(_DEPTH, mount) * np.float32(0.001))
    points_m = apply(mount @ _DEPTH.mount_from_camera, _DEPTH.lens.unproject(depth_m, 1))
    image = cameras.visual(_VISUAL, mount)
    return CameraFrame("hand", True, image, _VISUAL.lens, eye, stamp_s, lambda _: points_m)
