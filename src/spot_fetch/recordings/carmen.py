"""CARMEN logs: the ROBOTLASER1 lines, or the FLASER lines as the PARAM lines describe them."""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from spot_fetch.errors import InputError, InputWarning
from spot_fetch.files import read_text
from spot_fetch.geometry import Array, Pose
from spot_fetch.recordings.build_map import LASER_RANGE_M, Reading, Recording, Sweep

MAX_LOG_BYTES = 500_000_000
_EYE_M = np.array([0.0, 0.0, 0.3])
_NEAREST_M = 0.05
_NO_RETURN_SHARE = 0.002  # a longest range that is this common stands for no return
_FOV, _STEP = "laser_front_laser_fov", "laser_front_laser_resolution"
_MAX_RANGE = "robot_front_laser_max"
_PARAM_LIMITS = {_FOV: 360.0, _STEP: 90.0, _MAX_RANGE: 1e6}
_HALF_TURN_BEAMS = (180, 360, 720)  # of the scanners that FLASER was made for; or one more


@dataclass(frozen=True)
class _Line:
    stamp_s: float
    laser: Pose
    first_rad: float
    step_rad: float
    ranges_m: Array


def read_carmen(path: Path, fov_rad: float | None = None) -> Recording:
    """`fov_rad` overrides what the log says of the field of view of its FLASER lines."""
    params: dict[str, float] = {}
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
        elif kind == "PARAM" and words and (name := words[0].lower()) in _PARAM_LIMITS:
            params[name] = _param(name, words[1:], f"{path}, line {number}")
    # A logger may write each scan in both forms, and ROBOTLASER1 states its own angles.
    lines = found["ROBOTLASER1"]
    if len(found["FLASER"]) > 2 * len(lines):
        lines = _described(found["FLASER"], params, fov_rad, path)
    if not lines:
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


def _param(name: str, words: list[str], source: str) -> float:
    try:
        if 0 < (value := float(words[0])) <= _PARAM_LIMITS[name]:
            return value
    except (ValueError, IndexError):
        pass
    raise InputError(
        f"{source}: {name} must be above 0 and at most {_PARAM_LIMITS[name]:g};"
        " correct or remove the line"
    )


def _described(
    lines: list[_Line], params: dict[str, float], fov_rad: float | None, path: Path
) -> list[_Line]:
    """FLASER lines with their angles, and with no return at the scanner's longest range."""
    step_rad = None
    if fov_rad is None:
        step_rad = math.radians(params[_STEP]) if _STEP in params else None
        if fov := params.get(_FOV):  # some logs give it in radians, and some in degrees
            fov_rad = fov if fov < math.tau + 0.1 else math.radians(fov)
    counts = sorted({len(line.ranges_m) for line in lines})
    fans = {count: _fan(count, fov_rad, step_rad, path) for count in counts}
    max_m, described = params.get(_MAX_RANGE, math.inf), []
    for line in lines:
        line.ranges_m[line.ranges_m >= max_m] = math.inf
        first_rad, step_rad = fans[len(line.ranges_m)]
        described.append(replace(line, first_rad=first_rad, step_rad=step_rad))
    return described


def _fan(
    beams: int, fov_rad: float | None, step_rad: float | None, path: Path
) -> tuple[float, float]:
    """The first beam's angle and the step. An even number of beams stops one step short."""
    steps, doubt = max(beams - beams % 2, 1), ""
    if step_rad:
        span_rad = steps * step_rad
        if span_rad > math.tau + 2 * step_rad or abs(span_rad - (fov_rad or span_rad)) > 0.05:
            doubt = f"{beams} beams do not fit {_STEP} {math.degrees(step_rad):g}"
        else:
            fov_rad = fov_rad or span_rad
    elif not fov_rad and steps > _HALF_TURN_BEAMS[0] and steps not in _HALF_TURN_BEAMS:
        doubt = f"no PARAM line gives the field of view of its {beams} beams"
    fov_rad = fov_rad or math.pi
    if doubt:
        taken = f"they are taken to cover {math.degrees(fov_rad):.0f} degrees"
        warnings.warn(f"{path}: {doubt}; {taken}, unless you give --fov", InputWarning, 2)
    return -fov_rad / 2, step_rad if step_rad and not doubt else fov_rad / steps


def _flaser(words: list[str]) -> _Line:
    """The line itself says nothing of its angles."""
    ranges_m, rest = _counted(words)
    x_m, y_m, yaw_rad, *_, stamp_s = _finite(rest, 7)
    return _Line(stamp_s, Pose(x_m, y_m, yaw_rad), math.nan, math.nan, ranges_m)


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
