"""A Gazebo world, loaded: all that stands still in it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from hashlib import sha256
from pathlib import Path

import numpy as np

from spot_fetch.colours import Rgb
from spot_fetch.errors import InputError
from spot_fetch.geometry import Array, transform
from spot_fetch_sim.world.gazebo.fixtures import MAX_SIDE_M, Fixture, load_fixtures
from spot_fetch_sim.world.gazebo.models import read_models
from spot_fetch_sim.world.gazebo.props import Prop, loosen
from spot_fetch_sim.world.gazebo.survey import Survey, floor_height_m, survey
from spot_fetch_sim.world.gazebo.visuals import Look
from spot_fetch_sim.world.meshes.cache import cached
from spot_fetch_sim.world.meshes.parts import GREY

_FALLEN_M, _FARTHEST_M = 50.0, 400.0
_GROUND_M = 50.0  # a level plane as wide as this is the ground


@dataclass(frozen=True, eq=False)
class Scenery:
    """In the world's own x and y, with its floor at z = 0."""

    path: Path
    fixtures: list[Fixture]
    survey: Survey
    ground_colour: Rgb
    props: Sequence[Prop] = ()  # loose, and so not among the fixtures


def load_scenery(path: Path, more_people: Sequence[str] = ()) -> Scenery:
    """`more_people` are parts of the names of models that are people too."""
    models = read_models(path, more_people)
    grounds = [visual for model in models for visual in model.visuals if _is_ground(*visual)]
    for model in models:
        # A saved world keeps what has fallen through its floor, ever further down.
        model.visuals = [
            (look, matrix)
            for look, matrix in model.visuals
            if not _is_ground(look, matrix) and matrix[2, 3] > -_FALLEN_M
        ]
    if not (fixtures := load_fixtures(models, path)):
        raise InputError(f"{path} holds only the ground; give a world with walls and furniture")
    side_m = np.ptp([fixture.bounds_m for fixture in fixtures], axis=(0, 1)).max()
    if side_m > MAX_SIDE_M:
        raise InputError(
            f"{path} is {side_m:.0f} m across, and the limit is {MAX_SIDE_M:.0f} m; crop it"
        )
    if np.abs([fixture.bounds_m for fixture in fixtures]).max() > _FARTHEST_M:
        raise InputError(f"{path} reaches over {_FARTHEST_M:.0f} m from its origin; move it nearer")
    ground_m = max((matrix[2, 3] for _, matrix in grounds), default=0.0)
    down = transform((0, 0, -floor_height_m(fixtures, ground_m)))
    fixtures = [replace(fixture, pose=down @ fixture.pose) for fixture in fixtures]
    digest = sha256()
    for fixture in fixtures:
        digest.update(f"{fixture.model} {fixture.is_person}".encode())
        digest.update(fixture.triangles_m.tobytes())
    arrays = cached(f"survey {digest.hexdigest()}", lambda _: survey(fixtures))
    colour = next((look.colour for look, _ in grounds if look.colour), GREY)
    surveyed = Survey(arrays)
    fixed, props = loosen(fixtures, surveyed.tops)
    return Scenery(path, fixed, surveyed, colour, props)


def _is_ground(look: Look, matrix: Array) -> bool:
    wide = np.linalg.norm(matrix[:3, :2], axis=0).min() >= _GROUND_M
    return look.shape == "plane" and bool(wide) and np.allclose(matrix[2, :2], 0, atol=0.01)
