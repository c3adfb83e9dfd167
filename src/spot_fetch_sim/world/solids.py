"""Contact with meshes as they are, triangle by triangle. MuJoCo would take their convex hulls."""

from collections.abc import Sequence
from typing import Any

import mujoco
import numpy as np
from scipy.spatial import ConvexHull

from spot_fetch.geometry import Array
from spot_fetch_sim.world.meshes.parts import area_vectors_m2, points_on, unit

_NEARBY_M, _ROOM_M = 0.3, 2.0  # triangles are gathered this far round, to serve for many steps
_BATCH = 64
_LOWEST_M = -1.0  # nothing below the floor can be stood on
_Type = mujoco.mjtGeom


def geom_corners_m(model: Any, geom: int) -> Array:
    """Round shapes get 16 sides."""
    kind, size_m = model.geom_type[geom], model.geom_size[geom]
    if kind == _Type.mjGEOM_MESH:
        mesh = model.mesh(model.geom_dataid[geom])
        return np.asarray(model.mesh_vert[mesh.vertadr[0] :][: mesh.vertnum[0]].astype(float))
    if kind == _Type.mjGEOM_BOX:
        return np.asarray(np.mgrid[-1:1:2j, -1:1:2j, -1:1:2j].reshape(3, -1).T * size_m)
    down = np.radians([90] if kind == _Type.mjGEOM_CYLINDER else [0, 30, 60, 90])
    around = np.radians(np.arange(0, 360, 22.5))
    cap = [(np.sin(d) * np.cos(a), np.sin(d) * np.sin(a), np.cos(d)) for d in down for a in around]
    if kind == _Type.mjGEOM_ELLIPSOID:
        half_m = np.array(cap) * size_m
    else:
        half_m = np.array(cap) * size_m[0] + (0, 0, size_m[1])
    return np.asarray(np.vstack([half_m, -half_m]))


class Convex:
    """A convex polyhedron, in its own frame."""

    def __init__(self, points_m: Array) -> None:
        hull = ConvexHull(points_m)
        self.vertices_m = points_m[hull.vertices]
        self.bounds_m = np.array([hull.min_bound, hull.max_bound])
        self.normals = unit(np.unique(hull.equations[:, :3].round(6), axis=0))
        # An edge lies opposite each corner of a face, and counts if the faces on it differ.
        bent = (hull.equations[hull.neighbors, :3] * hull.equations[:, None, :3]).sum(2) < 0.99999
        ends_m = points_m[np.roll(hull.simplices, 1, 1)] - points_m[np.roll(hull.simplices, 2, 1)]
        edges = unit(ends_m[bent])
        self.edges = np.unique((edges * np.sign(edges @ (1, 0.31, 0.17))[:, None]).round(4), axis=0)

    @classmethod
    def of_geom(cls, model: Any, geom: int) -> "Convex":
        return cls(geom_corners_m(model, geom))

    def depths_m(self, triangles_m: Array) -> Array:
        """How far each triangle must move to be clear of it; not positive if it is clear."""
        depths_m = self._overlap_m(triangles_m, self.normals[None])
        doubtful = np.flatnonzero(depths_m > 0)
        for chosen in np.split(doubtful, np.arange(_BATCH, len(doubtful), _BATCH)):
            if len(near_m := triangles_m[chosen]):
                sides_m = near_m - np.roll(near_m, 1, axis=1)
                crossed = np.cross(sides_m[:, :, None], self.edges).reshape(len(chosen), -1, 3)
                axes = np.hstack([area_vectors_m2(near_m)[:, None], crossed])
                usable = np.linalg.norm(axes, axis=2, keepdims=True) > 1e-10
                axes = np.where(usable, unit(axes), self.normals[0])
                depths_m[chosen] = np.minimum(depths_m[chosen], self._overlap_m(near_m, axes))
        return depths_m

    def _overlap_m(self, triangles_m: Array, axes: Array) -> Array:
        """The least overlap along any of the axes: the separating axis test."""
        own_m, theirs_m = axes @ self.vertices_m.T, axes @ triangles_m.transpose(0, 2, 1)
        either_m = np.minimum(own_m.max(2) - theirs_m.min(2), theirs_m.max(2) - own_m.min(2))
        return either_m.min(axis=1)


class _Boxes:
    """The bounding boxes of some triangles: those that meet a region."""

    def __init__(self, indices: Array, lows_m: Array, highs_m: Array, region_m: Array) -> None:
        self.indices, self._lows_m, self._highs_m = indices, lows_m, highs_m
        self._region_m = region_m

    def covers(self, box_m: Array) -> bool:
        return bool((box_m[0] >= self._region_m[0]).all() and (box_m[1] <= self._region_m[1]).all())

    def within(self, box_m: Array, margin_m: float = 0.0) -> "_Boxes":
        low_m, high_m = region_m = box_m + np.array([[-margin_m], [margin_m]])
        met = ((self._lows_m <= high_m[:, None]) & (self._highs_m >= low_m[:, None])).all(axis=0)
        return _Boxes(self.indices[met], self._lows_m[:, met], self._highs_m[:, met], region_m)


