"""The mission's own fetching and delivering states on the walking rig, with arm and detector."""

import functools
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import numpy as np
from scipy.spatial.transform import Rotation

from spot_fetch.geometry import Array, Pose, apply, transform
from spot_fetch.manipulation import kinematics, poses
from spot_fetch.manipulation.skills import ArmSkills, ManipulationSettings
from spot_fetch.mapping.grid import Grid
from spot_fetch.mission.context import MissionContext, MissionSettings
from spot_fetch.mission.job_store import JobStore
from spot_fetch.mission.machine import STATES
from spot_fetch.perception.detection import Detection
from spot_fetch.perception.detector import Detector
from spot_fetch.perception.floor import FloorSettings, depth_points
from spot_fetch.perception.object_memory import ObjectMemory
from spot_fetch.perception.pipeline import CameraFrame, DetectionPipeline, DetectionSettings
from spot_fetch.perception.self_filter import on_arm
from spot_fetch.perception.tabletop import without_flying_pixels
from spot_fetch.perception.voxels import thin
from spot_fetch.resources import package_file
from spot_fetch.robot.profile import Camera, load_profile
from spot_fetch.robot.protocol import Frame, holds_item
from spot_fetch.tasks import Task, finish
from spot_fetch_bench.harness.hand import RigArm
from spot_fetch_bench.harness.senses import Cloud, due
from spot_fetch_bench.harness.tour import Depth
from spot_fetch_bench.harness.walker import WalkerRig
from spot_fetch_sim.robot.cameras import Cameras
from spot_fetch_sim.robot.real_cameras import RealCameras
from spot_fetch_sim.robot.renderer import Renderer
from spot_fetch_sim.robot.sensors import Sensors
from spot_fetch_sim.twin import STEP_S
from spot_fetch_sim.world.true_floor import TrueFloor
from spot_fetch_sim.world.ward import Ward

_DETECTION_S = 0.1
_CARGO_M = 0.25
_ARM_MARGIN_M = 0.06  # the arm has moved on since the image
_STATE_S = 60.0


@functools.cache
def _detector(model: str, min_score: float) -> Detector:
    return Detector(package_file(model), min_score)


class _Legs(WalkerRig):
    """Knows of the arm, and of all that the real detector has found, rightly or not."""

    detected: Callable[[], list[Detection]] = list

    def known(self) -> list[Detection]:
        return [*super().known(), *self.detected()]

    def reaching(self) -> bool:
        return poses.reaches_out(kinematics.forward(self.twin.robot.arm.joints_rad))


