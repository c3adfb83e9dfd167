"""Models as meshes that are ready to draw, each in its place."""

from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from spot_fetch.errors import InputError
from spot_fetch.geometry import Array, apply, transform
from spot_fetch_sim.world.gazebo.models import Model
from spot_fetch_sim.world.gazebo.visuals import Look
from spot_fetch_sim.world.meshes.cache import Arrays, cached
from spot_fetch_sim.world.meshes.drawing import Drawing, prepare
from spot_fetch_sim.world.meshes.sources import Sources

MAX_TRIANGLES, MAX_SIDE_M = 2_000_000, 200.0
_LEVELS = ((0.0, 0.01), (1.5, 0.04), (3.5, 0.1))


@dataclass(frozen=True, eq=False)
class Fixture:
    """One visual of a model."""

    model: int
    name: str
    is_person: bool
    drawing: Drawing
    pose: Array

    @cached_property
    def triangles_m(self) -> Array:
        return apply(self.pose, self.drawing.triangles_m).astype(np.float32)

    @cached_property
    def bounds_m(self) -> Array:
        return np.array([self.triangles_m.min(axis=(0, 1)), self.triangles_m.max(axis=(0, 1))])


def load_fixtures(models: list[Model], source: Path) -> list[Fixture]:
    drawings: dict[str, Drawing] = {}
    fixtures, count = [], 0
    for index, model in enumerate(models):
        for look, matrix in model.visuals:
            pose, stretch = _split(matrix)
            if (key := f"visual {look} {stretch.tolist()}") not in drawings:
                make = partial(_convert, look, stretch, f"{source}: '{model.name}'")
                from_file = isinstance(look.shape, Path) or look.texture
                drawings[key] = Drawing(cached(key, make) if from_file else make(Sources()))
            if (count := count + len(drawings[key].triangles_m)) > MAX_TRIANGLES:
                raise InputError(
                    f"{source} has more than the limit of {MAX_TRIANGLES} triangles; thin it"
                )
            fixtures.append(Fixture(index, model.name, model.is_person, drawings[key], pose))
    return fixtures


def _split(matrix: Array) -> tuple[Array, Array]:
    """A rigid pose, and the scale, shear or mirror that comes before it."""
    turn, stretch = np.linalg.qr(matrix[:3, :3])
    signs = np.where(np.diag(stretch) < 0, -1, 1)
    signs[2] *= np.sign(np.linalg.det(turn * signs))
    stretch = np.round(stretch * signs[:, None], 8) + 0.0  # without -0.0, since it is a key
    return transform(matrix[:3, 3], turn * signs), transform((0, 0, 0), stretch)


def _convert(look: Look, stretch: Array, owner: str, sources: Sources) -> Arrays:
    parts = [part.moved(stretch) for part in look.parts(sources)]
    side_m = max(np.ptp(part.triangles_m, axis=(0, 1)).max() for part in parts)
    if side_m > MAX_SIDE_M:
        raise InputError(
            f"{owner} is {side_m:.0f} m across, and the limit is {MAX_SIDE_M:.0f} m; scale it"
        )
    return prepare(parts, _LEVELS)
