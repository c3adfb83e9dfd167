"""Spot's cameras with the faults that `Sensors` asks for, on top of their noise and holes."""

import math
from dataclasses import replace

import cv2
import numpy as np
from scipy.spatial.transform import Rotation

from spot_fetch.geometry import Array, transform
from spot_fetch_sim.robot.cameras import SENSORS, Cameras, Sensor
from spot_fetch_sim.robot.image_faults import motion_blurred, time_of_flight_m, tinted
from spot_fetch_sim.robot.lighting import Light, RoomLights
from spot_fetch_sim.robot.renderer import Renderer
from spot_fetch_sim.robot.sensors import Sensors
from spot_fetch_sim.world.true_floor import TrueFloor

_SHARE_WAVE_M = 3.0  # the walk over which sparse depth goes from its least to its most, and back
_SPECKS = 170  # real frames have 130 to 245, most of them on the floor
_SPECK_SIZES_PX = np.array([(1, 1), (1, 1), (1, 2), (2, 1), (2, 2), (2, 3), (4, 4)])
_NEAREST_M, _FARTHEST_M = 0.09, 4.0  # of specks


class RealCameras(Cameras):
    """With `Sensors()` it gives the very images of `Cameras`."""

    def __init__(
        self, renderer: Renderer, rng: np.random.Generator, sensors: Sensors, floor: TrueFloor
    ) -> None:
        super().__init__(renderer, rng, sensors.depth_valid_share)
        renderer.shows_arm = sensors.shows_arm
        self._sensors = sensors
        mount_rng, light_rng, wave_rng = rng.spawn(3)
        self._true = {s.frame: _miscalibrated(s, sensors, mount_rng) for s in SENSORS.values()}
        self._lights = RoomLights(floor, light_rng) if sensors.room_light else None
        self._waves = {name: wave_rng.random(2) for name in self._true}
        self._grains: dict[float, Array] = {1.0: self._grain}

    def visual(
        self, sensor: Sensor, world_from_mount: Array, turning_radps: Array | None = None
    ) -> Array:
        sensor = self._true.get(sensor.frame, sensor)
        eye = world_from_mount @ sensor.mount_from_camera
        image, light = self._light(eye, sensor.lens), Light()
        if self._lights:
            light = self._lights.at(eye[:3, 3])
            image = tinted(image, light.gains)
        if turning_radps is not None:
            exposure_s = self._sensors.exposure_s * light.exposure_factor
            image = motion_blurred(image, sensor.lens, turning_radps @ eye[:3, :3] * exposure_s)
        return cv2.add(image, self._some(self._grain_in(light), image), dtype=cv2.CV_8U)

    def depth_mm(self, sensor: Sensor, world_from_mount: Array) -> Array:
        return super().depth_mm(self._true.get(sensor.frame, sensor), world_from_mount)

    def _grain_in(self, light: Light) -> Array:
        gain = round(light.exposure_factor * 4) / 4
        if gain not in self._grains:
            self._grains[gain] = (self._grain * np.float32(gain)).round().astype(np.int8)
        return self._grains[gain]

    def _returns(self, z_m: Array, sensor: Sensor, world_from_mount: Array) -> tuple[Array, Array]:
        sensors = self._sensors
        if sensor.on_hand and sensors.hand_depth_faults:
            valid = self._readable(z_m, sensor)
            z_m = time_of_flight_m(z_m, sensor.lens, self._rng)
            return z_m, valid & (z_m > 0)
        if sensor.on_hand or sensors.depth_valid_share == 1 or sensors.min_depth_valid_share == 1:
            return super()._returns(z_m, sensor, world_from_mount)
        floor = self._on_floor(z_m, sensor, world_from_mount)
        specks_m = self._specks_m(floor)
        false = specks_m > 0
        count = self._share(sensor, world_from_mount) * z_m.size - np.count_nonzero(false)
        valid = self._readable(z_m, sensor) & self._off_edges(z_m) & ~floor
        return np.where(false, specks_m, z_m), self._patches(valid, int(count)) | false

    def _share(self, sensor: Sensor, world_from_mount: Array) -> float:
        """A wave across the floor, with its own direction and phase for each camera."""
        most = self._sensors.depth_valid_share
        least = min(self._sensors.min_depth_valid_share, most)
        turn, phase = self._waves.get(sensor.frame, (0.0, 0.0))
        along_m = world_from_mount[:2, 3] @ (math.cos(turn * math.tau), math.sin(turn * math.tau))
        return float(least * (most / least) ** abs((along_m / _SHARE_WAVE_M + phase) % 1 * 2 - 1))

    def _patches(self, valid: Array, count: int) -> Array:
        """At most `count` of the valid pixels."""
        texture = self._texture(valid)
        ranked = texture[valid]
        if count >= len(ranked):
            return valid
        last_lost = len(ranked) - max(count, 0) - 1
        return valid & (texture > np.partition(ranked, last_lost)[last_lost])

    def _specks_m(self, floor: Array) -> Array:
        """False matches, which are all that a plain floor gives."""
        rng, specks_m = self._rng, np.zeros(floor.shape, np.float32)
        corners = rng.integers(0, floor.shape, (2 * _SPECKS, 2))
        corners = corners[floor[tuple(corners.T)]][:_SPECKS]
        ends = corners + rng.choice(_SPECK_SIZES_PX, len(corners))
        depths_m = _NEAREST_M * (_FARTHEST_M / _NEAREST_M) ** rng.random(len(corners))
        for (top, left), (bottom, right), depth_m in zip(
            corners.tolist(), ends.tolist(), depths_m, strict=True
        ):
            specks_m[top:bottom, left:right] = depth_m
        return specks_m


def _miscalibrated(sensor: Sensor, sensors: Sensors, rng: np.random.Generator) -> Sensor:
    """The camera as it truly is, given what its calibration says."""
    axis, shift = (v / np.linalg.norm(v) for v in rng.standard_normal((2, 3)))
    turn_size, shift_size, focal_size = rng.uniform(0.8, 1.2, 3)
    turn = Rotation.from_rotvec(axis * sensors.mount_error_rad * turn_size).as_matrix()
    error = transform(shift * sensors.mount_error_m * shift_size, turn)
    scale = 1 + rng.choice((-1, 1)) * sensors.focal_error * focal_size
    lens = replace(sensor.lens, fx_px=sensor.lens.fx_px * scale, fy_px=sensor.lens.fy_px * scale)
    return replace(sensor, mount_from_camera=sensor.mount_from_camera @ error, lens=lens)
