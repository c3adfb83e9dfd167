"""Scan matching: a correlative search of a window, then point-to-line ICP."""

import math
from dataclasses import dataclass

import numba
import numpy as np
from scipy.spatial import cKDTree

from spot_fetch.geometry import Array, Pose, wrap
from spot_fetch.localization.scans import NO_SCAN, SPACING_M

MIN_POINTS = 12
_GATE_M = 0.3
_NOISE_M = 0.04
_POINTS_PER_VOTE = 1.5  # neighbouring points share their errors
_CORRIDOR_SHARE, _CORRIDOR_POINTS = 0.006, 1.0  # fewer walls than this across the rest are noise
_LOOSE, _CLUTTER = 0.4, 0.3  # the weights of what may move, and of points with no line
_PEAKS = 3
_STILL_M = 0.06


@dataclass(frozen=True)
class Match:
    pose: Pose
    information: Array  # of x, y and yaw in the reference's frame, without the prior's
    fit: float  # the share of the scan that lies on the reference
    firm: bool  # false in a bare corridor, along which it says nothing


class Reference:
    """Scans that have been placed in one frame."""

    def __init__(self, *scans: Array) -> None:
        rows = np.vstack([NO_SCAN, *scans])
        self.rows = np.ascontiguousarray(rows[np.argsort(rows[:, 0])])

    def refine(self, scan: Array, start: Pose, prior: tuple[Pose, Array] | None = None) -> Match:
        """The nearest good fit. `prior` is a pose and its covariance."""
        mean, covariance = prior or (start, np.eye(3))
        pose = np.array([*start[:2], mean.yaw_rad + wrap(start.yaw_rad - mean.yaw_rad)])
        information = np.zeros((3, 3))
        fit, firm = _icp(
            np.ascontiguousarray(scan),
            self.rows,
            pose,
            np.array(mean, float),
            np.ascontiguousarray(np.linalg.inv(covariance)),
            information,
        )
        return Match(Pose(*pose.tolist()), information, fit, firm)

    def confirm(self, scan: Array, pose: Pose) -> Array:
        """The scan in which a point counts as fixed if it is part of a wall, or has not moved."""
        wall = (scan[:, 4] > 0) & scan[:, 2:4].any(axis=1)
        gaps_m = cKDTree(self.rows[:, :2]).query(pose.to_world(scan[:, :2]))[0]
        return np.column_stack([scan[:, :4], wall | (gaps_m < _STILL_M)])

    def peaks(self, scan: Array, around: Pose, window_m: float, window_rad: float) -> list[Pose]:
        """The best few places in a window, best first."""
        lever_m = max(float(np.quantile(np.hypot(scan[:, 0], scan[:, 1]), 0.8)), 2.0)
        turns = math.ceil(window_rad * lever_m / SPACING_M / 1.5)
        yaws_rad = around.yaw_rad + np.linspace(-window_rad, window_rad, 2 * turns + 1)
        reach = math.ceil(window_m / SPACING_M)
        scores = _correlate(
            np.ascontiguousarray(scan[:, :2]), self.rows[:, :2] - around.xy, yaws_rad, reach
        )
        found = []
        for _ in range(_PEAKS):
            turn, row, column = np.unravel_index(scores.argmax(), scores.shape)
            if scores[turn, row, column] > 0:
                shift_m = (np.array([column, row]) - reach) * SPACING_M
                found.append(Pose.at(around.xy + shift_m, yaws_rad[turn]))
            scores[tuple(slice(max(at - 4, 0), at + 5) for at in (turn, row, column))] = 0
        return found


@numba.njit("f4[:, :, ::1](f8[:, ::1], f8[:, ::1], f8[::1], i8)", cache=True)
def _correlate(scan_m: Array, reference_m: Array, yaws_rad: Array, reach: int) -> Array:
    half = int(np.sqrt((scan_m**2).sum(axis=1)).max() / SPACING_M) + reach + 4
    field = np.zeros((2 * half + 1, 2 * half + 1), np.float32)
    for x, y in reference_m / SPACING_M + half:
        if 3 <= x <= 2 * half - 3 and 3 <= y <= 2 * half - 3:
            for row in range(round(y) - 2, round(y) + 3):
                for column in range(round(x) - 2, round(x) + 3):
                    nearness = 1 - ((row - y) ** 2 + (column - x) ** 2) / 5
                    field[row, column] = max(field[row, column], nearness)
    side = 2 * reach + 1
    scores = np.zeros((len(yaws_rad), side, side), np.float32)
    for turn, yaw_rad in enumerate(yaws_rad):
        cos, sin = math.cos(yaw_rad) / SPACING_M, math.sin(yaw_rad) / SPACING_M
        for x, y in scan_m:
            top, left = round(sin * x + cos * y) + half - reach, round(cos * x - sin * y) + half
            for row in range(side):
                line, sums = field[top + row, left - reach : left + reach + 1], scores[turn, row]
                for column in range(side):
                    sums[column] += line[column]
    return scores


