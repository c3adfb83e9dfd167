"""A person facing x, with legs that swing."""

import math
from collections.abc import Sequence

import mujoco
import numpy as np

from spot_fetch.colours import Rgb
from spot_fetch.dimensions import PERSON_RADIUS_M
from spot_fetch.geometry import Array
from spot_fetch_sim.world.models import cloth
from spot_fetch_sim.world.models.shapes import BLACK, WHITE, Sketch, solid, tint

_SEGMENTS = 10
_HIP_M = (0.0, 0.088, 0.88)

# Each part is a stack of ellipses, from the top: x, y and z of the centre, then the radii along
# x and y. Those that come in pairs are the left one; a leg and a shoe are measured from the hip.
_Rings = Sequence[tuple[float, float, float, float, float]]
_HEAD_M: _Rings = [
    (0, 0, 1.738, 0.02, 0.02),
    (0, 0, 1.71, 0.07, 0.058),
    (0.003, 0, 1.66, 0.094, 0.075),
    (0.008, 0, 1.59, 0.092, 0.071),
    (0.02, 0, 1.525, 0.072, 0.053),
    (-0.008, 0, 1.5, 0.052, 0.05),
    (-0.012, 0, 1.45, 0.06, 0.058),
]
_HAIR_M: _Rings = [
    (-0.005, 0, 1.755, 0.01, 0.01),
    (-0.003, 0, 1.735, 0.07, 0.058),
    (-0.004, 0, 1.69, 0.1, 0.081),
    (-0.032, 0, 1.64, 0.08, 0.083),
    (-0.048, 0, 1.56, 0.045, 0.058),
]
_SHIRT_M: _Rings = [
    (-0.015, 0, 1.485, 0.055, 0.058),
    (-0.012, 0, 1.43, 0.08, 0.175),
    (0.003, 0, 1.31, 0.118, 0.178),
    (0.008, 0, 1.1, 0.108, 0.152),
    (0, 0, 0.98, 0.118, 0.172),
    (0, 0, 0.9, 0.125, 0.182),
    (0, 0, 0.9, 0.01, 0.01),
]
_SEAT_M: _Rings = [
    (0, 0, 0.95, 0.108, 0.16),
    (-0.012, 0, 0.86, 0.115, 0.17),
    (-0.005, 0, 0.79, 0.085, 0.14),
    (0, 0, 0.76, 0.02, 0.02),
]
_SLEEVE_M: _Rings = [
    (-0.012, 0.155, 1.44, 0.02, 0.02),
    (-0.012, 0.175, 1.39, 0.058, 0.048),
    (-0.02, 0.198, 1.27, 0.056, 0.046),
    (-0.025, 0.208, 1.16, 0.052, 0.044),
]
_ARM_M: _Rings = [
    (-0.025, 0.205, 1.2, 0.042, 0.036),
    (-0.018, 0.213, 1.07, 0.043, 0.038),
    (0.028, 0.212, 0.895, 0.027, 0.02),
    (0.045, 0.214, 0.82, 0.046, 0.018),
    (0.052, 0.204, 0.76, 0.038, 0.014),
    (0.054, 0.194, 0.73, 0.015, 0.006),
]
_THUMB_M: _Rings = [
    (0.05, 0.206, 0.87, 0.014, 0.014),
    (0.09, 0.196, 0.82, 0.013, 0.012),
    (0.1, 0.192, 0.78, 0.005, 0.005),
]
_LEG_M: _Rings = [
    (0, -0.006, 0.03, 0.09, 0.078),
    (0.004, -0.002, -0.11, 0.096, 0.085),
    (0.01, 0, -0.28, 0.077, 0.072),
    (0.014, 0, -0.39, 0.066, 0.061),
    (-0.002, 0.002, -0.52, 0.068, 0.061),
    (-0.008, 0.004, -0.68, 0.054, 0.049),
    (-0.006, 0.005, -0.75, 0.061, 0.053),
    (-0.006, 0.005, -0.805, 0.059, 0.048),
]
_SHOE_M: _Rings = [
    (-0.01, 0.005, -0.79, 0.045, 0.034),
    (0.005, 0.008, -0.815, 0.075, 0.04),
    (0.04, 0.014, -0.838, 0.122, 0.048),
    (0.044, 0.015, -0.86, 0.13, 0.053),
    (0.044, 0.015, -0.88, 0.13, 0.053),
]
_SHOE_TURN = 0.2  # the toes point outwards, by this much of y for each of x


