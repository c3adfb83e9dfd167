"""Making parts cheap to draw: fewer triangles, tiles, and a back only where one can be seen."""

from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from spot_fetch.geometry import Array
from spot_fetch_sim.world.meshes.parts import Part, area_vectors_m2, group_rows, sums_by, unit

_SAME_M = 1e-5
_CREASE_COSINE = 0.8
_SHEET = 3.0  # the square of the open rim over the area: 12 or more if flat, near 0 for a pole


def thinned(parts: list[Part], cell_m: float) -> list[Part]:
    """Merge the vertices in each cell at the point nearest to all their faces' planes.

    This is Lindstrom's vertex clustering. Vertices that face different ways stay apart, so that
    poles and boards do not vanish, and texture coordinates merge only along edges, not seams.
    """
    triangles_m = np.concatenate([part.triangles_m for part in parts])
    corners_m, vertices = triangles_m.reshape(-1, 3), _vertices(triangles_m)
    areas_m2 = np.repeat(area_vectors_m2(triangles_m), 3, axis=0)
    normals = sums_by(vertices, areas_m2)[vertices]
    facing = np.hstack([normals, -normals]).argmax(axis=1)
    cells = group_rows(np.column_stack([corners_m // cell_m, facing]).astype(int)[_first(vertices)])
    cells = cells[vertices]
    merged_m = _best_points_m(cells, corners_m, areas_m2, cell_m)[cells].reshape(-1, 3, 3)
    ends = np.cumsum([len(part.uv) for part in parts])[:-1]
    columns = (np.split(a, ends) for a in (merged_m, cells.reshape(-1, 3), vertices.reshape(-1, 3)))
    return [_merged(*each) for each in zip(parts, *columns, strict=True)]


def _vertices(triangles_m: Array) -> Array:
    return group_rows(np.round(triangles_m.reshape(-1, 3) / _SAME_M).astype(int))


def _first(groups: Array) -> Array:
    return np.unique(groups, return_index=True)[1]


def _components(starts: Array, ends: Array, count: int) -> Array:
    links = coo_array((np.ones(len(starts), bool), (starts, ends)), (count, count))
    return connected_components(links, directed=False)[1]


def _best_points_m(cells: Array, corners_m: Array, areas_m2: Array, cell_m: float) -> Array:
    means_m = sums_by(cells, corners_m) / np.bincount(cells)[:, None]
    planes = areas_m2[:, :, None] * unit(areas_m2)[:, None]
    pulls = sums_by(cells, np.einsum("nij,nj->ni", planes, corners_m - means_m[cells]))
    stiffness = sums_by(cells, planes.reshape(-1, 9)).reshape(-1, 3, 3)
    stiffness += np.eye(3) * (0.01 * np.einsum("nii->n", stiffness) + 1e-18)[:, None, None]
    shifts_m = np.linalg.solve(stiffness, pulls[..., None])[..., 0]
    return means_m + np.clip(shifts_m, -cell_m / 2, cell_m / 2)


def _merged(part: Part, triangles_m: Array, cells: Array, vertices: Array) -> Part:
    uv = part.uv.reshape(-1, 2)
    wedges = group_rows(np.column_stack([vertices.ravel(), np.round(uv * 1e4)]).astype(int))
    collapsed, by_face = cells == np.roll(cells, 1, axis=1), wedges.reshape(-1, 3)
    joined = _components(by_face[collapsed], np.roll(by_face, 1, axis=1)[collapsed], len(wedges))
    joined = joined[wedges]
    uv = sums_by(joined, uv)[joined] / np.bincount(joined)[joined, None]
    merged = replace(part, triangles_m=triangles_m, uv=uv.reshape(-1, 3, 2))
    return merged.only(~collapsed.any(axis=1))


def two_sided(parts: list[Part]) -> list[Part]:
    """Give a back to sheets, such as curtains, and to shells that are inside out."""
    triangles_m = np.concatenate([part.triangles_m for part in parts])
    if not len(triangles_m):
        return parts
    starts, areas_m2 = _vertices(triangles_m), area_vectors_m2(triangles_m)
    ends = np.roll(starts.reshape(-1, 3), 1, axis=1).ravel()
    shells = _components(starts, ends, starts.max() + 1)[starts[::3]]
    edges = group_rows(np.sort([starts, ends], axis=0).T)
    # Two faces that agree on their outside run along their common edge in opposite directions.
    is_rim = np.bincount(edges, np.sign(ends - starts))[edges].reshape(-1, 3) != 0
    lengths_m = np.linalg.norm(triangles_m - np.roll(triangles_m, 1, axis=1), axis=2)
    rim_m = np.bincount(shells, (lengths_m * is_rim).sum(axis=1))
    middles_m = sums_by(shells, triangles_m[:, 0]) / np.bincount(shells)[:, None]
    volume = np.bincount(shells, ((triangles_m[:, 0] - middles_m[shells]) * areas_m2).sum(axis=1))
    area_m2 = np.bincount(shells, np.linalg.norm(areas_m2, axis=1))
    inside_out = volume < -0.001 * area_m2**1.5  # a shell that has its backs already encloses 0
    backed = ((rim_m**2 > _SHEET * area_m2) | inside_out)[shells]
    chosen = np.split(backed, np.cumsum([len(part.uv) for part in parts])[:-1])
    return [
        replace(
            part,
            triangles_m=np.concatenate([part.triangles_m, part.triangles_m[back, ::-1]]),
            uv=np.concatenate([part.uv, part.uv[back, ::-1]]),
        )
        for part, back in zip(parts, chosen, strict=True)
    ]


def with_short_edges(part: Part, longest_m: float) -> Part:
    """Halve long edges. Neighbours halve a common edge alike, so no crack opens."""
    waiting, done = np.concatenate([part.triangles_m, part.uv], axis=2), []
    while True:
        lengths_m = np.linalg.norm((waiting - np.roll(waiting, -1, axis=1))[..., :3], axis=2)
        long = lengths_m.max(axis=1) > longest_m
        done.append(waiting[~long])
        if not long.any():
            corners = np.concatenate(done)
            return replace(part, triangles_m=corners[..., :3], uv=corners[..., 3:])
        order = (lengths_m[long].argmax(axis=1)[:, None] + np.arange(3)) % 3
        start, end, apex = np.take_along_axis(waiting[long], order[..., None], 1).transpose(1, 0, 2)
        middle = (start + end) / 2
        waiting = np.vstack([np.stack([start, middle, apex], 1), np.stack([middle, end, apex], 1)])


def corner_normals(triangles_m: Array) -> Array:
    """Smooth, except at creases."""
    vertices = _vertices(triangles_m)
    areas_m2 = np.repeat(area_vectors_m2(triangles_m), 3, axis=0)
    flat = unit(areas_m2)
    # A sheet's two sides would cancel, so each vertex sums those that agree with its first face.
    side = (flat * flat[_first(vertices)][vertices]).sum(axis=1) < -1e-6
    smooth = unit(sums_by(2 * vertices + side, areas_m2))[2 * vertices + side]
    is_smooth = (smooth * flat).sum(axis=1, keepdims=True) > _CREASE_COSINE
    return np.where(is_smooth, smooth, flat).reshape(-1, 3, 3)
