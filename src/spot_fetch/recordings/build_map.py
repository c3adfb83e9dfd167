"""A map and a trajectory from a recording of odometry and points."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from spot_fetch.errors import InputError, TaskError
from spot_fetch.geometry import Array, Pose, apply
from spot_fetch.localization.odometry import motion_m
from spot_fetch.localization.scans import scan_of
from spot_fetch.localization.slam import Slam
from spot_fetch.mapping.grid import Grid
from spot_fetch.mapping.occupancy import MapSettings, OccupancyMap

LASER_RANGE_M = 30.0
_LEAST_MOVE_M, _STILL_S = 0.02, 2.0  # a robot that stands is not matched at the scanner's full rate


@dataclass(frozen=True)
class Sweep:
    """What one sensor saw, in the robot's level frame, with z = 0 on the floor."""

    sensor_m: Array
    floor_m: Array
    obstacles_m: Array


@dataclass(frozen=True)
class Reading:
    stamp_s: float
    odometry: Pose
    sweeps: Sequence[Sweep]
    rates_radps: Sequence[tuple[float, float]] = ()  # a gyro's stamps and rates since the last


@dataclass(frozen=True)
class Recording:
    readings: Callable[[], Iterable[Reading]]  # it is read twice, so that it need not fit in memory
    range_m: float  # of the points that can be trusted
    topics: Sequence[str] = ()  # of the sensors that are used, if it is a bag


@dataclass(frozen=True)
class Built:
    grid: Grid
    stamps_s: list[float]
    poses: list[Pose]

    def trajectory(self) -> str:
        """In the TUM format."""
        lines = ["# spot_fetch trajectory, version 1: timestamp tx ty tz qx qy qz qw\n"]
        for stamp_s, (x_m, y_m, yaw_rad) in zip(self.stamps_s, self.poses, strict=True):
            turn = f"0 0 {np.sin(yaw_rad / 2):.7f} {np.cos(yaw_rad / 2):.7f}"
            lines.append(f"{stamp_s:.6f} {x_m:.4f} {y_m:.4f} 0 {turn}\n")
        return "".join(lines)


def build(recording: Recording, resolution_m: float) -> Built:
    """The map's frame is the odometry's at the first reading."""
    stamps_s, poses = track(recording)
    range_m = recording.range_m
    built = OccupancyMap(
        MapSettings(resolution_m=resolution_m, obstacle_range_m=range_m, free_range_m=range_m)
    )
    try:
        for reading, pose in zip(recording.readings(), poses, strict=True):
            for sweep in reading.sweeps:
                parts_m = sweep.sensor_m, sweep.floor_m, sweep.obstacles_m
                sensor_m, floor_m, obstacles_m = (apply(pose.matrix(), part) for part in parts_m)
                built.insert(sensor_m, floor_m, obstacles_m, reading.stamp_s)
    except TaskError as error:
        raise InputError(f"{error}; check the odometry, or give a larger --resolution") from error
    return Built(built.grid(), stamps_s, poses)


def track(recording: Recording) -> tuple[list[float], list[Pose]]:
    """The stamp and the corrected pose of each reading."""
    slam, stamps_s, offsets = Slam(), [], []
    last: Reading | None = None
    for reading in recording.readings():
        if last is None:
            slam = Slam(reading.odometry)
        for stamp_s, rate_radps in reading.rates_radps:
            slam.gyro.add(stamp_s, rate_radps)
        step = (last or reading).odometry.step_to(reading.odometry)
        elapsed_s = reading.stamp_s - (last or reading).stamp_s
        if last is None or motion_m(step) > _LEAST_MOVE_M or abs(elapsed_s) > _STILL_S:
            points_m = np.vstack([sweep.obstacles_m for sweep in reading.sweeps])
            sensors_m = np.abs([sweep.sensor_m[:2] for sweep in reading.sweeps]).max(axis=0)
            slam.update(step, scan_of(points_m, recording.range_m, sensors_m), elapsed_s)
            last = reading
        stamps_s.append(reading.stamp_s)
        pose = slam.pose.then(last.odometry.step_to(reading.odometry))
        offsets.append((slam.anchor, slam.graph.pose(slam.anchor).step_to(pose)))
    slam.solve()
    return stamps_s, [slam.graph.pose(key).then(offset) for key, offset in offsets]
