"""What the stack's perception would make of the twin, at the cameras' own rates."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from spot_fetch.geometry import Array, apply, invert
from spot_fetch.manipulation import kinematics
from spot_fetch.perception.box_to_3d import SKIN_TO_CENTRE_M
from spot_fetch.perception.detection import Detection
from spot_fetch.perception.floor import FloorSettings
from spot_fetch.perception.labels import PERSON
from spot_fetch.perception.object_memory import MemorySettings, ObjectMemory
from spot_fetch.perception.voxels import thin
from spot_fetch.robot.profile import Camera
from spot_fetch_bench.harness.rays import RayCaster, Scan
from spot_fetch_sim.robot.cameras import SENSORS
from spot_fetch_sim.twin import STEP_S, Twin

_DETECTION_DELAY_S, _DATABASE_HZ = 0.15, 5.0
_MISSED, _PERSON_NOISE_M = 0.1, 0.04
_MIN_PERSON_POINTS = 12


@dataclass(frozen=True)
class Cloud:
    """One depth image in the map frame, split at the true floor."""

    camera: Camera
    stamp_s: float
    sensor_m: Array
    floor_m: Array
    obstacles_m: Array


def due(step: int, rate_hz: float, phase: int = 0) -> bool:
    return (step + phase) % max(1, round(1 / (rate_hz * STEP_S))) == 0


class Senses:
    """No network runs. A person is detected from the depth points that fall on them, if the
    visual camera has those in view, with noise, misses and delay. Items are not detected.
    """

    def __init__(self, twin: Twin, cameras: list[Camera], rng: np.random.Generator) -> None:
        self._twin, self._cameras, self._rng = twin, cameras, rng
        self._rays, self._floor = RayCaster(twin.world, rng), FloorSettings()
        self._people = [twin.world.model.body(f"person/{n}").id for n in range(len(twin.people))]
        self._scans: dict[str, Scan] = {}
        self._memory = ObjectMemory(MemorySettings())
        self._detecting: deque[tuple[float, list[Detection]]] = deque()
        self.listeners: list[Callable[[Cloud], object]] = []
        self.known: list[Detection] = []

    def step(self, step: int) -> None:
        robot = self._twin.robot
        arm_out = np.abs(robot.arm.joints_rad - kinematics.STOWED_RAD).max() > 0.05
        for phase, camera in enumerate(self._cameras):
            if camera.on_hand and not arm_out:
                continue
            if due(step, camera.depth_hz, phase):
                self._take_depth(camera)
            if due(step, camera.image_hz, phase) and camera.name in self._scans:
                self._detecting.append((robot.now_s + _DETECTION_DELAY_S, self._detect(camera)))
        while self._detecting and self._detecting[0][0] <= robot.now_s + 1e-6:
            self._memory.add(self._detecting.popleft()[1])
        if due(step, _DATABASE_HZ):
            self.known = self._memory.known(robot.now_s)

    def _mount(self, camera: Camera) -> Array:
        robot = self._twin.robot
        body = robot.base.world_from_body()
        return body @ kinematics.forward(robot.arm.joints_rad) if camera.on_hand else body

    def _take_depth(self, camera: Camera) -> None:
        scan = self._rays.scan(SENSORS[camera.name, True], self._mount(camera))
        self._scans[camera.name], eye = scan, scan.world_from_camera
        points_m = apply(eye, thin(scan.points_m, self._floor.voxel_m))
        low, now_s = points_m[:, 2] <= self._floor.tolerance_m, self._twin.robot.now_s
        cloud = Cloud(camera, now_s, eye[:3, 3], points_m[low], points_m[~low])
        for listener in self.listeners:
            listener(cloud)

    def _detect(self, camera: Camera) -> list[Detection]:
        scan, visual = self._scans[camera.name], SENSORS[camera.name, False]
        eye, sightings = self._mount(camera) @ visual.mount_from_camera, []
        for body in self._people:
            skin_m = apply(scan.world_from_camera, scan.points_m[scan.bodies == body])
            if len(skin_m) >= _MIN_PERSON_POINTS:
                skin_m = skin_m[visual.lens.sees(apply(invert(eye), skin_m))]
            if len(skin_m) < _MIN_PERSON_POINTS or self._rng.random() < _MISSED:
                continue
            away_m = skin_m[:, :2].mean(axis=0) - eye[:2, 3]
            at_m = eye[:2, 3] + away_m * (1 + SKIN_TO_CENTRE_M / np.linalg.norm(away_m))
            position_m = np.array([*self._rng.normal(at_m, _PERSON_NOISE_M), 0.85])
            size_m, now_s = np.array([0.4, 0.4, 1.7]), self._twin.robot.now_s
            sightings.append(Detection(PERSON, position_m, size_m, 0.0, eye[:3, 3], now_s))
        return sightings
