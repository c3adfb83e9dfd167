"""A laser on a grid, and a building whose rooms all differ."""

import numpy as np
from support.grids import room

from spot_fetch.geometry import Pose


def ring():
    """16 x 12 m: a corridor round a block, with pillars and bays."""
    boxes_m = [(3, 3, 13, 9), (0, 5, 0.6, 5.8), (6, 0, 7.2, 0.7), (10, 2.4, 10.5, 3)]
    boxes_m += [(15.2, 6.5, 16, 7), (13, 4, 13.5, 5.4), (9, 11.3, 11, 12), (4.4, 9, 5, 9.6)]
    return room(16, 12, boxes_m)


def sweep(grid, pose, range_m=8.0, seed=0, people_m=()):
    """Obstacle points all round, in the robot's frame."""
    rays = np.exp(1j * np.radians(np.arange(0, 360, 1.0)))
    marks_m = np.arange(0.2, range_m, 0.02)
    probes = rays[:, None] * marks_m
    probes_m = pose.to_world(np.stack([probes.real, probes.imag], axis=-1))
    hit = grid.sample(probes_m) != 0
    for person_m in people_m:
        hit |= np.linalg.norm(probes_m - person_m, axis=2) < 0.22
    ranges_m = marks_m[hit.argmax(axis=1)] + np.random.default_rng(seed).normal(-0.01, 0.01, 360)
    ends = (rays * ranges_m)[hit.any(axis=1)]
    return np.column_stack([ends.real, ends.imag, np.full(len(ends), 0.5)])


def lap(step_m=0.3):
    """Poses once round the ring, and a little farther."""
    poses = [Pose(1.5, 1.5, 0)]
    for side_m in (13, 9, 13, 9, 4):
        for _ in range(count := round(side_m / step_m)):
            poses.append(poses[-1].then(Pose(side_m / count, 0, 0)))
        for _ in range(5):
            poses.append(poses[-1].then(Pose(0, 0, np.pi / 10)))
    return poses


def drifting(poses, scale=1.04, veer_rad=0.004):
    """What odometry makes of them."""
    odometry = [poses[0]]
    for last, pose in zip(poses, poses[1:], strict=False):  # noqa: RUF007
        x_m, y_m, yaw_rad = last.step_to(pose)
        odometry.append(odometry[-1].then(Pose(scale * x_m, scale * y_m, yaw_rad + veer_rad)))
    return odometry
