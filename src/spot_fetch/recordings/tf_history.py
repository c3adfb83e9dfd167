"""All the transforms of a recording. Unlike tf2's buffer, it can say why a look-up fails."""

from array import array
from collections import defaultdict
from functools import cached_property
from itertools import pairwise

import numpy as np

from spot_fetch.geometry import Array, Vector, from_quaternion, invert, transform

_SLACK_S = 1e-6  # stamps are rounded to floats


class _Track:
    """The pose of one frame in another. It must be whole before it is read."""

    def __init__(self) -> None:
        self.values, self.static = array("d"), False

    @cached_property
    def _rows(self) -> Array:
        """Stamp, position and quaternion, in order of time."""
        rows = np.frombuffer(self.values).reshape(-1, 8)
        return np.asfortranarray(rows[-1:] if self.static else rows[rows[:, 0].argsort()])

    @cached_property
    def moves(self) -> bool:
        return bool(np.ptp(self._rows[:, 1:], axis=0).any())

    @property
    def span_s(self) -> tuple[float, float]:
        return (-np.inf, np.inf) if self.static else (self._rows[0, 0], self._rows[-1, 0])

    def at(self, stamp_s: float) -> Array:
        """Interpolated, and held before the first stamp and after the last."""
        rows = self._rows
        index = min(int(rows[:, 0].searchsorted(stamp_s)), len(rows) - 1)
        before, after = rows[max(index - 1, 0)], rows[index]
        share = min(max((stamp_s - before[0]) / ((after[0] - before[0]) or 1), 0), 1)
        position_m = before[1:4] + share * (after[1:4] - before[1:4])
        return transform(position_m, from_quaternion(_slerp(before[4:], after[4:], share).tolist()))


def _slerp(first: Array, second: Array, share: float) -> Array:
    """The short way round; not normalised."""
    cosine = float(first @ second)
    turn = np.arccos(min(abs(cosine), 1)) / np.pi
    shares = np.array([1 - share, share])
    weights = shares * np.sinc(shares * turn)
    return np.asarray(weights[0] * first + np.copysign(weights[1], cosine) * second)


class TfHistory:
    def __init__(self) -> None:
        self._tracks: dict[tuple[str, str], _Track] = {}  # by parent and child
        self._neighbours: dict[str, list[str]] = defaultdict(list)
        self._ways: dict[tuple[str, str], list[str]] = {}

    @property
    def frames(self) -> list[str]:
        return sorted(self._neighbours)

    def add(
        self, parent: str, child: str, stamp_s: float, pose: Vector, static: bool = False
    ) -> None:
        """`pose` is the child's position and quaternion. One that is no pose is passed over."""
        norm = sum(value * value for value in pose[3:]) ** 0.5
        if parent == child or not (0.5 < norm < 2 and all(abs(m) < 1e8 for m in pose[:3])):
            return
        if (track := self._tracks.get((parent, child))) is None:
            track = self._tracks[parent, child] = _Track()
            self._neighbours[parent].append(child)
            self._neighbours[child].append(parent)
            self._ways.clear()
        track.values.extend((stamp_s, *pose[:3], *(value / norm for value in pose[3:])))
        track.static |= static

    def way(self, start: str, end: str) -> list[str]:
        """The fewest frames that lead from one to the other, both included; or none."""
        if (start, end) not in self._ways:
            ways, queue = {start: [start]}, [start]
            for frame in queue:
                for other in self._neighbours.get(frame, ()):
                    if other not in ways:
                        ways[other] = [*ways[frame], other]
                        queue.append(other)
            self._ways[start, end] = ways.get(end, [])
        return self._ways[start, end]

    def span_s(self, target: str, source: str) -> tuple[float, float]:
        """When the pose of one frame in another is known. A mount that never moves always is."""
        tracks = [self._track(*ends) for ends in pairwise(self.way(target, source))]
        spans_s = [track.span_s for track in tracks if track.moves] or [(-np.inf, np.inf)]
        return max(first for first, _ in spans_s), min(last for _, last in spans_s)

    def find(self, target: str, source: str, stamp_s: float) -> Array | None:
        """`target_from_source`; None if no way joins them, or none is known at that time."""
        first_s, last_s = self.span_s(target, source)
        way, matrix = self.way(target, source), np.eye(4)
        if not (way and first_s - _SLACK_S <= stamp_s <= last_s + _SLACK_S):
            return None
        for ends in pairwise(way):
            step = self._track(*ends).at(stamp_s)
            matrix = matrix @ (step if ends in self._tracks else invert(step))
        return matrix

    def _track(self, one: str, other: str) -> _Track:
        return self._tracks.get((one, other)) or self._tracks[other, one]
