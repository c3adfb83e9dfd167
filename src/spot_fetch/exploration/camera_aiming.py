"""Turning the hand camera, or else the body, toward what has not been seen."""

import math

import numpy as np

from spot_fetch.exploration.information_gain import CHANCE, FLOOR, FURNITURE, InformationGain
from spot_fetch.geometry import Array, Pose, wrap

PAN_LIMIT_RAD = 2.6  # the shoulder turns 150 degrees to the right
_PAN_STEP_RAD, _LEAST_PAN_RAD = 0.7, 0.1  # a faster sweep would blur the images
_GLANCE_M2 = 0.04
_VIEW_RAYS = 13  # about the width of the hand's depth image


def next_pan_rad(sights: InformationGain, robot: Pose, pan_rad: float) -> tuple[float, bool]:
    """The hand's next bearing in the body frame, and whether there is anything to look at."""
    unseen_m2 = sights.by_ray_m2(robot.xy)[:, FURNITURE]
    wanted_rad = _best_rad(unseen_m2, _yaw_rad(sights, robot), pan_rad, PAN_LIMIT_RAD, _GLANCE_M2)
    step_rad = float(np.clip((wanted_rad or 0.0) - pan_rad, -_PAN_STEP_RAD, _PAN_STEP_RAD))
    return pan_rad + (step_rad if abs(step_rad) > _LEAST_PAN_RAD else 0.0), wanted_rad is not None


def next_turn_rad(sights: InformationGain, robot: Pose, least_m2: float) -> float | None:
    """How far to turn the body; None if no way shows enough."""
    unseen_m2 = sights.by_ray_m2(robot.xy)[:, FLOOR:CHANCE].sum(axis=1)
    return _best_rad(unseen_m2, _yaw_rad(sights, robot), 0.0, math.pi, least_m2)


def _yaw_rad(sights: InformationGain, robot: Pose) -> float:
    return robot.yaw_rad - sights.grid.origin.yaw_rad


def _best_rad(
    unseen_m2: Array, yaw_rad: float, pan_rad: float, limit_rad: float, least_m2: float
) -> float | None:
    """The bearing that shows the most for the least turning. `unseen_m2` is by ray."""
    padded = np.pad(unseen_m2, _VIEW_RAYS // 2, mode="wrap")
    in_view = np.convolve(padded, np.hanning(_VIEW_RAYS + 4)[2:-2], "valid")
    pans_rad = wrap(np.linspace(0, math.tau, len(unseen_m2), endpoint=False) - yaw_rad)
    pans_rad = pans_rad.clip(-limit_rad, limit_rad)
    scores = (in_view > least_m2) * np.sqrt(in_view) / (0.6 + np.abs(pans_rad - pan_rad))
    return float(pans_rad[scores.argmax()]) if scores.max() > 0 else None