@numba.njit(cache=True)
def _nearest(reference: Array, x: float, y: float, nx: float, ny: float) -> int:
    """The nearest point that does not face another way; -1 if there is none."""
    nearest, least = -1, _GATE_M**2
    for other in range(np.searchsorted(reference[:, 0], x - _GATE_M), len(reference)):
        dx, dy = reference[other, 0] - x, reference[other, 1] - y
        if dx > 0 and dx * dx > least:
            break
        if dx * dx + dy * dy < least:
            alike = nx * reference[other, 2] + ny * reference[other, 3]
            if alike > 0.7 or alike == 0:
                nearest, least = other, dx * dx + dy * dy
    return nearest


@numba.njit(cache=True)
def _pair(scan: Array, reference: Array, pose: Array, scale_m: float, pairs: Array) -> float:
    """Returns the fit. Fills in two rows a point: arm, normal, error, weight, hold, is line."""
    cos, sin, fit = math.cos(pose[2]), math.sin(pose[2]), 0.0
    pairs[:] = 0.0
    for index, (u, v, nu, nv, fixed) in enumerate(scan):
        ax, ay = cos * u - sin * v, sin * u + cos * v
        nx, ny = cos * nu - sin * nv, sin * nu + cos * nv
        nearest = _nearest(reference, ax + pose[0], ay + pose[1], nx, ny)
        if nearest < 0:
            continue
        x, y, wx, wy, stays = reference[nearest]
        fixed *= stays
        dx, dy, trust = ax + pose[0] - x, ay + pose[1] - y, 1.0 if fixed else _LOOSE
        length = math.hypot(wx + nx, wy + ny)
        if length > 0:
            wx, wy = (wx + nx) / length, (wy + ny) / length
            error_m = dx * wx + dy * wy
            trust *= 1.0 if length > 1.5 else _LOOSE
            weight = trust / (1 + (error_m / scale_m) ** 2)
            pairs[2 * index] = ax, ay, wx, wy, error_m, weight, weight * fixed, 1.0
        else:
            error_m = math.hypot(dx, dy)
            weight = trust * _CLUTTER / (1 + (error_m / (2 * scale_m)) ** 2)
            pairs[2 * index] = ax, ay, 1.0, 0.0, dx, weight, weight * fixed, 0.0
            pairs[2 * index + 1] = ax, ay, 0.0, 1.0, dy, weight, weight * fixed, 0.0
        fit += 1 / (1 + (error_m / (2.5 * _NOISE_M)) ** 4)
    return fit


@numba.njit(cache=True)
def _equations(pairs: Array, information: Array, slope: Array) -> bool:
    """Fill in the normal equations. Returns whether the walls hold the pose both ways."""
    a = b = c = 0.0
    for _, _, nx, ny, _, _, hold, _ in pairs:
        a, b, c = a + hold * nx * nx, b + hold * nx * ny, c + hold * ny * ny
    middle, half = (a + c) / 2, math.hypot((a - c) / 2, b)
    firm = middle - half > _CORRIDOR_SHARE * (middle + half) + _CORRIDOR_POINTS
    across_rad = math.atan2(2 * b, a - c) / 2
    cos, sin = math.cos(across_rad), math.sin(across_rad)
    information[:], slope[:] = 0.0, 0.0
    for ax, ay, nx, ny, error_m, weight, hold, line in pairs:
        # Neither a passer-by nor the noise of a wall must pass for a hold along the corridor.
        if not firm and (hold == 0 or line * abs(nx * cos + ny * sin) > 0.85):
            nx, ny = (nx * cos + ny * sin) * cos, (nx * cos + ny * sin) * sin
        jacobian = nx, ny, ax * ny - ay * nx
        weight /= _NOISE_M**2 * _POINTS_PER_VOTE
        for row in range(3):
            slope[row] += weight * jacobian[row] * error_m
            for column in range(3):
                information[row, column] += weight * jacobian[row] * jacobian[column]
    return firm


@numba.njit(
    "Tuple((f8, b1))(f8[:, ::1], f8[:, ::1], f8[::1], f8[::1], f8[:, ::1], f8[:, ::1])", cache=True
)
def _icp(
    scan: Array, reference: Array, pose: Array, mean: Array, prior: Array, information: Array
) -> tuple[float, bool]:
    """Moves `pose` and fills in `information`."""
    pairs, slope = np.zeros((2 * len(scan), 8)), np.zeros(3)
    fit, firm = 0.0, False
    for iteration in range(15):
        fit = _pair(scan, reference, pose, _NOISE_M * max(3 - iteration, 1), pairs)
        if (pairs[:, 5] > 0).sum() < MIN_POINTS / 2:
            information[:], pose[:] = 0.0, mean
            return 0.0, False
        firm = _equations(pairs, information, slope)
        step = np.linalg.solve(information + prior, slope + prior @ (pose - mean))
        pose -= step
        if iteration >= 2 and np.abs(step).max() < 3e-4:
            break
    return fit / len(scan), firm
