"""Telling a person's pull from the arm's force estimate, whose bias may be larger than the pull."""

import numpy as np

from spot_fetch.geometry import Array

_SETTLE_S, _TARE_S = 0.2, 0.5
_HOLD_S = 0.4  # a pull lasts this long; a knock does not
_DRIFT_S = 8.0  # the bias is followed this slowly


class PullDetector:
    """Make one when the arm has come to rest."""

    def __init__(self, toward: Array, least_n: float, now_s: float) -> None:
        """`toward` is the level direction from the hand to the person."""
        self._toward, self._least_n = toward, least_n
        self._begun_s = self._updated_s = now_s
        self._tare_n: list[Array] = []
        self._bias_n: Array | None = None
        self._pulled_s: list[float] = []

    @property
    def is_ready(self) -> bool:
        return self._bias_n is not None

    def update(self, force_n: Array, now_s: float) -> bool:
        """Whether someone pulls. Weight, and so a hand that props the item up, does not count."""
        elapsed_s, self._updated_s = now_s - self._updated_s, now_s
        if now_s - self._begun_s < _SETTLE_S:
            return False
        if self._bias_n is None:
            self._tare_n.append(force_n[:2])
            if now_s - self._begun_s >= _SETTLE_S + _TARE_S and len(self._tare_n) > 2:
                self._bias_n = np.median(self._tare_n, axis=0)
            return False
        change_n = force_n[:2] - self._bias_n
        # A push toward the robot is someone who leans on the item, or who has let go of it.
        size_n = float(np.linalg.norm(change_n))
        pull_n = size_n if change_n @ self._toward > size_n / 2 else 0.0
        self._bias_n = self._bias_n + change_n * min(elapsed_s / _DRIFT_S, 1.0)
        if pull_n < self._least_n:
            self._pulled_s.clear()
            return False
        self._pulled_s.append(now_s)
        return now_s - self._pulled_s[0] >= _HOLD_S - 1e-6 and len(self._pulled_s) > 2
