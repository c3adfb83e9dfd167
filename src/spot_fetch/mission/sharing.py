"""What the mission knows of other robots. Two never go for one item or one dock."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from spot_fetch.geometry import Array, Vector
from spot_fetch.navigation.traffic import Peer
from spot_fetch.perception.detection import Detection

_SAME_M = 0.25  # two robots' maps agree about this well


@dataclass
class Sharing:
    """The first to claim a thing gets it. The server decides between two that claim at once."""

    peers: Callable[[], list[Peer]] = list
    claims_m: Callable[[bool], Array] = lambda _firm: np.empty((0, 2))
    seen: Callable[[], list[Detection]] = list  # the items that others know of
    own_m: dict[str, Vector] = field(default_factory=dict)  # what this robot claims, by kind

    def is_taken(self, point_m: Vector) -> bool:
        is_own = any(math.dist(point_m[:2], own_m[:2]) < _SAME_M for own_m in self.own_m.values())
        return any(math.dist(point_m[:2], claim_m) < _SAME_M for claim_m in self.claims_m(is_own))
