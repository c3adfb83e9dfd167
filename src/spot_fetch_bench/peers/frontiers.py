"""The usual frontier policies, as baselines. All but the choice is the explorer's own.

A frontier is a connected run of free cells beside unknown ones, and short runs are ignored. Its
goal is the reachable viewpoint nearest to its middle with no obstacle in between. The robot does
not walk all the way: it chooses again as soon as that part of the frontier has gone.
"""

import cv2
import numpy as np

from spot_fetch.exploration.information_gain import InformationGain, frontier
from spot_fetch.exploration.next_best_view import ViewOptions
from spot_fetch.geometry import Array
from spot_fetch.mapping.grid import Grid

_SHORTEST_M = 0.75
_WITHIN_M = 1.2  # of its goal
_SAME_M = 0.5


class NearestFrontier:
    """Yamauchi's policy: the frontier with the shortest walk."""

    def __init__(self) -> None:
        self._middle_m = np.zeros(2)

    def holds(self, sights: InformationGain, target_m: Array) -> bool:
        return any(_gaps_m(run_m, self._middle_m).min() < _SAME_M for run_m in _runs_m(sights.grid))

    def choose(self, survey: ViewOptions, target_m: Array | None) -> Array | None:
        if target_m is not None and self.holds(survey.sights, target_m) and survey.allows(target_m):
            return target_m
        grid, goals, middles_m = survey.sights.grid, [], []
        for run_m in _runs_m(grid):
            middle_m = run_m[_gaps_m(run_m, run_m.mean(axis=0)).argmin()]
            gaps_m = _gaps_m(survey.points_m, middle_m)
            lines_m = np.linspace(survey.points_m, middle_m, 40)
            gaps_m[grid.sample(lines_m, grid.occupied, False).any(axis=0)] = np.inf
            if gaps_m.min(initial=np.inf) < _WITHIN_M:
                goals.append(gaps_m.argmin())
                middles_m.append(middle_m)
        if not goals:
            return None
        chosen = self._pick(survey.walks_m[goals])
        self._middle_m = middles_m[chosen]
        return survey.points_m[goals[chosen]]

    def _pick(self, walks_m: Array) -> int:
        return int(walks_m.argmin())


class RandomFrontier(NearestFrontier):
    def __init__(self, rng: np.random.Generator) -> None:
        super().__init__()
        self._rng = rng

    def _pick(self, walks_m: Array) -> int:
        return int(self._rng.integers(len(walks_m)))


def _runs_m(grid: Grid) -> list[Array]:
    _, runs, stats, _ = cv2.connectedComponentsWithStats(frontier(grid).view(np.uint8))
    long = stats[1:, cv2.CC_STAT_AREA] * grid.resolution_m >= _SHORTEST_M
    return [grid.centres_m(*np.nonzero(runs == run)) for run in np.flatnonzero(long) + 1]


def _gaps_m(points_m: Array, point_m: Array) -> Array:
    return np.linalg.norm(points_m - point_m, axis=1)
