"""Triangles of one material, and what can be done with them."""

from dataclasses import dataclass, replace

import numpy as np

from spot_fetch.colours import Rgb
from spot_fetch.geometry import Array, apply

GREY: Rgb = (0.7, 0.7, 0.7)


@dataclass(frozen=True, eq=False)
class Part:
    triangles_m: Array  # (n, 3, 3), anticlockwise from outside
    uv: Array  # (n, 3, 2), with v upwards
    colour: Rgb = GREY
    texture: Array | None = None  # RGB, which replaces the colour

    def moved(self, matrix: Array) -> "Part":
        """By any affine matrix. A mirror image keeps its outside out."""
        order = slice(None, None, -1 if np.linalg.det(matrix[:3, :3]) < 0 else 1)
        triangles_m = apply(matrix, self.triangles_m)
        return replace(self, triangles_m=triangles_m[:, order], uv=self.uv[:, order])

    def only(self, chosen: Array) -> "Part":
        return replace(self, triangles_m=self.triangles_m[chosen], uv=self.uv[chosen])


def area_vectors_m2(triangles_m: Array) -> Array:
    """Along each triangle's normal, and as long as its area."""
    first, second, third = np.moveaxis(triangles_m, 1, 0)
    return np.cross(second - first, third - first) / 2


def unit(vectors: Array) -> Array:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-20)


def group_rows(rows: Array) -> Array:
    """A number from 0 up for each row of integers, which equal rows share."""
    order = np.lexsort(rows.T)
    groups = np.zeros(len(rows), int)
    groups[order[1:]] = np.cumsum(np.diff(rows[order], axis=0).any(axis=1))
    return groups


def sums_by(groups: Array, values: Array) -> Array:
    return np.column_stack([np.bincount(groups, column) for column in values.T])


def points_on(triangles_m: Array, spacing_m: float) -> Array:
    """Points that cover the triangles and their corners, no further apart than the spacing."""
    lengths_m = np.linalg.norm(triangles_m - np.roll(triangles_m, 1, axis=1), axis=2)
    # Rows run parallel to the shortest edge, so that a sliver needs few points.
    order = (lengths_m.argmin(axis=1)[:, None] + (1, 2, 0)) % 3
    apex, left, right = np.take_along_axis(triangles_m, order[..., None], 1).transpose(1, 0, 2)
    which, down = _steps(lengths_m.max(axis=1), spacing_m)
    starts_m = apex[which] + down * (left - apex)[which]
    spans_m = down * (right - left)[which]
    row, along = _steps(np.linalg.norm(spans_m, axis=1), spacing_m)
    return starts_m[row] + along * spans_m[row]


def _steps(lengths_m: Array, spacing_m: float) -> tuple[Array, Array]:
    """For each step along each length: the index of the length, and the share of it."""
    counts = np.ceil(lengths_m / spacing_m).astype(int) + 1
    which = np.repeat(np.arange(len(counts)), counts)
    step = np.arange(len(which)) - (np.cumsum(counts) - counts)[which]
    return which, (step / np.maximum(counts - 1, 1)[which]).astype(np.float32)[:, None]
