"""Tabletop segmentation: the things that stand on level surfaces, from depth points alone.

Points are in a frame whose z axis is up, with z = 0 on the floor.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from spot_fetch import priors
from spot_fetch.geometry import Array

_CELL_M, _VOXEL_HEIGHT_M = 0.04, 0.02  # of the voxels in which surfaces are found
_LEAST_SURFACE_M2 = 0.035  # of level cells; the visible part of a crowded bedside cabinet
_MAX_SURFACES = 6
_BAND_M = 0.025  # about a surface's height, before its tilt is known
_MAX_SLOPE = 0.08
_LEAST_RISE_M = 0.006
_CLEAR_OF_NOISE = 1.5  # a ripple in the depth barely passes the least rise, but a thing does well
_BEARING_RAD, _RANGE_STEP = 0.012, 0.008  # of the polar cells in which points are clustered
_STRUCTURE_M = 0.12  # what has points this far above the tallest item is wall or equipment
_MIN_CLUSTER_POINTS, _SMALLEST_M = 12, 0.03
_FOOT_M, _PART_M = 0.06, 0.05  # a cluster with no point this low is part of one this near
_CUTS_M = np.array([0.0, 0.02, 0.045, 0.08])
_FLYING_STEP = 0.03  # of the depth, from one pixel to the next


@dataclass(frozen=True)
class Cluster:
    """The visible points of one thing."""

    points_m: Array
    support_m: float  # the height of what it stands on


@dataclass(frozen=True)
class _Surface:
    cells: Array  # a mask over the voxels' x and y
    plane: Array  # (a, b, c) of z = ax + by + c
    noise_m: float
    middle_m: Array

    def range_m(self, eye_m: Array) -> float:
        return math.dist(self.middle_m, eye_m)

    def heights_m(self, points_m: Array) -> Array:
        return np.asarray(points_m[:, 2] - points_m[:, :2] @ self.plane[:2] - self.plane[2])


def without_flying_pixels(depth_m: Array) -> Array:
    """Blank the pixels that lie between an edge and its background, as time of flight gives."""
    kept = depth_m.copy()
    for source, target in ((depth_m, kept), (depth_m.T, kept.T)):
        before, here, after = source[:-2], source[1:-1], source[2:]
        step_m = _FLYING_STEP * here
        target[1:-1][(np.abs(here - before) > step_m) & (np.abs(after - here) > step_m)] = 0
    return kept


def find_clusters(points_m: Array, eye_m: Array, range_m: float) -> list[Cluster]:
    """Things of an item's size on surfaces within a range. Things that touch make one cluster."""
    highest_m = priors.building.highest_surface_m + priors.items.tallest_m + _STRUCTURE_M
    x_m, y_m, z_m = (points_m - (*eye_m[:2], 0)).T
    points_m = points_m[(x_m * x_m + y_m * y_m < range_m**2) & (z_m > -0.2) & (z_m < highest_m)]
    if len(points_m) < _MIN_CLUSTER_POINTS:
        return []
    corner_m = np.array([points_m[:, axis].min() for axis in range(3)])
    voxels = ((points_m - corner_m) / (_CELL_M, _CELL_M, _VOXEL_HEIGHT_M)).astype(np.int32).T
    clusters: list[Cluster] = []
    unused = np.ones(len(points_m), bool)
    for surface in _surfaces(points_m, voxels, eye_m, unused):
        for members in _standing_on(surface, points_m, voxels, eye_m, unused):
            unused[members] = False  # the top of a book is not a surface as well
            middle_m = points_m[members, :2].mean(axis=0)
            clusters.append(Cluster(points_m[members], float(surface.plane @ (*middle_m, 1))))
    return clusters


