"""Dynamic obstacles: people and fallen items, which do not belong to the map."""

from collections import deque

import numpy as np

from spot_fetch import priors
from spot_fetch.geometry import Array
from spot_fetch.mapping.grid import PASSING, Grid
from spot_fetch.perception.detection import Detection
from spot_fetch.perception.footprints import as_discs
from spot_fetch.perception.labels import PERSON

_WAKE_S = (-1.5, 0.4)  # from where they were to where they may be already
_NOTE_S, _KEEP_S = 0.5, 12.0
_ON_FLOOR_M = 0.15
_BORDER_M = 2.0  # holds the body at its widest swerve


def standing_m(known: list[Detection]) -> list[Array]:
    """The centres of the discs that cover the people who are not walking."""
    return [seen.position_m[:2] for seen in as_discs(known) if not seen.walks]


def people_now(known: list[Detection], now_s: float) -> Array:
    """Rows of (x_m, y_m, vx_mps, vy_mps). Someone who stands has no velocity at all."""
    rows = []
    for person in as_discs(known):
        velocity_mps = person.velocity_mps[:2] * person.walks
        at_m = person.position_m[:2] + velocity_mps * max(now_s - person.stamp_s, 0.0)
        rows.append((*at_m, *velocity_mps))
    return np.array(rows, float).reshape(-1, 4)


def in_a_wake(points_m: Array, people: Array) -> Array:
    """Which points may be of someone who walks, as they are or as they lately were."""
    walkers = people[people[:, 2:].any(axis=1)]
    offsets_m, velocities_mps = points_m[:, None] - walkers[:, :2], walkers[:, 2:]
    nearest_s = np.vecdot(offsets_m, velocities_mps) / np.vecdot(velocities_mps, velocities_mps)
    misses_m = offsets_m - nearest_s.clip(*_WAKE_S)[..., None] * velocities_mps
    return np.linalg.norm(misses_m, axis=2).min(axis=1, initial=np.inf) < priors.people.wake_m


def cropped(grid: Grid, around_m: Array) -> Grid:
    """The part near some points, so that work on it does not grow with the site."""
    indices, border = np.array(grid.index(around_m)), round(_BORDER_M / grid.resolution_m)
    shape = np.array(grid.cells.shape)
    low = (indices.min(axis=1) - border).clip(0, shape - 1)
    return grid.part(low, (indices.max(axis=1) + border).clip(low + 1, shape))


class WalkerTrails:
    """The map shows where walkers were, but they are to be avoided where they will be."""

    def __init__(self) -> None:
        self._noted: deque[tuple[float, Array]] = deque()  # when, and the people then

    def erase(self, grid: Grid, known: list[Detection], now_s: float) -> Grid:
        """The grid without the marks that walkers have left lately. Call it as often as can be."""
        people = people_now(known, now_s)
        while self._noted and not 0 <= now_s - self._noted[0][0] < _KEEP_S:
            self._noted.popleft()
        if people[:, 2:].any() and not (self._noted and now_s - self._noted[-1][0] < _NOTE_S):
            self._noted.append((now_s, people))
        if not self._noted:
            return grid
        rows, columns = np.divmod(np.flatnonzero(grid.cells == PASSING), grid.cells.shape[1])
        marks_m, cells = grid.centres_m(rows, columns), grid.cells.copy()
        gone = in_a_wake(marks_m, np.vstack([people, *(then for _, then in self._noted)]))
        for at_m in standing_m(known):
            gone &= np.linalg.norm(marks_m - at_m, axis=1) > priors.people.wake_m
        cells[rows[gone], columns[gone]] = 0
        return Grid(cells, grid.resolution_m, grid.origin)


def fallen(known: list[Detection]) -> list[tuple[float, ...]]:
    """Circles (x_m, y_m, radius_m) round items so low that the map takes them for floor."""
    low = [seen for seen in known if seen.label != PERSON and seen.position_m[2] < _ON_FLOOR_M]
    return [(*seen.position_m[:2], seen.size_m[0] / 2 + 0.03) for seen in low]