def draw_person(draw: Sketch, rng: np.random.Generator, name: str) -> None:
    scale = rng.uniform(0.92, 1.06)
    skin = tint(rng, (0.04, 0.09), (0.25, 0.6), (0.3, 0.95))
    top, hair = tint(rng, value=(0.35, 1)), tint(rng, (0.03, 0.13), (0.1, 0.8), (0.05, 0.6))
    trousers = top if rng.random() < 0.5 else tint(rng, value=(0.1, 0.8))
    shoes = WHITE if rng.random() < 0.4 else BLACK
    # Textures have their own generator, so that a look seed keeps what it draws after this.
    own = np.random.default_rng(round(scale * 1e9))
    shirt, bare, leather = (
        _material(draw, weave(own)) for weave in (cloth.shirt, cloth.skin, cloth.shoe)
    )

    def part(sketch: Sketch, rings_m: _Rings, colour: Rgb, material: str, side: int = 1) -> None:
        turn = side * _SHOE_TURN if rings_m is _SHOE_M else 0.0
        _loft(sketch, np.array(rings_m) * (1, side, scale, 1, 1), colour, material, turn)

    part(draw, _HEAD_M, skin, _material(draw, cloth.face(own)))
    part(draw, _HAIR_M, hair, _material(draw, cloth.hair(own)))
    part(draw, _SHIRT_M, top, shirt)
    for side, leg_name in ((1, "left"), (-1, "right")):
        part(draw, _SLEEVE_M, top, shirt, side)
        part(draw, _ARM_M, skin, bare, side)
        part(draw, _THUMB_M, skin, bare, side)
        leg = draw.child(np.multiply(_HIP_M, (1, side, scale)))
        leg.body.add_joint(
            name=f"{name}/{leg_name}", type=mujoco.mjtJoint.mjJNT_HINGE, axis=[0, 1, 0]
        )
        creased = _material(draw, cloth.trousers(own))
        part(leg, _LEG_M, trousers, creased, side)
        part(leg, _SHOE_M, shoes, leather, side)
    part(draw, _SEAT_M, trousers, creased)
    solid(draw.rod((0, 0, 0), (0, 0, 1.74 * scale), PERSON_RADIUS_M, BLACK), hidden=True)


def _material(draw: Sketch, image: Array) -> str:
    name = f"cloth{len(draw.spec.textures)}"
    height_px, width_px, _ = image.shape
    texture = draw.spec.add_texture(
        name=name, type=mujoco.mjtTexture.mjTEXTURE_2D, width=width_px, height=height_px, nchannel=3
    )
    texture.data = image.tobytes()
    material = draw.spec.add_material(name=name, specular=0.1)
    material.textures[mujoco.mjtTextureRole.mjTEXROLE_RGB] = name
    return name


def _loft(draw: Sketch, rings_m: Array, colour: Rgb, material: str, turn: float) -> None:
    """A skin over a stack of ellipses. `turn` shears them along y."""
    around = np.linspace(0, 1, _SEGMENTS + 1)
    forward, left = -np.cos(around * math.tau), -np.sin(around * math.tau)
    x_m, y_m, z_m, deep_m, wide_m = rings_m.T[..., None]
    across_m = y_m + wide_m * left + turn * deep_m * forward
    points_m = np.stack(np.broadcast_arrays(x_m + deep_m * forward, across_m, z_m), -1)[:, :-1]
    down = (z_m[0] - z_m) / np.ptp(z_m)
    uvs = np.stack(np.broadcast_arrays(around, down), -1)
    # The seam at the back has one row of vertices, for smooth shading, but two of the texture's.
    vertices = np.arange(points_m.size // 3).reshape(len(rings_m), -1)
    mesh = draw.spec.add_mesh(
        name=f"loft{len(draw.spec.meshes)}",
        uservert=points_m.ravel(),
        userface=_triangles(np.hstack([vertices, vertices[:, :1]])),
        usertexcoord=uvs.ravel(),
        userfacetexcoord=_triangles(np.arange(uvs.size // 2).reshape(len(rings_m), -1)),
    )
    mesh.inertia, mesh.smoothnormal = mujoco.mjtMeshInertia.mjMESH_INERTIA_SHELL, True
    geom = draw.body.add_geom(type=mujoco.mjtGeom.mjGEOM_MESH, meshname=mesh.name)
    geom.rgba, geom.material, geom.contype, geom.conaffinity = [*colour, 1], material, 0, 0


def _triangles(grid: Array) -> Array:
    a, b, c, d = grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]
    return np.stack([a, b, c, a, c, d], -1).ravel()
