"""A ROS 1 or ROS 2 bag as a recording: what its lasers, depth cameras or lidars saw, and where."""

import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from spot_fetch.camera import Intrinsics
from spot_fetch.errors import InputError, InputWarning
from spot_fetch.geometry import Array, Pose, apply, invert, transform
from spot_fetch.localization.localizer import LocalizerSettings
from spot_fetch.mapping.occupancy import MapSettings
from spot_fetch.perception.floor import FloorSettings, depth_points, split_floor
from spot_fetch.perception.voxels import thin
from spot_fetch.recordings.bag_file import BagFile, stamp_of
from spot_fetch.recordings.bag_frames import frame_of
from spot_fetch.recordings.bag_options import BagOptions
from spot_fetch.recordings.bag_sources import (
    Source,
    choose_sources,
    is_level,
    lacks_optical_frame,
    untimely,
)
from spot_fetch.recordings.build_map import LASER_RANGE_M, Reading, Recording, Sweep
from spot_fetch.recordings.compressed_depth import depth_m_from_compressed
from spot_fetch.ros import sensors

_DEPTH_PERIOD_S = 0.4  # images from all cameras within it make one reading
_FLOOR, _CEILING_M = FloorSettings(), MapSettings().ceiling_m
_LASER_HEIGHT_M = 0.3
_ABOVE_LASER_M = 0.3  # a level laser on a tall mast still sees walls
_HOUSING_FROM_OPTICAL = transform(turn=np.array([(0, 0, 1), (-1, 0, 0), (0, -1, 0)]))
_LOST_SHARE = 0.2  # of messages; a few at the ends always lack a pose


def read_bag(path: Path, options: BagOptions | None = None) -> Recording:
    bag = _Bag(BagFile(path), options or BagOptions())
    return Recording(bag.readings, bag.range_m, [source.topic for source in bag.sensors])


class _Bag:
    def __init__(self, file: BagFile, options: BagOptions) -> None:
        chosen = choose_sources(file, options)
        self._file, self._frames, self.sensors = file, chosen.frames, chosen.sensors
        self._sources = {s.topic: s for s in (*self.sensors, chosen.imu) if s}
        self._level = {s.topic for s in self.sensors if is_level(s, self._frames)}
        self._housed = {s.topic for s in self.sensors if lacks_optical_frame(s, self._frames)}
        self._lenses = {s.topic: _lens(s.info) for s in self.sensors if s.is_depth}
        self.range_m = LocalizerSettings().range_m if self._lenses else LASER_RANGE_M
        self._period_s = _DEPTH_PERIOD_S if self._lenses else 0.1 * (len(self.sensors) > 1)

    def readings(self) -> Iterator[Reading]:
        sweeps: list[tuple[float, Array, Sweep]] = []  # stamp, odom_from_feet, and what was seen
        rates: list[tuple[float, float]] = []
        outcomes: Counter[tuple[str, bool]] = Counter()
        placed = False
        for topic, _, message in self._file.messages(self._sources):
            source = self._sources[topic]
            stamp_s = stamp_of(message.header) - source.offset_s
            located = self._frames.locate(frame_of(message.header), stamp_s)
            outcomes[topic, located is not None] += 1
            if located is None:
                continue
            feet, feet_from_sensor = located
            if source.kind == "Imu":
                rate = message.angular_velocity
                rates.append((stamp_s, float(feet_from_sensor[2, :3] @ (rate.x, rate.y, rate.z))))
                continue
            sweeps.append((stamp_s, feet, self._sweep(source, message, feet_from_sensor)))
            if abs(stamp_s - sweeps[0][0]) >= self._period_s:
                yield _reading(sweeps, rates)
                sweeps, rates, placed = [], [], True
        if sweeps and not placed:
            yield _reading(sweeps, rates)
        self._report_losses(outcomes)

    def _report_losses(self, outcomes: Counter[tuple[str, bool]]) -> None:
        path = self._file.path
        if not any(outcomes[source.topic, True] for source in self.sensors):
            raise InputError(f"{path}: {untimely(self.sensors[0], self._frames)}")
        for source in self.sensors:
            lost, kept = outcomes[source.topic, False], outcomes[source.topic, True]
            if lost > _LOST_SHARE * (lost + kept):
                cause = untimely(source, self._frames)
                message = f"{path}: {lost} of {lost + kept} messages have no pose: {cause}"
                warnings.warn(message, InputWarning, stacklevel=2)

    def _sweep(self, source: Source, message: Any, feet_from_sensor: Array) -> Sweep:
        if source.kind == "LaserScan":
            hits_m = apply(feet_from_sensor, sensors.points_from_scan(message))
            return _laser_sweep(hits_m, feet_from_sensor[:3, 3], source.topic in self._level)
        if source.topic in self._housed:
            feet_from_sensor = feet_from_sensor @ _HOUSING_FROM_OPTICAL
        if source.is_depth:
            depth_m = self._depth_m(source, message)
            points_m = depth_points(depth_m, self._lenses[source.topic], _FLOOR)
        else:
            points_m = thin(sensors.points_from_cloud(message), _FLOOR.voxel_m)
        parts_m = split_floor(points_m, feet_from_sensor, _FLOOR)
        return _moved(Sweep(np.zeros(3), *parts_m), feet_from_sensor)

    def _depth_m(self, source: Source, message: Any) -> Array:
        if source.kind == "Image":
            encoding = message.encoding.replace("mono16", "16UC1")
            return sensors.depth_m_from_image(replace(message, encoding=encoding))
        try:
            return depth_m_from_compressed(message.format, message.data.tobytes())
        except ValueError as error:
            raise InputError(
                f"{self._file.path}: cannot unpack an image of {source.topic}, since {error};"
                " record it raw, or choose another --topic"
            ) from error


def _lens(info: Any) -> Intrinsics:
    """ROS 2 spells the camera matrix in lower case."""
    matrix = (info.K if hasattr(info, "K") else info.k).tolist()
    sizes = {"width": info.width, "height": info.height}
    return sensors.intrinsics_from_info(SimpleNamespace(header=info.header, K=matrix, **sizes))


def _laser_sweep(hits_m: Array, eye_m: Array, level: bool) -> Sweep:
    """Without the hits on the floor and the ceiling, and laid flat."""
    z_m = hits_m[:, 2]
    if level:  # as the body pitches; hits far under z = 0 only show that the floor is lower
        floor = np.abs(z_m) < min(_FLOOR.tolerance_m, eye_m[2] / 2)
        overhead = z_m > max(_CEILING_M, eye_m[2] + _ABOVE_LASER_M)
    else:
        floor, overhead = z_m < _FLOOR.tolerance_m, z_m > _CEILING_M
    flat_m = hits_m[~(floor | overhead)]
    flat_m[:, 2] = _LASER_HEIGHT_M
    return Sweep(np.array([*eye_m[:2], _LASER_HEIGHT_M]), np.empty((0, 3)), flat_m)


def _reading(sweeps: list[tuple[float, Array, Sweep]], rates: list[tuple[float, float]]) -> Reading:
    stamp_s, feet, _ = sweeps[-1]
    moved = [_moved(sweep, invert(feet) @ then) for _, then, sweep in sweeps]
    return Reading(stamp_s, Pose.of(feet), moved, rates)


def _moved(sweep: Sweep, matrix: Array) -> Sweep:
    return Sweep(*(apply(matrix, m) for m in (sweep.sensor_m, sweep.floor_m, sweep.obstacles_m)))
