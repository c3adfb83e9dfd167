"""Paths are N x 3 arrays of (x_m, y_m, yaw_rad), joined by moving and turning at once."""

import numpy as np

from spot_fetch.geometry import Array

TURN_RADIUS_M = 0.55  # how far the body's ends move for each radian turned
AS_METRES = np.array([1.0, 1.0, TURN_RADIUS_M])


def unwrapped(path: Array) -> Array:
    """The path with yaws that do not jump by a full turn."""
    return np.column_stack([path[:, :2], np.unwrap(path[:, 2])])


def progress_m(path: Array) -> Array:
    """The distance to each pose of an unwrapped path, counting turns."""
    return np.concatenate([[0], np.linalg.norm(np.diff(path, axis=0) * AS_METRES, axis=1).cumsum()])


def densify(path: Array, step_m: float) -> Array:
    """The same path, unwrapped, with poses added so that none are more than a step apart."""
    path = unwrapped(path)
    counts = np.ceil(np.diff(progress_m(path)) / step_m).astype(int)
    pieces = [np.linspace(path[i], path[i + 1], n, endpoint=False) for i, n in enumerate(counts)]
    return np.vstack([*pieces, path[-1]])


def length_m(path: Array) -> float:
    return float(np.linalg.norm(np.diff(path[:, :2], axis=0), axis=1).sum())