class FetcherRig:
    """Implements the mission's ports. Spot stands, and has the floor plan.

    Only the images that matter are rendered: the hand's, or while it delivers the front pair.
    Until then, people are detected as the walking rig does it.
    """

    def __init__(
        self,
        ward: Ward,
        settings: ManipulationSettings,
        sensors: Sensors | None = None,
        model: Path | None = None,
    ) -> None:
        """A `model` runs with the real robot's settings."""
        self.walker = walker = _Legs(ward, known_map=TrueFloor(ward).grid, sensors=sensors)
        self.twin = twin = walker.twin
        twin.renderer = Renderer(twin.world)
        rng = np.random.default_rng(ward.look_seed)
        twin.robot.cameras = (
            RealCameras(twin.renderer, rng, sensors, twin.floor)
            if sensors
            else Cameras(twin.renderer, rng)
        )
        self._mounts = deque[tuple[float, Array, Array]](maxlen=10)  # the body's and the hand's
        twin.referee.wanted = None
        self.arm = arm = RigArm(twin)
        profile = load_profile("twin")
        seeing = DetectionSettings(**profile.settings["yolo_detection"])
        seeing = DetectionSettings(model=str(model)) if model else seeing
        self._skills, self.memory = ArmSkills(arm, settings), ObjectMemory(seeing)
        self._observer = DetectionPipeline(_detector(seeing.model, seeing.min_score), seeing)
        self._cameras, self._shots = profile.cameras, deque[CameraFrame]()
        walker.detected = lambda: self.memory.known(arm.now_s())
        self.misstep: Callable[[Pose], Pose] = lambda goal: goal  # where the base really goes
        self.said: list[str] = []
        self._state, self._renders_depth = "", sensors is not None
        self.picked_on_the_move = False  # the arm was out already when the last walk ended
        ports = cast(Any, self)
        self.mission = MissionContext(
            arm.now_s, ports, ports, ports, ports, ports, JobStore(), MissionSettings()
        )
        self.mission.candidates = self.memory.candidates
        self._listeners, walker.senses.listeners = walker.senses.listeners, [self._on_cloud]
        walker.watchers.append(self._sense)

    def play(self, state: str, last: tuple[str, ...]) -> str:
        """Run states until one of `last` is next, and return that. Raises TaskError."""
        while state not in last:
            self._state = state
            step = STATES[state](self.mission, self.walker.run)
            state = step.transitions[self.walker.run(step.act(), _STATE_S)]
        return state

    def close(self) -> None:
        self.twin.renderer.close()

    def stand(self) -> Task[None]:
        if self.walker.reaching():
            yield from self.arm.withdraw()

    def pose(self) -> Pose:
        return self.walker.pose()

    def go_to(self, goal: Pose) -> Task[None]:
        yield from finish(self.walker.go_to(self.misstep(goal)))

    def grid(self) -> Grid:
        return self.walker.grid()

    def known(self) -> list[Detection]:
        others = [] if self._delivering() else self.walker.senses.known
        return self.memory.known(self.arm.now_s()) + others

    def forget(self, item_id: int) -> Task[None]:
        self.memory.forget(item_id)
        yield

    def holding(self) -> bool:
        return self.arm.holding()

    def battery_percent(self) -> float:
        return self.twin.robot.battery_percent

    def reach(self, item: Detection, stance: Pose) -> Task[bool]:
        return self._skills.reach(item, stance)

    def pick(self, item: Detection, refusal: str = "") -> Task[Detection]:
        self.picked_on_the_move = self.walker.reaching()
        yield  # as an action's goal takes
        if refusal:
            return (yield from self._skills.offer_to_operator(item, refusal))
        return (yield from self._skills.pick(item))

    def place(self, item: Detection) -> Task[None]:
        return self._skills.place(item)

    def hand_over(self, label: str, person_m: Array) -> Task[None]:
        return self._skills.hand_over(label, person_m)

    def say(self, text: str) -> None:
        self.said.append(text)

    def _on_cloud(self, cloud: Cloud) -> None:
        """As in plane_segmentation, what the hand holds is no obstacle."""
        hand_m = (self.arm.map_from_odom() @ self.arm.odom_from_hand())[:3, 3]
        apart = np.linalg.norm(cloud.obstacles_m - hand_m, axis=1) > _CARGO_M
        cloud = replace(cloud, obstacles_m=cloud.obstacles_m[apart])
        if self._renders_depth:  # cast rays would show a mesh as a rough box
            self._add_rendered(cloud.camera, hand_m)
        elif self._state != "PLACE_ITEM":
            self.arm.add_obstacles(cloud.sensor_m, cloud.obstacles_m)
        elif cloud.camera.name.startswith("front"):  # cast rays would show legs as boxes
            points_m = thin(self._depth(cloud.camera)(2), FloorSettings().voxel_m)
            self.arm.add_obstacles(cloud.sensor_m, points_m)
        for listener in self._listeners:
            listener(cloud)

    def _add_rendered(self, camera: Camera, hand_m: Array) -> None:
        """As plane_segmentation would, from the cameras that face the arm's work."""
        robot, settings = self.twin.robot, FloorSettings()
        if self._state in ("APPROACH_ITEM", "PICK_ITEM") and camera.name[0] in "fh":
            depth = self._depth(camera)
            assert depth.lens is not None
            points_m = depth_points(depth.pixels_mm * np.float32(0.001), depth.lens, settings)
            points_m = apply(depth.map_from_camera, points_m)
            links = robot.base.world_from_body() @ kinematics.link_frames(robot.arm.joints_rad)
            kept = ~on_arm(points_m, list(links), robot.arm.opening, _ARM_MARGIN_M)
            kept &= points_m[:, 2] > settings.tolerance_m
            kept &= np.linalg.norm(points_m - hand_m, axis=1) > _CARGO_M * self.holding()
            self.arm.add_obstacles(depth.map_from_camera[:3, 3], points_m[kept])

    def _depth(self, camera: Camera) -> Depth:
        frame = self.twin.robot.image(camera.name, True)
        pixels_mm = frame.pixels
        if camera.on_hand:
            pixels_mm = without_flying_pixels(pixels_mm.astype(np.float32))
        return Depth(camera.name, pixels_mm, self._eye(frame), frame.lens)

    def _eye(self, frame: Frame) -> Array:
        """At the frame's own time, as tf would give it."""
        body = self.twin.robot.base.world_from_body()
        now = self.arm.now_s(), body, body @ kinematics.forward(self.arm.joints_rad())
        past = [*(one for one in self._mounts if one[0] < now[0]), now]
        times_s, mounts = (
            [one[0] for one in past],
            np.array([one[1 + frame.on_hand] for one in past]),
        )
        mount = np.apply_along_axis(lambda v: np.interp(frame.stamp_s, times_s, v), 0, mounts)
        turn = Rotation.from_matrix(mount[:3, :3]).as_matrix()
        return transform(mount[:3, 3], turn) @ frame.mount_from_camera

    def _delivering(self) -> bool:
        return self._state in ("APPROACH_PERSON", "PLACE_ITEM")

    def _sense(self) -> None:
        state = self.twin.robot.state()
        self.arm.step()
        body = self.twin.robot.base.world_from_body()
        self._mounts.append((state.stamp_s, body, body @ kinematics.forward(state.arm_joints_rad)))
        for phase, camera in enumerate(self._cameras):
            if camera.on_hand:
                matters = not (state.arm_stowed or holds_item(state))
            else:
                matters = camera.name.startswith("front") and self._delivering()
            if matters and due(round(state.stamp_s / STEP_S), camera.image_hz, phase):
                frame = self.twin.robot.image(camera.name, False)
                seen = (
                    frame.pixels,
                    frame.lens,
                    self._eye(frame),
                    frame.stamp_s,
                    self._depth(camera),
                )
                self._shots.append(CameraFrame(camera.name, camera.on_hand, *seen))
        while self._shots and self._shots[0].stamp_s + _DETECTION_S <= state.stamp_s + 1e-6:
            shot = self._shots.popleft()
            sightings = self._observer.observe(self.memory, shot, self._observer.detect(shot))
            if shot.on_hand:
                self.arm.add_sightings(sightings)
                self.arm.show_points(shot.map_from_camera[:3, 3], shot.points_m)
