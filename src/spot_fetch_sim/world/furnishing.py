"""Random furniture, and items put on it."""

import math
from collections.abc import Sequence

import numpy as np

from spot_fetch_sim.world.ward import Furniture, FurnitureKind, Item, ItemLabel

# The least and the most depth, width and height.
_SIZES_M = {
    "bed": ((0.9, 1.95, 0.55), (1.0, 2.1, 0.65)),
    "table": ((0.55, 0.9, 0.68), (0.7, 1.3, 0.8)),
    "cabinet": ((0.4, 0.45, 0.45), (0.5, 0.7, 0.7)),
    "shelf": ((0.35, 0.8, 0.82), (0.42, 1.1, 0.95)),
}


def draw_furniture(rng: np.random.Generator, kind: FurnitureKind) -> Furniture:
    """A piece of random size at the origin."""
    depth_m, width_m, height_m = rng.uniform(*_SIZES_M[kind])
    return Furniture(kind=kind, x_m=0, y_m=0, depth_m=depth_m, width_m=width_m, height_m=height_m)


def scatter_items(
    rng: np.random.Generator, furniture: Sequence[Furniture], labels: Sequence[ItemLabel]
) -> list[Item]:
    """Put items 0.11 to 0.22 m from the front edges of surfaces, 0.3 m apart, while they fit."""
    surfaces = [piece for piece in furniture if piece.kind != "bed"]
    items: list[Item] = []
    for label in labels:
        for _ in range(100 if surfaces else 0):
            piece = surfaces[rng.integers(len(surfaces))]
            inset_m, across = rng.uniform(0.11, 0.22), rng.uniform(-1, 1)
            local_m = (piece.depth_m / 2 - inset_m, across * (piece.width_m / 2 - 0.15))
            x_m, y_m = piece.pose.to_world(local_m)
            if all(math.dist((x_m, y_m), other.pose.xy) > 0.3 for other in items):
                items.append(Item(label=label, x_m=x_m, y_m=y_m, yaw_rad=rng.uniform(0, math.tau)))
                break
    return items
