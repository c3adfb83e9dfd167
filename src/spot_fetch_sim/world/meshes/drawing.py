"""A mesh made ready to draw: in tiles, and at several levels of detail."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spot_fetch.geometry import Array
from spot_fetch_sim.world.meshes.cache import Arrays
from spot_fetch_sim.world.meshes.parts import Part, area_vectors_m2, group_rows
from spot_fetch_sim.world.meshes.thinning import (
    corner_normals,
    thinned,
    two_sided,
    with_short_edges,
)

Levels = Sequence[tuple[float, float]]  # from which distance, and thinned with which cell
_TILE_M = 4.0
_WORTH_A_LEVEL = 0.75  # of the triangles of the level before
_LEAST_AREA_M2 = 1e-6


@dataclass(frozen=True, eq=False)
class Patch:
    """One material of one tile at one level of detail."""

    corners: Array  # (n, 3, 8): position, normal and texture coordinates
    colour: Array
    texture: Array | None
    from_m: float  # it is drawn between these distances from its tile's bounding sphere
    to_m: float
    sphere_m: Array  # centre and radius


class Drawing:
    def __init__(self, arrays: Arrays) -> None:
        """From the result of `prepare`."""
        self.triangles_m: Array = arrays["triangles_m"]  # the true shape
        self._arrays = arrays

    @cached_property
    def patches(self) -> list[Patch]:
        arrays, rows = self._arrays, self._arrays["patches"]
        blocks = np.split(arrays["corners"], np.cumsum(rows[:, 0]).astype(int))
        return [
            Patch(corners, row[2:5], arrays.get(f"texture{row[1]:.0f}"), row[5], row[6], row[7:])
            for corners, row in zip(blocks, rows, strict=False)
        ]

    def split(self, choose: Callable[[Array], Array]) -> "tuple[Drawing, Drawing]":
        """The triangles for which `choose` is true, at every level of detail, and the rest."""
        arrays, rows = self._arrays, self._arrays["patches"]
        owners = np.repeat(np.arange(len(rows)), rows[:, 0].astype(int))

        def part(true: Array, drawn: Array) -> Drawing:
            counted = np.column_stack(
                [np.bincount(owners[drawn], minlength=len(rows)), rows[:, 1:]]
            )
            kept = {"triangles_m": self.triangles_m[true], "corners": arrays["corners"][drawn]}
            return Drawing({**arrays, **kept, "patches": counted[counted[:, 0] > 0]})

        true, drawn = choose(self.triangles_m), choose(arrays["corners"][..., :3])
        return part(true, drawn), part(~true, ~drawn)


def prepare(parts: list[Part], levels: Levels) -> Arrays:
    """The arrays of a Drawing, which a cache can keep."""
    parts = _by_material(parts)
    true_m = np.concatenate([part.triangles_m for part in parts])
    textures = {id(part.texture): part.texture for part in parts if part.texture is not None}
    tile_m = max(_TILE_M, np.ptp(true_m, axis=(0, 1)).max() / 30)
    blocks, rows = [], []
    versions = list(_versions(parts, levels))
    ends_m = [*(from_m for from_m, _ in versions[1:]), math.inf]
    for (from_m, version), to_m in zip(versions, ends_m, strict=True):
        for part in version:
            texture = list(textures).index(id(part.texture)) if part.texture is not None else -1
            for corners, sphere_m in _tiles(part, true_m, tile_m):
                blocks.append(corners)
                rows.append([len(corners), texture, *part.colour, from_m, to_m, *sphere_m])
    return {
        "triangles_m": true_m.astype(np.float32),
        "corners": np.concatenate([np.zeros((0, 3, 8)), *blocks]).astype(np.float32),
        "patches": np.reshape(rows, (-1, 11)),
        **{f"texture{index}": texture for index, texture in enumerate(textures.values())},
    }


def _by_material(parts: list[Part]) -> list[Part]:
    alike: dict[object, list[Part]] = {}
    for part in parts:
        alike.setdefault(part.colour if part.texture is None else id(part.texture), []).append(part)
    return [
        Part(
            np.concatenate([part.triangles_m for part in group]),
            np.concatenate([part.uv for part in group]),
            group[0].colour,
            group[0].texture,
        )
        for group in alike.values()
    ]


def _versions(parts: list[Part], levels: Levels) -> Iterator[tuple[float, list[Part]]]:
    before = math.inf
    for from_m, cell_m in levels:
        version = thinned(parts, cell_m)
        if 0 < (count := sum(len(part.uv) for part in version)) < _WORTH_A_LEVEL * before:
            before = count
            yield from_m, [part for part in two_sided(version) if len(part.uv)]


def _tiles(part: Part, whole_m: Array, tile_m: float) -> Iterator[tuple[Array, Array]]:
    """The corners in each tile, and a sphere that is the same for the tile at every level."""
    low_m, size_m = whole_m.min(axis=(0, 1)), np.ptp(whole_m, axis=(0, 1))
    counts = np.maximum(np.round(size_m / tile_m), 1)
    if counts.max() > 1:
        part = with_short_edges(part, tile_m)
    step_m = np.maximum(size_m / counts, 1e-9)
    places = np.clip((part.triangles_m.mean(axis=1) - low_m) // step_m, 0, counts - 1).astype(int)
    corners = np.concatenate([part.triangles_m, corner_normals(part.triangles_m), part.uv], axis=2)
    areas_m2 = np.linalg.norm(area_vectors_m2(part.triangles_m), axis=1)
    tiles = group_rows(places)
    for tile in np.flatnonzero(np.bincount(tiles, areas_m2) > _LEAST_AREA_M2):
        centre_m = low_m + (places[tiles == tile][0] + 0.5) * step_m
        yield corners[tiles == tile], np.append(centre_m, np.linalg.norm(step_m) / 2)
