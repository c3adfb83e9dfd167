"""A loose thing in the true world."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from scipy.spatial import ConvexHull

from spot_fetch.geometry import Array, apply, invert
from spot_fetch.perception.voxels import thin
from spot_fetch_sim.world.convex_pieces import convex_pieces_m
from spot_fetch_sim.world.meshes.parts import points_on

ROUND = ("cup", "bottle", "teddy bear", "apple")  # of the drawn items
_KG_PER_M3, _DENSITIES = 700.0, {"teddy bear": 100.0, "prop": 300.0}


@dataclass
class Thing:
    """An item as it really is. Its frame is the centre of its underside."""

    name: str
    label: str
    size_m: Array
    world_from_item: Array
    colour: str = ""  # if the ward names it
    folder: Path | None = None  # of an object from a file
    hull: Array | None = None  # of such an object: the outward normal and offset of each face
    triangles_m: Array | None = None  # of its surface, in its own frame; by default its box
    mass_kg: float | None = None

    @cached_property
    def pieces_m(self) -> list[Array]:
        """Convex, in its own frame."""
        return convex_pieces_m(self._surface_triangles_m)

    @cached_property
    def surface_m(self) -> Array:
        """Points on it, in its own frame."""
        return thin(points_on(self._surface_triangles_m, 0.005).astype(float), 0.005)

    @cached_property
    def _volume_m3(self) -> float:
        return float(sum(ConvexHull(piece_m).volume for piece_m in self.pieces_m))

    @property
    def kg_per_m3(self) -> float:
        """With no mass given, it is as dense as a nearly full bottle or a book."""
        if not self.mass_kg:
            return _DENSITIES.get(self.label, _KG_PER_M3)
        return self.mass_kg / self._volume_m3

    @property
    def _surface_triangles_m(self) -> Array:
        if self.triangles_m is not None:
            return self.triangles_m
        return hull_triangles_m(
            np.mgrid[-0.5:0.5:2j, -0.5:0.5:2j, 0:1:2j].reshape(3, -1).T * self.size_m
        )

    @property
    def centre_m(self) -> Array:
        return self.world_from_item[:3, 3] + self.world_from_item[:3, 2] * self.size_m[2] / 2

    @property
    def object_name(self) -> str:
        return self.folder.name if self.folder else self.label

    def contains(self, points_m: Array) -> Array:
        """An object from a file counts as its convex hull."""
        local_m = apply(invert(self.world_from_item), points_m)
        if self.hull is not None:
            inside = np.asarray((np.abs(local_m) <= self.size_m).all(axis=-1))
            inside[inside] = (local_m[inside] @ self.hull[:, :3].T <= -self.hull[:, 3]).all(axis=-1)
            return inside
        x, y, z = np.moveaxis(local_m / self.size_m, -1, 0)
        across = np.hypot(x, y) if self.label in ROUND else np.maximum(np.abs(x), np.abs(y))
        return (across <= 0.5) & (z >= 0) & (z <= 1)


def hull_triangles_m(points_m: Array) -> Array:
    return np.asarray(points_m[ConvexHull(points_m).simplices])
