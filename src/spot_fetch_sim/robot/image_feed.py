"""When the twin's images are exposed, stamped and rendered."""

import contextlib
import math
import statistics
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field

import mujoco
import numpy as np
from scipy.spatial.transform import Rotation

from spot_fetch.geometry import Array
from spot_fetch.manipulation import kinematics
from spot_fetch.robot.protocol import Frame
from spot_fetch_sim.robot.cameras import SENSORS, Cameras, Sensor
from spot_fetch_sim.robot.sensors import Sensors
from spot_fetch_sim.world.mujoco_world import World

_TINY_S = 1e-6
_LATE_S = 0.05  # an image that was rendered ahead is kept this long for a late call


@dataclass
class _Moment:
    at_s: float
    world_from_body: Array
    joints_rad: Array
    before: "tuple[float, Array, Array] | None"  # the same three, a step earlier
    positions: Array | None = None  # of all that moves in the world; None while it is the present
    stamps_s: dict[str, float] = field(default_factory=dict)  # by sensor


@dataclass
class _Stream:
    age_s: float  # of the next image
    exposed_s: float = -math.inf  # of the last one
    asked_s: deque[float] = field(default_factory=lambda: deque(maxlen=4))
    ahead: tuple[float, Frame] | None = None  # and when it was exposed

    @property
    def next_exposure_s(self) -> float:
        """If the calls keep their rhythm."""
        if len(self.asked_s) < 2:
            return math.inf
        return self.asked_s[-1] + statistics.median_low(np.diff(self.asked_s)) - self.age_s


class ImageFeed:
    """Hands out each camera's images some time after their exposure."""

    def __init__(self, world: World, sensors: Sensors, rng: np.random.Generator) -> None:
        self._world, self._sensors, self._rng = world, sensors, rng
        self._jitter_s = min(sensors.camera_jitter_s, sensors.camera_delay_s)
        self._oldest_s = sensors.camera_delay_s + self._jitter_s
        self._moments: deque[_Moment] = deque()
        self._streams = {key: _Stream(self._draw_age_s()) for key in SENSORS}

    def end_moment(self) -> None:
        """Call before the world moves on."""
        if self._moments and self._sensors.shows_arm:
            self._moments[-1].positions = self._world.data.qpos.copy()

    def begin_moment(self, now_s: float, world_from_body: Array, joints_rad: Array) -> None:
        last = self._moments[-1] if self._moments else None
        before = (last.at_s, last.world_from_body, last.joints_rad) if last else None
        self._moments.append(_Moment(now_s, world_from_body, joints_rad, before))
        while self._moments[0].at_s < now_s - self._oldest_s - _TINY_S:
            self._moments.popleft()

    def image(self, cameras: Cameras, camera: str, depth: bool) -> Frame:
        stream, now_s = self._streams[camera, depth], self._moments[-1].at_s
        ahead, stream.ahead = stream.ahead, None
        youngest_s = self._sensors.camera_delay_s - self._jitter_s
        if ahead and youngest_s - _TINY_S < now_s - ahead[0] < self._oldest_s + _LATE_S + _TINY_S:
            stream.exposed_s, frame = ahead
        else:
            moment = self._moment(max(now_s - stream.age_s, stream.exposed_s))
            stream.exposed_s, frame = moment.at_s, self._expose(cameras, camera, depth, moment)
        stream.asked_s.append(now_s)
        stream.age_s = self._draw_age_s()
        return frame

    def render_ahead(self, cameras: Cameras) -> bool:
        """Render one image that has been exposed and will soon be asked for, if there is one."""
        if not self._jitter_s:
            return False  # such images show the world as it is when they are asked for
        first_s, now_s = self._moments[0].at_s, self._moments[-1].at_s
        due = [
            (exposure_s + stream.age_s, exposure_s, key)
            for key, stream in self._streams.items()
            if stream.ahead is None
            and max(first_s - _LATE_S, stream.exposed_s) < (exposure_s := stream.next_exposure_s)
            and exposure_s < now_s + _TINY_S
        ]
        if not due:
            return False
        _, exposure_s, key = min(due)
        moment = self._moment(exposure_s)
        self._streams[key].ahead = moment.at_s, self._expose(cameras, *key, moment)
        return True

    def _draw_age_s(self) -> float:
        return self._sensors.camera_delay_s + self._jitter_s * float(self._rng.integers(-1, 2))

    def _moment(self, at_s: float) -> _Moment:
        """The first that is not earlier."""
        return next(moment for moment in self._moments if moment.at_s > at_s - _TINY_S)

    def _expose(self, cameras: Cameras, camera: str, depth: bool, moment: _Moment) -> Frame:
        sensor = SENSORS[camera, depth]
        mount = _mount(sensor, moment.world_from_body, moment.joints_rad)
        with self._world_as_in(moment):
            if depth:
                pixels = cameras.depth_mm(sensor, mount)
            else:
                pixels = cameras.visual(sensor, mount, _turning_radps(sensor, moment, mount))
        if sensor.frame not in moment.stamps_s:  # a repeated image keeps its stamp
            stamp_s = moment.at_s + self._rng.normal(0, self._sensors.stamp_error_s)
            moment.stamps_s[sensor.frame] = min(abs(stamp_s), self._moments[-1].at_s)
        stamp_s = moment.stamps_s[sensor.frame]
        return Frame(
            stamp_s, pixels, sensor.lens, sensor.frame, sensor.on_hand, sensor.mount_from_camera
        )

    @contextlib.contextmanager
    def _world_as_in(self, moment: _Moment) -> Iterator[None]:
        """Or else the arm, and what it holds, would drift away from the hand's camera."""
        if moment.positions is None:
            yield
            return
        present = self._world.data.qpos.copy()
        self._place(moment.positions)
        try:
            yield
        finally:
            self._place(present)

    def _place(self, positions: Array) -> None:
        self._world.data.qpos[:] = positions
        mujoco.mj_kinematics(self._world.model, self._world.data)


def _mount(sensor: Sensor, world_from_body: Array, joints_rad: Array) -> Array:
    return world_from_body @ kinematics.forward(joints_rad) if sensor.on_hand else world_from_body


def _turning_radps(sensor: Sensor, moment: _Moment, mount: Array) -> Array:
    """The camera's angular velocity in the world."""
    if moment.before is None or moment.before[0] == moment.at_s:
        return np.zeros(3)
    turn = mount[:3, :3] @ _mount(sensor, *moment.before[1:])[:3, :3].T
    return Rotation.from_matrix(turn).as_rotvec() / (moment.at_s - moment.before[0])
