"""Models of standing people, for the requester and the walkers to wear."""

import math
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import numpy as np

from spot_fetch.errors import InputError
from spot_fetch.geometry import Array, Pose, apply, invert
from spot_fetch_sim.world.gazebo.documents import model_file
from spot_fetch_sim.world.gazebo.fixtures import Fixture, load_fixtures
from spot_fetch_sim.world.gazebo.models import read_models
from spot_fetch_sim.world.gazebo.survey import outline_m
from spot_fetch_sim.world.meshes.drawing import Drawing
from spot_fetch_sim.world.meshes.parts import points_on

MAX_FIGURES = 50
_HEIGHTS_M, _WIDEST_M = (1.45, 2.1), 0.9


@dataclass(frozen=True, eq=False)
class Figure:
    """It stands on the origin and faces along x."""

    drawings: list[tuple[Drawing, Array]]  # each with its pose
    points_m: Array  # all over its skin
    outline_m: Array


def standing_figures(fixtures: list[Fixture]) -> list[Figure]:
    """One for each different person among the fixtures who stands."""
    people = (list(group) for _, group in groupby(fixtures, lambda fixture: fixture.model))
    different = {tuple(fixture.drawing for fixture in own): own for own in people}
    return [figure for own in different.values() if (figure := _figure(own))]


def load_figures(folder: Path) -> list[Figure]:
    """From a folder of Gazebo models, or from one model's folder."""
    files = [*folder.glob("model.*"), *folder.glob("*/model.*"), *folder.glob("models/*/model.*")]
    folders = sorted({file.parent for file in files if file.suffix in (".sdf", ".config")})
    if len(folders) > MAX_FIGURES:
        raise InputError(f"{folder} holds more than the limit of {MAX_FIGURES} people")
    paths = [model_file(each) for each in folders]
    figures = [_figure(load_fixtures(read_models(path), path)) for path in paths]
    if not any(figures):
        raise InputError(f"{folder} holds no Gazebo model of a standing person; give one that does")
    return [figure for figure in figures if figure]


def _figure(fixtures: list[Fixture]) -> Figure | None:
    triangles_m = np.concatenate([fixture.triangles_m for fixture in fixtures])
    *_, height_m = size_m = np.ptp(triangles_m, axis=(0, 1))
    if not _HEIGHTS_M[0] < height_m < _HEIGHTS_M[1] or size_m[:2].max() > _WIDEST_M:
        return None
    points_m = points_on(triangles_m, 0.02).astype(float)
    points_m = points_m[np.unique(points_m // 0.02 @ (1, 1e3, 1e6), return_index=True)[1]]
    sole_m = float(triangles_m[..., 2].min())

    def between(low: float, high: float) -> Array:
        share = (points_m[:, 2] - sole_m) / height_m
        return points_m[(share >= low) & (share <= high), :2]

    feet_m, shins_m, chest_m = between(0, 0.03), between(0.08, 0.2), between(0.76, 0.84)
    if min(map(len, (feet_m, shins_m, chest_m))) < 3:
        return None
    # The chest is thinnest from back to front, and the feet point forwards.
    ahead = np.linalg.eigh(np.cov(chest_m.T))[1][:, 0]
    ahead *= math.copysign(1, ahead @ (feet_m.mean(axis=0) - shins_m.mean(axis=0)))
    stance = Pose.at(between(0, 1).mean(axis=0), math.atan2(ahead[1], ahead[0]))
    own_from_world = invert(stance.matrix(sole_m))
    return Figure(
        [(fixture.drawing, own_from_world @ fixture.pose) for fixture in fixtures],
        apply(own_from_world, points_m),
        outline_m(apply(own_from_world, triangles_m)),
    )
