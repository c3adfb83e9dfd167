"""Which robot takes which request: the one that will deliver it soonest, battery included."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from spot_fetch.geometry import Array

_URGENT_WEIGHT = 20.0
_NEVER_S = 1e9
_RESERVE = 1e-3  # of the work that a battery covers, so that of two equals the fuller one goes


@dataclass(frozen=True)
class Offer:
    """A robot, as it will be when it is next free."""

    name: str
    free_in_s: float
    free_for_urgent_in_s: float
    at_m: tuple[float, float]
    speed_mps: float
    spare_s: float  # the work that its battery covers


@dataclass(frozen=True)
class Errand:
    urgent: bool = False
    waited_s: float = 0.0
    items_m: Array = field(default_factory=lambda: np.empty((0, 2)))  # where the robots know of one
    place_m: tuple[float, float] | None = None
    failed_by: Sequence[str] = ()


def assign(offers: Sequence[Offer], errands: Sequence[Errand], job_s: float) -> dict[int, Offer]:
    """The robot for each errand that gets one, by its index. `job_s` is how long a job takes.

    The sum of the times to delivery is least, weighted so that no request waits for ever.
    """
    if not (offers and errands):
        return {}
    at_m = np.array([offer.at_m for offer in offers])
    free_s, for_urgent_s, speed_mps, spare_s = np.array(
        [(o.free_in_s, o.free_for_urgent_in_s, o.speed_mps, o.spare_s) for o in offers]
    ).T
    costs = np.empty((len(errands), len(offers)))
    for row, errand in zip(costs, errands, strict=True):
        walk_s = _walks_m(at_m, errand) / speed_mps
        lacking_s = (2 * walk_s + job_s - spare_s).clip(0)  # with the way home; it must charge that
        row[:] = (for_urgent_s if errand.urgent else free_s) + walk_s + lacking_s
        row *= (_URGENT_WEIGHT if errand.urgent else 1.0) * (1 + errand.waited_s / job_s)
        row -= _RESERVE * spare_s
        row[[offer.name in errand.failed_by for offer in offers]] = _NEVER_S
    pairs = zip(*linear_sum_assignment(costs), strict=True)
    return {int(i): offers[k] for i, k in pairs if offers[k].name not in errands[i].failed_by}


def _walks_m(at_m: Array, errand: Errand) -> Array:
    """For each robot, by way of the item that suits it best."""
    if len(errand.items_m):
        onward_m = cdist([errand.place_m], errand.items_m) if errand.place_m else 0.0
        return np.asarray((cdist(at_m, errand.items_m) + onward_m).min(axis=1))
    return (
        np.asarray(cdist(at_m, [errand.place_m])[:, 0]) if errand.place_m else np.zeros(len(at_m))
    )
