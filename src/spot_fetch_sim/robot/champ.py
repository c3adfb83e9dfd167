"""The two CHAMP models of Spot, as Gazebo presents them: no arm, no sitting, no command timeout."""

import math
from dataclasses import dataclass

import numpy as np

from spot_fetch.camera import FORWARD_FROM_OPTICAL, Intrinsics
from spot_fetch.geometry import Array, rotation, transform
from spot_fetch_sim.robot.cameras import Cameras, Sensor
from spot_fetch_sim.twin import STEP_S, Twin

_HEIGHT_M = 0.48
_TOP_SPEEDS = np.array([0.5, 0.25, 0.4])  # the lower of the smoother's and the gait's
_ACCELERATIONS = np.array([1.0, 1.0, 2.0])
_DEPTH_RANGE_M = (0.5, 5.0)
LASER_MOUNT = transform((0, 0, 0.125))
LASER_ANGLES_RAD = np.linspace(-2.269, 2.269, 1040)
LASER_RANGE_M = (0.2, 30.0)
_LASER_LENS = Intrinsics(600, 1, 300, 300, 299.5, 0)  # a quarter of a circle


@dataclass(frozen=True)
class ChampCamera:
    sensor: Sensor  # colour and depth share it
    image_topic: str
    depth_topic: str
    cloud_topic: str
    far_m: float


@dataclass(frozen=True)
class ChampModel:
    cameras: list[ChampCamera]
    camera_hz: float
    has_laser: bool


def _sensor(name: str, at_m: tuple[float, ...], turn: Array, field_deg: float) -> Sensor:
    focal_px = 320 / math.tan(math.radians(field_deg) / 2)
    lens = Intrinsics(640, 480, focal_px, focal_px, 320.5, 240.5)
    return Sensor(f"{name}_depth_optical_frame", transform(at_m, turn), lens)


def _crossed(name: str, side: int) -> ChampCamera:
    """On its side with image +x pointing up, the opposite of the real robot's."""
    aim = rotation(0, math.radians(20), -side * math.radians(40)) @ FORWARD_FROM_OPTICAL
    sensor = _sensor(name, (0.405, side * 0.035, -0.02), aim @ rotation(yaw_rad=-math.pi / 2), 90)
    depth = f"/spot/depth/{name}"
    topics = f"/spot/camera/{name}/image", f"{depth}/image", f"{depth}/depth_in_visual"
    return ChampCamera(sensor, *topics, 4.0)


_LEVEL = _sensor("camera", (0.38, 0, -0.095), FORWARD_FROM_OPTICAL, 62.8)
_LEVEL_TOPICS = "/camera/rgb/image_raw", "/camera/depth/image_raw", "/camera/depth/points"
MODELS = {
    "champ": ChampModel([_crossed("frontleft", 1), _crossed("frontright", -1)], 10, False),
    "champ-chvmp": ChampModel([ChampCamera(_LEVEL, *_LEVEL_TOPICS, _DEPTH_RANGE_M[1])], 20, True),
}


class Champ:
    def __init__(self, twin: Twin) -> None:
        self._twin, self.base = twin, twin.robot.base
        self._cameras = Cameras(twin.renderer, np.random.default_rng(twin.ward.look_seed))
        self.command, self._smoothed = np.zeros(3), np.zeros(3)  # a command lasts until the next
        twin.is_champ, twin.renderer.shows_arm = True, False
        twin.robot.power_on()
        self.base.height_m = self.base.wanted_height_m = _HEIGHT_M

    def step(self) -> None:
        self._twin.robot.state()  # there is no e-stop to lapse
        change = np.nan_to_num(self.command).clip(-_TOP_SPEEDS, _TOP_SPEEDS) - self._smoothed
        self._smoothed += change.clip(-_ACCELERATIONS * STEP_S, _ACCELERATIONS * STEP_S)
        self.base.command(self._smoothed)

    def colour(self, camera: ChampCamera) -> Array:
        return self._cameras.visual(camera.sensor, self.base.world_from_body())

    def depth_m(self, camera: ChampCamera) -> Array:
        """NaN where there is no reading."""
        eye = self.base.world_from_body() @ camera.sensor.mount_from_camera
        z_m = self._twin.renderer.depth_m(eye, camera.sensor.lens, camera.far_m)
        return np.where(z_m > _DEPTH_RANGE_M[0], z_m, np.nan).astype(np.float32)

    def ranges_m(self) -> Array:
        """inf where there is no return."""
        laser, lens = self.base.world_from_body() @ LASER_MOUNT, _LASER_LENS
        quarters = np.round(LASER_ANGLES_RAD / (math.pi / 2)).astype(int)
        off_rad = LASER_ANGLES_RAD - quarters * math.pi / 2
        eyes = [rotation(yaw_rad=q * math.pi / 2) @ FORWARD_FROM_OPTICAL for q in (0, 1, -1)]
        render = self._twin.renderer.depth_m
        rows = np.vstack(
            [render(laser @ transform(turn=eye), lens, LASER_RANGE_M[1]) for eye in eyes]
        )
        columns = np.round(lens.cx_px - lens.fx_px * np.tan(off_rad)).astype(int).clip(0, 599)
        ranges_m = rows[quarters, columns] / np.cos(off_rad)
        return np.where(ranges_m > LASER_RANGE_M[0], ranges_m, np.inf)
