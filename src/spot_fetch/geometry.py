"""Rigid transforms. A pose is (x_m, y_m, yaw_rad); a transform is a 4x4 matrix.

`a_from_b` takes points in frame b to frame a. Quaternions are (x, y, z, w), as in ROS.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Vector = Sequence[Any] | Array  # of numbers, or of rows of them
Triple = tuple[float, float, float]  # a pose or a twist, in compiled code
Angle = TypeVar("Angle", float, Array)


class Pose(NamedTuple):
    """A position and heading on the floor."""

    x_m: float
    y_m: float
    yaw_rad: float

    @property
    def xy(self) -> Array:
        return np.array([self.x_m, self.y_m])

    def matrix(self, z_m: float = 0.0) -> Array:
        return transform((self.x_m, self.y_m, z_m), rotation(yaw_rad=self.yaw_rad))

    def to_world(self, local_xy: Vector) -> Array:
        """Points given relative to this pose, in the frame that the pose is given in."""
        return np.asarray(local_xy) @ _turn(self.yaw_rad).T + self.xy

    def to_local(self, world_xy: Vector) -> Array:
        return (np.asarray(world_xy) - self.xy) @ _turn(self.yaw_rad)

    def then(self, step: "Pose") -> "Pose":
        """Where a step that is given relative to this pose ends."""
        cos, sin = math.cos(self.yaw_rad), math.sin(self.yaw_rad)
        return Pose(
            self.x_m + cos * step.x_m - sin * step.y_m,
            self.y_m + sin * step.x_m + cos * step.y_m,
            wrap(self.yaw_rad + step.yaw_rad),
        )

    def step_to(self, other: "Pose") -> "Pose":
        """Another pose, relative to this one."""
        back = Pose(0.0, 0.0, -self.yaw_rad)
        return back.then(Pose(other.x_m - self.x_m, other.y_m - self.y_m, other.yaw_rad))

    def inverse(self) -> "Pose":
        return self.step_to(ORIGIN)

    @classmethod
    def at(cls, point_m: Vector, yaw_rad: float) -> "Pose":
        return cls(float(point_m[0]), float(point_m[1]), float(yaw_rad))

    @classmethod
    def of(cls, matrix: Array) -> "Pose":
        """The shadow of a transform on the floor."""
        return cls(float(matrix[0, 3]), float(matrix[1, 3]), math.atan2(matrix[1, 0], matrix[0, 0]))


ORIGIN = Pose(0.0, 0.0, 0.0)


def _turn(yaw_rad: float) -> Array:
    cos, sin = math.cos(yaw_rad), math.sin(yaw_rad)
    return np.array([[cos, -sin], [sin, cos]])


def wrap(angle_rad: Angle) -> Angle:
    """The same direction in [-pi, pi)."""
    return (angle_rad + math.pi) % math.tau - math.pi


def bearing(start: Vector, end: Vector) -> float:
    return math.atan2(end[1] - start[1], end[0] - start[0])


def direction(yaw_rad: float) -> Array:
    return np.array([math.cos(yaw_rad), math.sin(yaw_rad)])


def rotation(roll_rad: float = 0.0, pitch_rad: float = 0.0, yaw_rad: float = 0.0) -> Array:
    """Rz(yaw) Ry(pitch) Rx(roll). Positive pitch turns the x axis down."""
    cr, sr = math.cos(roll_rad), math.sin(roll_rad)
    cp, sp = math.cos(pitch_rad), math.sin(pitch_rad)
    cy, sy = math.cos(yaw_rad), math.sin(yaw_rad)
    return np.array(
        [
            [cy * cp, cy * sp * sr - sy * cr, cy * sp * cr + sy * sr],
            [sy * cp, sy * sp * sr + cy * cr, sy * sp * cr - cy * sr],
            [-sp, cp * sr, cp * cr],
        ]
    )


def transform(position_m: Vector = (0, 0, 0), turn: Array | None = None) -> Array:
    matrix = np.eye(4)
    matrix[:3, 3] = position_m
    if turn is not None:
        matrix[:3, :3] = turn
    return matrix


def invert(matrix: Array) -> Array:
    back = matrix[:3, :3].T
    return transform(-back @ matrix[:3, 3], back)


def apply(matrix: Array, points: Vector) -> Array:
    """Transform one point or an N x 3 array."""
    return np.asarray(points) @ matrix[:3, :3].T + matrix[:3, 3]


def from_quaternion(xyzw: Vector) -> Array:
    norm = math.sqrt(sum(value * value for value in xyzw))
    if not 1e-6 < norm < math.inf:
        raise ValueError(f"{tuple(xyzw)} is not a rotation quaternion")
    x, y, z, w = (value / norm for value in xyzw)
    return np.array(
        [
            [1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w)],
            [2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w)],
            [2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y)],
        ]
    )


def to_quaternion(turn: Array) -> tuple[float, float, float, float]:
    (a, b, c), (d, e, f), (g, h, i) = turn[:3, :3].tolist()
    # Each row is the quaternion times one of its parts; the largest part loses the least.
    rows = (
        (1 + a - e - i, b + d, c + g, h - f),
        (b + d, 1 - a + e - i, f + h, c - g),
        (c + g, f + h, 1 - a - e + i, d - b),
        (h - f, c - g, d - b, 1 + a + e + i),
    )
    x, y, z, w = rows[max(range(4), key=lambda k: rows[k][k])]
    norm = math.copysign(math.sqrt(x * x + y * y + z * z + w * w), w)
    return x / norm, y / norm, z / norm, w / norm


def box_distance(local_xy: Array, length_m: float, width_m: float) -> Array:
    """Signed distance from points to a rectangle centred on the origin; negative inside."""
    x = np.abs(local_xy[..., 0]) - length_m / 2
    y = np.abs(local_xy[..., 1]) - width_m / 2
    return np.hypot(np.maximum(x, 0), np.maximum(y, 0)) + np.minimum(np.maximum(x, y), 0)
