"""People who lie on the floor. Their pose is that of their middle, with the head along x."""

import math
from typing import Literal

import cv2
import numpy as np

from spot_fetch.geometry import Array, apply, rotation, transform
from spot_fetch_sim.world.gazebo.figures import Figure

Posture = Literal["standing", "on-back", "on-side", "on-front"]
_ROLLS_RAD = {"on-back": math.pi, "on-side": math.pi / 2, "on-front": 0.0}
# Holds the largest of the drawn people, with their hands and toes.
_DRAWN_M = np.mgrid[-0.13:0.19:2j, -0.26:0.26:2j, 0:1.86:2j].reshape(3, -1).T
_SINK_M = 0.03  # a rigid body would rest on its toes or an elbow
_OUTLINE_STEP_M = 0.03


def laid_down(posture: Posture, figure: Figure | None) -> tuple[Array, Array]:
    """The body's pose in the frame of its place on the floor, and points round its outline."""
    points_m = _DRAWN_M if figure is None else figure.points_m
    turn = rotation(roll_rad=_ROLLS_RAD[posture]) @ rotation(pitch_rad=math.pi / 2)
    turned_m = points_m @ turn.T
    low_m, high_m = turned_m.min(axis=0), turned_m.max(axis=0)
    floor_from_body = transform((*-(low_m + high_m)[:2] / 2, -low_m[2] - _SINK_M), turn)
    corners_m = cv2.convexHull(apply(floor_from_body, points_m)[:, :2].astype(np.float32))[:, 0]
    sides_m = [
        np.linspace(start_m, end_m, math.ceil(math.dist(start_m, end_m) / _OUTLINE_STEP_M) + 1)
        for start_m, end_m in zip(corners_m, np.roll(corners_m, -1, axis=0), strict=True)
    ]
    return floor_from_body, np.vstack(sides_m).astype(float)
