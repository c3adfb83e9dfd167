"""A walk through every room of a generated ward, with the twin's cameras, in one process.

Like the explorer, it goes until all furniture has been within its look range, and turns the raised
hand camera toward what it has not yet looked at. It knows the walls and furniture, not the items.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from spot_fetch import dimensions
from spot_fetch.camera import Intrinsics
from spot_fetch.exploration.explorer import ExploreSettings
from spot_fetch.geometry import Array, apply, bearing, direction, wrap
from spot_fetch.manipulation import kinematics
from spot_fetch.manipulation.poses import lookout_joints
from spot_fetch.perception.pipeline import CameraFrame
from spot_fetch.robot.profile import Camera
from spot_fetch_sim.actors.pedestrians import Pedestrian, gap_m
from spot_fetch_sim.robot.base import Base
from spot_fetch_sim.robot.cameras import SENSORS, Cameras
from spot_fetch_sim.robot.renderer import Renderer
from spot_fetch_sim.robot.sensors import Sensors
from spot_fetch_sim.world.mujoco_world import World
from spot_fetch_sim.world.true_floor import TrueFloor
from spot_fetch_sim.world.ward import Person, Ward, distance_to

_STEP_S = 0.1
_SPEED_MPS, _TURN_RADPS, _PAN_RADPS, _PAN_LIMIT_RAD = 0.8, 1.0, 1.75, 2.6
_LOOK_M, _LOOK_RAD, _LOOKS = ExploreSettings().look_range_m, 0.3, 2
_ROOM_DEPTH_M = 1.5  # the generator keeps this spot behind each door free


@dataclass(frozen=True)
class Depth:
    """A depth image that unpacks itself as a Shot asks."""

    camera: str
    pixels_mm: Array
    map_from_camera: Array
    lens: Intrinsics | None = None  # as the camera reported it; by default the true one

    def __call__(self, stride: int) -> Array:
        depth_m = self.pixels_mm * np.float32(0.001)
        points_m = (self.lens or SENSORS[self.camera, True].lens).unproject(depth_m, stride)
        return apply(self.map_from_camera, points_m)


class Tour:
    def __init__(self, ward: Ward, cameras: list[Camera]) -> None:
        self.world, self._ward, self._streams = World(ward), ward, cameras
        self.people = [Pedestrian(p) for p in (Person(**ward.requester.model_dump()), *ward.people)]
        self._rng, self._floor = np.random.default_rng(ward.look_seed), TrueFloor(ward)
        self._base = Base(ward.start.pose, Sensors(), self._rng)
        self._base.height_m = self._base.wanted_height_m = dimensions.BODY_HEIGHT_M
        self._pan_rad, self.velocities_mps = 0.0, np.zeros((len(self.people), 2))
        self._edges_m = np.vstack(
            [
                piece.pose.to_world(np.linspace((0.5, -0.5), (0.5, 0.5), 5) * piece.size_m)
                for piece in ward.furniture
            ]
        )
        self._looks = np.zeros(len(self._edges_m))

    def shots(self) -> Iterator[CameraFrame]:
        """Each image at its camera's rate, with the newest depth image of that camera."""
        renderer = Renderer(self.world)
        cameras, depths = Cameras(renderer, self._rng), {}
        try:
            for step, twist in enumerate(self._route()):
                self._advance(twist)
                for index, camera in enumerate(self._streams):
                    image_steps, depth_steps = (
                        round(1 / hz / _STEP_S) for hz in (camera.image_hz, camera.depth_hz)
                    )
                    phase, mount = step + index, self._mount(camera)
                    if phase % depth_steps == 0 and -phase % image_steps < depth_steps:
                        sensor = SENSORS[camera.name, True]
                        pixels_mm = cameras.depth_mm(sensor, mount)
                        depths[camera.name] = Depth(
                            camera.name, pixels_mm, mount @ sensor.mount_from_camera
                        )
                    if phase % image_steps == 0 and camera.name in depths:
                        sensor = SENSORS[camera.name, False]
                        self._looks += camera.on_hand & (np.abs(self._off_gaze_rad()) < _LOOK_RAD)
                        yield CameraFrame(
                            camera.name,
                            camera.on_hand,
                            cameras.visual(sensor, mount),
                            sensor.lens,
                            mount @ sensor.mount_from_camera,
                            step * _STEP_S,
                            depths[camera.name],
                        )
        finally:
            renderer.close()

    def _mount(self, camera: Camera) -> Array:
        body = self._base.world_from_body()
        return body @ kinematics.forward(lookout_joints(self._pan_rad)) if camera.on_hand else body

    def _advance(self, twist: Array) -> None:
        self._base.command(twist)
        self._base.step(_STEP_S)
        for index, person in enumerate(self.people):
            before_m = person.pose.xy
            person.step(_STEP_S, self._base.pose, self._floor)
            self.velocities_mps[index] = (person.pose.xy - before_m) / _STEP_S
            self.world.put_person(index, person.pose, person.stride_rad)
        off_rad = self._unseen_rad()
        turn_rad = off_rad[np.abs(off_rad).argmin()] if len(off_rad) else -self._pan_rad
        self._pan_rad += np.clip(turn_rad, -_PAN_RADPS * _STEP_S, _PAN_RADPS * _STEP_S)

    def _off_gaze_rad(self) -> Array:
        """From the gaze to each point of the furniture's edges; infinite if out of sight."""
        pose = self._base.pose
        shoulder_m = pose.to_world(dimensions.SHOULDER_M[:2])
        offsets_m, off_rad = self._edges_m - shoulder_m, np.full(len(self._edges_m), math.inf)
        near = np.flatnonzero(np.linalg.norm(offsets_m, axis=1) < _LOOK_M)
        sights_m = np.linspace(shoulder_m, self._edges_m[near], 40)
        clear = near[np.min([distance_to(w, sights_m) for w in self._ward.walls], axis=(0, 1)) > 0]
        pans_rad = wrap(np.arctan2(offsets_m[clear, 1], offsets_m[clear, 0]) - pose.yaw_rad)
        off_rad[clear] = pans_rad.clip(-_PAN_LIMIT_RAD, _PAN_LIMIT_RAD) - self._pan_rad
        return off_rad

    def _unseen_rad(self) -> Array:
        off_rad = self._off_gaze_rad()
        return off_rad[np.isfinite(off_rad) & (self._looks < _LOOKS)]

    def _route(self) -> Iterator[Array]:
        """The velocity to command at each step."""
        doors_m, ahead = sorted(self._ward.doors_m), self._ward.start.x_m
        for x_m, y_m in doors_m[:: 1 if ahead < doors_m[len(doors_m) // 2][0] else -1]:
            outside_m, hub_m = np.array([(x_m, 0), (x_m, y_m + math.copysign(_ROOM_DEPTH_M, y_m))])
            yield from self._walk(outside_m)
            yield from self._walk(hub_m)
            yield from self._dwell()
            for index, edge_m in enumerate(self._edges_m):
                sight_m = np.linspace(hub_m, edge_m, 80)
                same_room = min(distance_to(w, sight_m).min() for w in self._ward.walls) > 0
                if same_room and edge_m[1] * y_m > 0 and self._looks[index] < _LOOKS:
                    yield from self._walk(
                        edge_m - (_LOOK_M - 0.4) * direction(bearing(hub_m, edge_m))
                    )
                    yield from self._dwell()
            yield from self._walk(hub_m)
            yield from self._walk(outside_m)

    def _dwell(self) -> Iterator[Array]:
        for _ in range(round(6 / _STEP_S)):
            if len(self._unseen_rad()):
                yield np.zeros(3)

    def _walk(self, goal_m: Array) -> Iterator[Array]:
        """Straight there. Someone in the way is waited for, but not for ever."""
        for _ in range(round(30 / _STEP_S)):
            pose = self._base.pose
            if math.dist(pose.xy, goal_m) < 0.2:
                return
            off_rad = wrap(bearing(pose, goal_m) - pose.yaw_rad)
            ahead = pose.at(pose.to_world((0.3, 0)), pose.yaw_rad)
            free = gap_m(ahead, np.array([person.pose.xy for person in self.people])).min() > 0.1
            speed_mps = _SPEED_MPS * free * max(0.0, 1 - abs(off_rad) / 0.6)
            yield np.array([speed_mps, 0, np.clip(2.5 * off_rad, -_TURN_RADPS, _TURN_RADPS)])
