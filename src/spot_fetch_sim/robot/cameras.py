"""Spot's cameras: their real poses, lenses and ranges, with noise and holes."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from spot_fetch import dimensions
from spot_fetch.camera import FORWARD_FROM_OPTICAL, Intrinsics
from spot_fetch.geometry import Array, from_quaternion, rotation, transform
from spot_fetch_sim.robot.renderer import Renderer

_BODY_RANGE_M, _HAND_RANGE_M = (0.25, 4.0), (0.15, 4.0)
_VISUAL_OFFSET_M = 0.077
_HOLES = 0.04
_LEAKED_LIGHT = 12  # of 255, through a cover
_PATCHES, _SPECKS = (14, 24), 60  # of sparse depth
_EDGE_JUMP = 0.08  # of the depth; a stereo camera has no reading at such an edge

# One real robot's calibration: position, quaternion, depth f cx cy, visual f cx cy.
_BODY = {
    "frontleft": (
        (0.416, 0.039, 0.024),
        (0.1444, 0.8086, -0.2254, 0.5240),
        (217.2, 204.9, 119.1),
        (329.4, 317.1, 242.4),
    ),
    "frontright": (
        (0.417, -0.036, 0.025),
        (-0.1442, 0.8130, 0.2235, 0.5179),
        (214.5, 212.0, 117.8),
        (327.8, 316.3, 239.0),
    ),
    "left": (
        (-0.161, 0.112, 0.037),
        (-0.7948, 0.0010, 0.0027, 0.6069),
        (214.2, 211.7, 117.9),
        (329.3, 318.0, 242.7),
    ),
    "right": (
        (-0.170, -0.109, 0.036),
        (0.7936, -0.0003, -0.0007, 0.6085),
        (212.3, 214.3, 117.6),
        (330.7, 322.0, 234.8),
    ),
    "back": (
        (-0.417, -0.037, 0.010),
        (-0.5622, -0.5635, 0.4282, 0.4279),
        (215.3, 209.0, 116.4),
        (330.1, 323.1, 235.1),
    ),
}


@dataclass(frozen=True)
class Sensor:
    frame: str
    mount_from_camera: Array
    lens: Intrinsics
    on_hand: bool = False


def _lens(width_px: int, height_px: int, f_px: float, cx_px: float, cy_px: float) -> Intrinsics:
    return Intrinsics(width_px, height_px, f_px, f_px, cx_px, cy_px)


def _sensors() -> dict[tuple[str, bool], Sensor]:
    sensors = {}
    for name, (position_m, quaternion, depth, visual) in _BODY.items():
        mount = transform(position_m, from_quaternion(quaternion))
        sensors[name, True] = Sensor(name, mount, _lens(424, 240, *depth))
        beside = mount @ transform((_VISUAL_OFFSET_M, 0, 0))
        sensors[name, False] = Sensor(f"{name}_fisheye", beside, _lens(640, 480, *visual))
    wrist = transform((-dimensions.WRIST_TO_HAND_M, 0, 0))
    upright = rotation(0, -dimensions.HAND_CAMERA_TILT_RAD) @ FORWARD_FROM_OPTICAL
    colour = wrist @ transform((0.138, 0.020, 0.025), upright)
    sideways = wrist @ transform((0.135, 0, 0.008), upright @ rotation(yaw_rad=math.pi / 2))
    sensors["hand", False] = Sensor(
        "hand_color_image_sensor", colour, _lens(640, 480, 552.03, 320, 240), True
    )
    sensors["hand", True] = Sensor(
        "hand_depth_sensor", sideways, _lens(224, 171, 210.8, 112, 85.5), True
    )
    return sensors


SENSORS = _sensors()  # by (camera, is depth)


class Cameras:
    def __init__(
        self, renderer: Renderer, rng: np.random.Generator, valid_share: float = 1.0
    ) -> None:
        self._renderer, self._rng, self._valid_share = renderer, rng, valid_share
        self.covered = False
        # Each image takes its noise from a random place in these; drawing it anew is slow.
        self._normal = rng.standard_normal(400_000, np.float32)
        self._grain = (rng.standard_normal(1_500_000, np.float32) * 2).round().astype(np.int8)
        blotches = cv2.blur(rng.random((1, 400_000), np.float32), (4, 1))[0]
        self._valid = blotches > np.quantile(blotches, _HOLES)

    def visual(
        self, sensor: Sensor, world_from_mount: Array, turning_radps: Array | None = None
    ) -> Array:
        """RGB. These cameras expose in an instant, so their turning in the world does not show."""
        ideal = self._light(world_from_mount @ sensor.mount_from_camera, sensor.lens)
        return cv2.add(ideal, self._some(self._grain, ideal), dtype=cv2.CV_8U)

    def depth_mm(self, sensor: Sensor, world_from_mount: Array) -> Array:
        far_m = (_HAND_RANGE_M if sensor.on_hand else _BODY_RANGE_M)[1]
        z_m = self._renderer.depth_m(
            world_from_mount @ sensor.mount_from_camera, sensor.lens, far_m
        )
        z_m, valid = self._returns(z_m, sensor, world_from_mount)
        valid = valid & (not self.covered)
        # Time of flight in the hand; stereo, whose error grows with the square, on the body.
        sigma_m = 0.001 + 0.003 * (z_m if sensor.on_hand else z_m * z_m)
        return ((z_m + sigma_m * self._some(self._normal, z_m)) * valid * 1000 + 0.5).astype(
            np.uint16
        )

    def _light(self, eye: Array, lens: Intrinsics) -> Array:
        image = self._renderer.colour(eye, lens)
        return np.full_like(image, _LEAKED_LIGHT) if self.covered else image

    def _returns(self, z_m: Array, sensor: Sensor, world_from_mount: Array) -> tuple[Array, Array]:
        """The depths that a camera reads, and where it reads any."""
        valid = self._readable(z_m, sensor) & self._off_edges(z_m)
        if self._valid_share < 1 and not sensor.on_hand:
            return self._starved(z_m, valid, sensor, world_from_mount)
        return z_m, valid

    def _readable(self, z_m: Array, sensor: Sensor) -> Array:
        near_m = (_HAND_RANGE_M if sensor.on_hand else _BODY_RANGE_M)[0]
        return (z_m > near_m) & self._some(self._valid, z_m)

    @staticmethod
    def _off_edges(z_m: Array) -> Array:
        smooth = np.ones(z_m.shape, bool)
        smooth[:, 1:] = np.abs(np.diff(z_m, axis=1)) < _EDGE_JUMP * z_m[:, 1:]
        return smooth

    @staticmethod
    def _on_floor(z_m: Array, sensor: Sensor, world_from_mount: Array) -> Array:
        lens = sensor.lens
        *up, eye_m = (world_from_mount @ sensor.mount_from_camera)[2]
        across = (np.arange(lens.width_px) - lens.cx_px) / lens.fx_px * up[0]
        down = (np.arange(lens.height_px) - lens.cy_px) / lens.fy_px * up[1]
        return (z_m > 0) & (eye_m + z_m * np.add.outer(down + up[2], across, dtype="f4") < 0.03)

    def _texture(self, like: Array) -> Array:
        """How well stereo matches at each pixel."""
        coarse = self._rng.random(_PATCHES, np.float32)
        return cv2.resize(coarse, like.shape[::-1], interpolation=cv2.INTER_CUBIC)

    def _starved(
        self, z_m: Array, valid: Array, sensor: Sensor, world_from_mount: Array
    ) -> tuple[Array, Array]:
        """As in real frames: patches on what stands, and on the floor only false specks."""
        rng, texture = self._rng, self._texture(z_m)
        floor = self._on_floor(z_m, sensor, world_from_mount)
        valid = valid & ~floor
        ranked = texture[::4, ::4][valid[::4, ::4]]
        if (kept := self._valid_share * z_m.size / 16) < len(ranked):
            valid &= texture > np.quantile(ranked, 1 - kept / len(ranked))
        for row, column in rng.integers(0, z_m.shape, (_SPECKS, 2)):
            if floor[row, column]:
                speck = np.s_[row : row + rng.integers(1, 5), column : column + rng.integers(1, 5)]
                z_m[speck], valid[speck] = rng.uniform(0.15, 4.0), True
        return z_m, valid

    def _some(self, bank: Array, like: Array) -> Array:
        start = self._rng.integers(len(bank) - like.size)
        return bank[start : start + like.size].reshape(like.shape)
