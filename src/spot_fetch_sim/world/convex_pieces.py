"""A thing as a few convex pieces, which is how MuJoCo can collide a bowl or a bottle's neck.

General decompositions take seconds for each mesh. Things that stand on a table need only slices.
"""

import math

import numpy as np
from scipy.spatial import ConvexHull

from spot_fetch.geometry import Array
from spot_fetch_sim.world.meshes.parts import points_on
from spot_fetch_sim.world.objects import outer_points_m

_SPACING_M = 0.004
_SLICE_M, _MOST_SLICES, _SECTORS = 0.035, 6, 10
_NEARLY_CONVEX = 0.92  # of the hull's volume


def convex_pieces_m(triangles_m: Array) -> list[Array]:
    """The corners of each piece, for a thing that stands on z = 0."""
    points_m = points_on(triangles_m, _SPACING_M).astype(float)
    height_m, whole_m = points_m[:, 2].max(), outer_points_m(points_m)
    rim_m = points_m[points_m[:, 2] > height_m - _SPACING_M, :2]
    axis_m = (rim_m.min(axis=0) + rim_m.max(axis=0)) / 2
    offsets_m = points_m[:, :2] - axis_m
    inner_m = points_m[np.hypot(*offsets_m.T) < np.ptp(rim_m, axis=0).min() / 4, 2]
    if len(inner_m) and inner_m.max() < height_m / 2 and height_m > _SLICE_M:  # a vessel
        floor_m, angles_rad = inner_m.max(), np.arctan2(offsets_m[:, 1], offsets_m[:, 0])
        parts = [points_m[:, 2] <= floor_m + _SPACING_M]
        for middle_rad in np.arange(_SECTORS) * math.tau / _SECTORS:
            sector = np.cos(angles_rad - middle_rad) > math.cos(1.1 * math.pi / _SECTORS)
            parts.append(sector & (points_m[:, 2] >= floor_m))
        return [outer_points_m(points_m[part]) for part in parts if part.any()]
    along_m = points_m[:, np.ptp(points_m, axis=0).argmax()]
    count = min(max(round(np.ptp(along_m) / _SLICE_M), 1), _MOST_SLICES)
    cuts_m = np.linspace(along_m.min(), along_m.max(), count + 1)
    half_m = (cuts_m[1] - cuts_m[0] + _SPACING_M) / 2
    parts = [np.abs(along_m - middle_m) <= half_m for middle_m in (cuts_m[1:] + cuts_m[:-1]) / 2]
    pieces_m = [outer_points_m(points_m[part]) for part in parts if part.any()]
    share = sum(ConvexHull(piece_m).volume for piece_m in pieces_m) / ConvexHull(whole_m).volume
    return (
        [whole_m] if share > _NEARLY_CONVEX * 2 * half_m / (2 * half_m - _SPACING_M) else pieces_m
    )