def _surfaces(points_m: Array, voxels: Array, eye_m: Array, unused: Array) -> Iterator[_Surface]:
    """Level patches below the eye, the largest heights first. The caller may clear `unused`."""
    x, y, z = voxels
    filled = np.zeros((x.max() + 1, y.max() + 1, z.max() + 7), bool)
    filled[x, y, z + 3] = True
    steep = filled[x, y, z] | filled[x, y, z + 1] | filled[x, y, z + 5] | filled[x, y, z + 6]
    level = ~steep & (points_m[:, 2] < min(eye_m[2], priors.building.highest_surface_m))
    for _ in range(_MAX_SURFACES):
        left = np.flatnonzero(level & unused)
        if len(left) < _MIN_CLUSTER_POINTS:
            return
        flat = np.zeros(filled.shape, bool)
        flat[x[left], y[left], z[left]] = True
        areas_m2 = (flat[..., :-1] | flat[..., 1:]).sum(axis=(0, 1)) * _CELL_M**2
        if areas_m2.max() < _LEAST_SURFACE_M2:
            return
        layer = areas_m2.argmax()
        height_m = np.median(points_m[left[(z[left] == layer) | (z[left] == layer + 1)], 2])
        band = left[np.abs(points_m[left, 2] - height_m) < _BAND_M]
        level[band] = False
        cells = np.zeros(filled.shape[:2], np.uint8)
        cells[x[band], y[band]] = 1
        count, patches = cv2.connectedComponents(_grown(cells, 2))
        sizes_m2 = np.bincount(patches[cells > 0], minlength=count) * _CELL_M**2
        for patch in np.flatnonzero(sizes_m2 >= _LEAST_SURFACE_M2):
            patch_m = points_m[band[patches[x[band], y[band]] == patch]]
            plane, noise_m = _fit_plane(patch_m)
            if math.hypot(*plane[:2]) < _MAX_SLOPE:
                surface = _Surface(cells * (patches == patch), plane, noise_m, patch_m.mean(axis=0))
                rest = np.flatnonzero(level)
                level[rest[np.abs(surface.heights_m(points_m[rest])) < _LEAST_RISE_M]] = False
                yield surface


