"""Pose corrections: how what was mapped earlier must move after a loop closure."""

from dataclasses import dataclass

import numpy as np

from spot_fetch.geometry import Array, Pose, wrap

_LEVER_M = 3.0  # how far from the robot things are drawn
_MAX_ENTRIES = 20_000


@dataclass(frozen=True)
class Corrections:
    """What was placed at `stamps_s[i]` or later, up to the next stamp, moves by `moves[i]`."""

    stamps_s: Array
    moves: Array  # new_from_old, as rows of x_m, y_m and yaw_rad

    def at(self, stamp_s: float) -> Array:
        """`new_from_old` for one time. What is older than all stamps stays."""
        index = np.searchsorted(self.stamps_s, stamp_s, "right")
        return Pose(*self.moves[index - 1]).matrix() if index else np.eye(4)

    def apply(self, points_m: Array, stamps_s: Array) -> Array:
        """Where points on the floor go, each of which was placed at its own time."""
        moves = np.vstack([np.zeros(3), self.moves])[
            np.searchsorted(self.stamps_s, stamps_s, "right")
        ]
        turned_m = points_m @ (1, 1j) * np.exp(1j * moves[:, 2])
        return np.column_stack([turned_m.real, turned_m.imag]) + moves[:, :2]


class Timeline:
    """Which node of the pose graph the robot was near, and where that node then was."""

    def __init__(self) -> None:
        self._rows = np.empty((0, 5))  # stamp_s, node and its pose

    def note(self, stamp_s: float, node: int, pose: Pose) -> None:
        """Record the node that the robot is near at a time."""
        rows = self._rows
        if not len(rows) or (rows[-1, 1:] != (node, *pose)).any():
            rows = rows[: np.searchsorted(rows[:, 0], stamp_s)]  # time may have jumped back
            rows = rows[::2] if len(rows) >= _MAX_ENTRIES else rows
            self._rows = np.vstack([rows, (stamp_s, node, *pose)])

    def settle(self, poses: Array, now_s: float, least_m: float) -> Corrections | None:
        """The corrections that are due, if any moves something by `least_m`."""
        old, new = self._rows[:, 2:], poses[self._rows[:, 1].astype(int)]
        turns_rad = wrap(new[:, 2] - old[:, 2])
        moved_m = np.linalg.norm(new[:, :2] - old[:, :2], axis=1) + _LEVER_M * np.abs(turns_rad)
        if moved_m.max(initial=0) < least_m:
            return None
        shifts_m = new[:, :2] @ (1, 1j) - old[:, :2] @ (1, 1j) * np.exp(1j * turns_rad)
        moves = np.column_stack([shifts_m.real, shifts_m.imag, turns_rad])
        self._rows[:, 2:] = new
        return Corrections(np.append(self._rows[:, 0], now_s), np.vstack([moves, np.zeros(3)]))
