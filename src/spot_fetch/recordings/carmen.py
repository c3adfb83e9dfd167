"""CARMEN logs: the FLASER lines, or if there are none, the ROBOTLASER1 lines."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from spot_fetch.errors import InputError
from spot_fetch.files import read_text
from spot_fetch.geometry import Array, Pose
from spot_fetch.recordings.build_map import LASER_RANGE_M, Reading, Recording, Sweep

MAX_LOG_BYTES = 500_000_000
_EYE_M = np.array([0.0, 0.0, 0.3])
_NEAREST_M = 0.05
_NO_RETURN_SHARE = 0.002  # a longest range that is this common stands for no return


@dataclass(frozen=True)
class _Line:
    stamp_s: float
    laser: Pose
    first_rad: float
    step_rad: float
    ranges_m: Array


def read_carmen(path: Path) -> Recording:
    found: dict[str, list[_Line]] = {"FLASER": [], "ROBOTLASER1": []}
    for number, text in enumerate(read_text(path, MAX_LOG_BYTES).split("\n"), 1):
        kind, *words = text.split() or [""]
        if (kind := kind.upper()) in found:
            try:
                found[kind].append(_flaser(words) if kind == "FLASER" else _robot_laser(words))
            except (ValueError, IndexError) as error:
                raise InputError(
                    f"{path}, line {number}: this {kind} line is cut short or holds something that"
                    " is not a finite number; correct or remove it"
                ) from error
    if not (lines := found["FLASER"] or found["ROBOTLASER1"]):
        raise InputError(
            f"{path} has no FLASER or ROBOTLASER1 line;"
            " give a CARMEN log, a rosbag or a GraphNav folder"
        )
    ranges_m = np.concatenate([line.ranges_m for line in lines])
    longest_m = ranges_m[np.isfinite(ranges_m)].max(initial=0)
    silent = np.mean(ranges_m >= longest_m) > _NO_RETURN_SHARE
    limit_m = min(longest_m if silent else math.inf, LASER_RANGE_M)

    def readings() -> Iterator[Reading]:
        for line in lines:
            hit = np.flatnonzero((line.ranges_m > _NEAREST_M) & (line.ranges_m < limit_m))
            flat_m = line.ranges_m[hit] * np.exp(1j * (line.first_rad + line.step_rad * hit))
            points_m = np.column_stack([flat_m.real, flat_m.imag, np.zeros(len(hit))]) + _EYE_M
            yield Reading(line.stamp_s, line.laser, [Sweep(_EYE_M, np.empty((0, 3)), points_m)])

    return Recording(readings, LASER_RANGE_M)


def _flaser(words: list[str]) -> _Line:
    """The beams cover half a turn; an even number of them stops one step short."""
    ranges_m, rest = _counted(words)
    step_rad = math.pi / max(len(ranges_m) - len(ranges_m) % 2, 1)
    x_m, y_m, yaw_rad, *_, stamp_s = _finite(rest, 7)
    return _Line(stamp_s, Pose(x_m, y_m, yaw_rad), -math.pi / 2, step_rad, ranges_m)


def _robot_laser(words: list[str]) -> _Line:
    _, first_rad, _, step_rad, max_m = _finite(words, 5)
    ranges_m, rest = _counted(words[7:])
    x_m, y_m, yaw_rad, *_, stamp_s = _finite(_counted(rest)[1], 12)
    ranges_m[ranges_m >= max_m] = math.inf
    return _Line(stamp_s, Pose(x_m, y_m, yaw_rad), first_rad, step_rad, ranges_m)


def _counted(words: list[str]) -> tuple[Array, list[str]]:
    """A count and that many numbers, and the words after them."""
    if not 0 <= (count := int(words[0])) < len(words):
        raise ValueError(count)
    return np.array(words[1 : count + 1], float), words[count + 1 :]


def _finite(words: list[str], count: int) -> list[float]:
    numbers = [float(word) for word in words[:count]]
    if len(numbers) < count or not all(abs(number) < 1e11 for number in numbers):
        raise ValueError(words)
    return numbers