def _fit_plane(points_m: Array) -> tuple[Array, float]:
    """The plane and the spread about it. It starts low, since flat items lie above it."""
    points_m = points_m[:: len(points_m) // 600 + 1]
    middle_m = points_m[:, :2].mean(axis=0)
    terms = np.column_stack([points_m[:, :2] - middle_m, np.ones(len(points_m))])
    z_m = points_m[:, 2]
    plane, noise_m = np.array([0, 0, np.percentile(z_m, 35)]), 0.003
    for _ in range(5):
        near = np.abs(z_m - terms @ plane) < max(2.5 * noise_m, 0.003)
        if near.sum() < 3:
            break
        normal = terms[near].T @ terms[near] + np.diag([1e-3, 1e-3, 0])
        plane = np.linalg.solve(normal, terms[near].T @ z_m[near])
        noise_m = float(np.std(z_m[near] - terms[near] @ plane))
    return plane - (0, 0, middle_m @ plane[:2]), noise_m


def _standing_on(
    surface: _Surface, points_m: Array, voxels: Array, eye_m: Array, unused: Array
) -> Iterator[Array]:
    """The indices of each cluster's points."""
    items = priors.items
    around = _grown(surface.cells, math.ceil(items.largest_m / _CELL_M))
    chosen = np.flatnonzero((around[voxels[0], voxels[1]] > 0) & unused)
    heights_m = surface.heights_m(points_m[chosen])
    # Noise grows with range, so it is worse than the surface's own at the far end.
    farther = np.linalg.norm(points_m[chosen] - eye_m, axis=1) / surface.range_m(eye_m)
    least_m = np.maximum(_LEAST_RISE_M, 3 * surface.noise_m * np.maximum(farther, 1))
    raised = heights_m > least_m
    raised &= heights_m < items.tallest_m + _STRUCTURE_M
    chosen, heights_m, least_m = chosen[raised], heights_m[raised], least_m[raised]
    # Rays that graze a surface land far apart, so its cells have gaps.
    over = _grown(surface.cells, 2)[voxels[0, chosen], voxels[1, chosen]] > 0
    for group in _split(points_m[chosen], heights_m, eye_m, _CUTS_M):
        clear = np.percentile(heights_m[group] / least_m[group], 75) > _CLEAR_OF_NOISE
        if clear and over[group].any():
            yield chosen[group]


def _split(points_m: Array, heights_m: Array, eye_m: Array, cuts_m: Array) -> Iterator[Array]:
    """Groups of an item's size. A larger one is cut higher up, where touching things part."""
    items, above = priors.items, np.flatnonzero(heights_m > cuts_m[0])
    if len(above) < _MIN_CLUSTER_POINTS:
        return
    points_m, heights_m = points_m[above], heights_m[above]
    cells = _polar_cells(points_m, eye_m)
    filled, structure = np.zeros((2, *(cells.max(axis=1) + 1)), np.uint8)
    filled[*cells] = 1
    structure[*cells[:, heights_m > items.tallest_m]] = 1
    structure = _grown(structure, 1)
    labels = cv2.connectedComponents(filled & ~structure)[1][*cells]
    by_structure = _grown(structure, 2)[*cells] > 0
    counts = np.bincount(labels)
    groups = [
        np.flatnonzero(labels == k) for k in np.flatnonzero(counts >= _MIN_CLUSTER_POINTS // 2) if k
    ]
    # A chair's back or a wall's edge rises into the structure; an item before it does not.
    rising = by_structure & (heights_m > items.tallest_m - _STRUCTURE_M)
    groups = [g for g in groups if by_structure[g].mean() < 0.5 and rising[g].mean() < 0.02]
    for group in _with_their_parts(groups, points_m, heights_m - cuts_m[0]):
        if len(group) < _MIN_CLUSTER_POINTS:
            continue
        sides_m = cv2.minAreaRect((points_m[group, :2] - eye_m[:2]).astype(np.float32))[1]
        if _SMALLEST_M < max(*sides_m, heights_m[group].max()) < items.largest_m:
            yield above[group]
        elif max(sides_m) > items.largest_m and len(cuts_m) > 1:
            for part in _split(points_m[group], heights_m[group], eye_m, cuts_m[1:]):
                if np.ptp(heights_m[group[part]]) > _SMALLEST_M:  # or it is the top of the heap
                    yield above[group[part]]


def _with_their_parts(groups: list[Array], points_m: Array, heights_m: Array) -> list[Array]:
    """Groups that reach down to the surface, each with those that hang above or beside it.

    A head or a cup's far rim may show no way down. One that is far from all others is kept as a
    thing whose foot is hidden.
    """
    whole = [group for group in groups if heights_m[group].min() < _FOOT_M]
    feet_m = [points_m[group[:: len(group) // 60 + 1]] for group in whole]
    for part in (group for group in groups if heights_m[group].min() >= _FOOT_M):
        part_m = points_m[part[:: len(part) // 30 + 1], None]
        gaps_m = [np.linalg.norm(part_m - foot_m, axis=2).min() for foot_m in feet_m]
        if min(gaps_m, default=math.inf) < _PART_M:
            nearest = int(np.argmin(gaps_m))
            whole[nearest] = np.concatenate([whole[nearest], part])
        elif heights_m[part].min() < np.ptp(heights_m[part]):
            whole.append(part)
    return whole


def _polar_cells(points_m: Array, eye_m: Array) -> Array:
    """Rows and columns of cells that grow with range, as the gaps between a camera's points do."""
    x_m, y_m = (points_m[:, :2] - eye_m[:2]).T
    ahead_rad = math.atan2(y_m.mean(), x_m.mean())
    bearings_rad = (np.arctan2(y_m, x_m) - ahead_rad + math.pi) % math.tau
    cells = np.array([np.arctan(np.hypot(x_m, y_m)) / _RANGE_STEP, bearings_rad / _BEARING_RAD])
    return np.asarray(cells - cells.min(axis=1, keepdims=True), np.int32)


def _grown(mask: Array, cells: int) -> Array:
    return cv2.dilate(mask, np.ones((2 * cells + 1,) * 2, np.uint8))
