"""Props: small things that a modeller has joined to a piece of furniture, such as a pen holder.

In a real room they are loose. So they are cut out of their mesh, and can be picked up.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from spot_fetch.geometry import Array, apply, invert, transform
from spot_fetch_sim.world.gazebo.fixtures import Fixture
from spot_fetch_sim.world.meshes.drawing import Drawing
from spot_fetch_sim.world.meshes.parts import group_rows, points_on
from spot_fetch_sim.world.top import Top

_SIDES_M = (0.04, 0.3)  # the least and the most of its longest side
_RESTING_M = 0.012  # between its underside and a top
_WELD_M = 0.0005  # corners this near are one
_BOX_MARGIN_M = 0.003


@dataclass(frozen=True, eq=False)
class Prop:
    drawing: Drawing
    own_from_drawing: Array
    pose: Array  # of the centre of its underside

    @property
    def points_m(self) -> Array:
        """The corners of its triangles, in its own frame."""
        return apply(self.own_from_drawing, self.drawing.triangles_m.reshape(-1, 3))


def loosen(fixtures: Sequence[Fixture], tops: Sequence[Top]) -> tuple[list[Fixture], list[Prop]]:
    """What stays fixed, and the props that stood on the tops."""
    fixed, props = [], []
    for fixture in fixtures:
        under = [top for top in tops if not fixture.is_person and _meets(top, fixture.bounds_m)]
        for box_m in list(_prop_boxes_m(fixture.triangles_m, under)) if under else ():
            piece, rest = fixture.drawing.split(lambda m: _inside(m, box_m, fixture.pose))  # noqa: B023
            pose = transform((*box_m[:, :2].mean(axis=0), box_m[0, 2]))
            props.append(Prop(piece, invert(pose) @ fixture.pose, pose))
            fixture = replace(fixture, drawing=rest)
        fixed.append(fixture)
    return fixed, props


def _meets(top: Top, box_m: Array) -> bool:
    low_m, high_m = top.level.bounds_m
    beside = (box_m[0, :2] > high_m).any() or (box_m[1, :2] < low_m).any()
    return not beside and box_m[0, 2] - _RESTING_M < top.height_m < box_m[1, 2]


def _inside(triangles_m: Array, box_m: Array, pose: Array) -> Array:
    placed_m = apply(pose, triangles_m)
    within = (placed_m > box_m[0] - _BOX_MARGIN_M) & (placed_m < box_m[1] + _BOX_MARGIN_M)
    return np.asarray(within.all(axis=(1, 2)))


def _prop_boxes_m(triangles_m: Array, tops: Sequence[Top]) -> Iterator[Array]:
    """The bounds of each group of small islands that rests on a top and touches nothing else."""
    boxes_m, islands = _islands(triangles_m)
    small = np.ptp(boxes_m, axis=1).max(axis=1) < _SIDES_M[1]
    boxes_m, furniture_m = boxes_m[small], triangles_m[~small[islands]]
    middles_m = boxes_m.mean(axis=1)[:, None]
    over = ((middles_m > boxes_m[:, 0]) & (middles_m < boxes_m[:, 1]))[..., :2].all(axis=2)
    level = boxes_m[:, None, 0, 2] < boxes_m[:, 1, 2] + _BOX_MARGIN_M
    count, groups = connected_components(over & level & level.T, directed=False)
    for group_m in (boxes_m[groups == index] for index in range(count)):
        box_m = np.array([group_m[:, 0].min(axis=0), group_m[:, 1].max(axis=0)])
        rests = any(
            abs(box_m[0, 2] - top.height_m) < _RESTING_M and _meets(top, box_m) for top in tops
        )
        sized = _SIDES_M[0] < np.ptp(box_m, axis=0).max() < _SIDES_M[1]
        if rests and sized and _stands_free(furniture_m, box_m):
            yield box_m


def _islands(triangles_m: Array) -> tuple[Array, Array]:
    """The bounds of each set of triangles that shared corners join, and each triangle's set."""
    corners_m = triangles_m.reshape(-1, 3)
    ids = group_rows((corners_m / _WELD_M).round().astype(int))
    edges = np.repeat(ids[::3], 3), ids
    graph = coo_array((np.ones(len(ids), bool), edges), shape=(ids.max() + 1,) * 2)
    count, islands = connected_components(graph, directed=False)
    boxes_m = np.tile([[np.inf], [-np.inf]], (count, 1, 3))
    np.minimum.at(boxes_m[:, 0], islands[ids], corners_m)
    np.maximum.at(boxes_m[:, 1], islands[ids], corners_m)
    return boxes_m, islands[ids[::3]]


def _stands_free(triangles_m: Array, box_m: Array) -> bool:
    """A monitor's foot does not, since the screen reaches into its box."""
    low_m, high_m = box_m[0] + (0, 0, _RESTING_M), box_m[1] + _BOX_MARGIN_M
    near = ((triangles_m.min(axis=1) < high_m) & (triangles_m.max(axis=1) > low_m)).all(axis=1)
    points_m = points_on(triangles_m[near], _RESTING_M)
    return not ((points_m > low_m) & (points_m < high_m)).all(axis=1).any()