class Solids:
    def __init__(self, meshes_m: Sequence[Array], names: Sequence[str]) -> None:
        """Each mesh is an array of triangles, and has a name."""
        self._names, self._triangles_m = names, np.concatenate(meshes_m)
        self._owners = np.repeat(np.arange(len(names)), [len(mesh_m) for mesh_m in meshes_m])
        lows_m, highs_m = self._triangles_m.min(axis=1).T, self._triangles_m.max(axis=1).T
        everywhere_m = np.outer((-np.inf, np.inf), np.ones(3))
        self._all = _Boxes(
            np.arange(len(self._owners)), lows_m.copy(), highs_m.copy(), everywhere_m
        )
        self._room = self._column = self._all.within(np.zeros((2, 3)))
        self._nearby: dict[Convex, _Boxes] = {}

    def touching(self, shape: Convex, position_m: Array, turn: Array) -> dict[str, float]:
        """The depth by which each mesh reaches into the shape, if it does."""
        vertices_m = shape.vertices_m @ turn.T + position_m
        near = self._near(shape, np.array([vertices_m.min(axis=0), vertices_m.max(axis=0)]))
        if not len(near):
            return {}
        local_m = (self._triangles_m[near] - position_m) @ turn
        low_m, high_m = shape.bounds_m
        close = ((local_m.min(axis=1) < high_m) & (local_m.max(axis=1) > low_m)).all(axis=1)
        if not close.any():
            return {}
        depths_m, owners = shape.depths_m(local_m[close]), self._owners[near[close]]
        deepest_last = (index for index in depths_m.argsort() if depths_m[index] > 0)
        return {self._names[owners[index]]: float(depths_m[index]) for index in deepest_last}

    def height_below_m(self, point_m: Array) -> float:
        """Of the highest triangle under a point; 0 if there is none."""
        ray_m = np.array([(*point_m[:2], _LOWEST_M), point_m])
        if not self._column.covers(ray_m):
            self._column = self._all.within(ray_m, _ROOM_M)
        near = self._column.within(ray_m).indices
        corners_m = self._triangles_m[near] - (*point_m[:2], 0)
        weights = np.cross(np.roll(corners_m, 1, axis=1), np.roll(corners_m, 2, axis=1))[..., 2]
        under = ((weights >= 0).all(axis=1) | (weights <= 0).all(axis=1)) & weights.any(axis=1)
        heights_m = (weights * corners_m[..., 2])[under].sum(axis=1) / weights[under].sum(axis=1)
        return float(heights_m[heights_m <= point_m[2]].max(initial=0))

    def slab_m(self, point_m: Array, range_m: float, level_m: float) -> tuple[str, Array]:
        """The surface at a point, as a thin convex piece, and the name of its mesh."""
        reach_m = np.array([range_m, range_m, level_m])
        near = self._all.within(np.array([point_m - reach_m, point_m + reach_m])).indices
        near = near[np.ptp(self._triangles_m[near, :, 2], axis=1) < 2 * level_m]
        on_m = points_on(self._triangles_m[near], 0.02) if len(near) else np.empty((0, 3))
        under_m = point_m[:2] + np.array([(1, 1), (1, -1), (-1, 1), (-1, -1)]) * 0.05
        xy_m = np.vstack([on_m[(np.abs(on_m - point_m) < reach_m).all(axis=1), :2], under_m])
        xy_m = xy_m[ConvexHull(xy_m).vertices]
        corners_m = [(*xy, point_m[2] - down_m) for xy in xy_m for down_m in (0, 0.02)]
        owners = np.bincount(self._owners[near])
        name = self._names[int(owners.argmax())] if len(near) else "model/"
        return name, np.array(corners_m)

    def _near(self, shape: Convex, box_m: Array) -> Array:
        """The triangles whose bounding boxes meet a box round the shape."""
        if shape not in self._nearby or not self._nearby[shape].covers(box_m):
            if not self._room.covers(box_m + np.array([[-_NEARBY_M], [_NEARBY_M]])):
                self._room = self._all.within(box_m, _ROOM_M)
            self._nearby[shape] = self._room.within(box_m, _NEARBY_M)
        nearby = self._nearby[shape]
        return nearby.within(box_m).indices if len(nearby.indices) else nearby.indices
