"""A few drawing words on top of MuJoCo's model builder."""

import colorsys
import math
from typing import Any

import mujoco
import numpy as np

from spot_fetch.colours import Rgb
from spot_fetch.geometry import Vector

DRAWN, OVERHEAD, HIDDEN = 0, 1, 3  # MuJoCo geom groups
WHITE: Rgb = (0.93, 0.93, 0.9)
BLACK: Rgb = (0.08, 0.08, 0.09)

_Type = mujoco.mjtGeom
_SEGMENTS = 14


def tint(
    rng: np.random.Generator,
    hue: tuple[float, float] = (0, 1),
    saturation: tuple[float, float] = (0, 0.9),
    value: tuple[float, float] = (0.25, 0.95),
) -> Rgb:
    return colorsys.hsv_to_rgb(rng.uniform(*hue) % 1, rng.uniform(*saturation), rng.uniform(*value))


class Sketch:
    """Adds shapes to one body. Sizes are whole lengths or radii, in metres.

    Each method returns the new geom, which is seen but touches nothing until made solid.
    """

    def __init__(self, spec: Any, body: Any) -> None:
        self.spec, self.body = spec, body

    def child(self, at_m: Vector = (0, 0, 0), yaw_rad: float = 0.0, name: str = "") -> "Sketch":
        quat = [math.cos(yaw_rad / 2), 0, 0, math.sin(yaw_rad / 2)]
        return Sketch(self.spec, self.body.add_body(name=name, pos=at_m, quat=quat))

    def movable(self, name: str) -> "Sketch":
        """A body that the twin puts wherever it likes."""
        part = self.child(name=name)
        part.body.add_freejoint(name=name)
        part.body.explicitinertial, part.body.mass, part.body.inertia = True, 1.0, [1.0, 1.0, 1.0]
        part.body.ipos = [0, 0, 0]
        return part

    def box(self, at_m: Vector, size_m: Vector, colour: Rgb) -> Any:
        return self._add(_Type.mjGEOM_BOX, colour, pos=at_m, size=np.divide(size_m, 2))

    def ball(self, at_m: Vector, radii_m: Vector | float, colour: Rgb) -> Any:
        return self._add(_Type.mjGEOM_ELLIPSOID, colour, pos=at_m, size=np.ones(3) * radii_m)

    def limb(self, start_m: Vector, end_m: Vector, radius_m: float, colour: Rgb) -> Any:
        ends = [*start_m, *end_m]
        return self._add(_Type.mjGEOM_CAPSULE, colour, fromto=ends, size=[radius_m, 0, 0])

    def rod(self, start_m: Vector, end_m: Vector, radius_m: float, colour: Rgb) -> Any:
        ends = [*start_m, *end_m]
        return self._add(_Type.mjGEOM_CYLINDER, colour, fromto=ends, size=[radius_m, 0, 0])

    def lathe(self, profile_m: list[tuple[float, float]], colour: Rgb, squash: float = 1) -> Any:
        """Turn (radius, height) points, listed from the bottom, about z; then scale along x."""
        angles = np.linspace(0, math.tau, _SEGMENTS, endpoint=False)
        points = [
            (squash * r * math.cos(a), r * math.sin(a), z) for r, z in profile_m for a in angles
        ]
        faces = []
        for low in range(len(points) - _SEGMENTS):
            beside = low - low % _SEGMENTS + (low + 1) % _SEGMENTS
            faces += [low, beside, beside + _SEGMENTS, low, beside + _SEGMENTS, low + _SEGMENTS]
        name = f"lathe{len(self.spec.meshes)}"
        mesh = self.spec.add_mesh(name=name, uservert=np.ravel(points), userface=faces)
        mesh.inertia = mujoco.mjtMeshInertia.mjMESH_INERTIA_SHELL
        return self._add(_Type.mjGEOM_MESH, colour, meshname=name)

    def _add(self, kind: Any, colour: Rgb, **shape: Any) -> Any:
        return self.body.add_geom(type=kind, rgba=[*colour, 1], contype=0, conaffinity=0, **shape)


def solid(geom: Any, *, hidden: bool = False) -> Any:
    """Part of the ward that the robot or a carried item can hit."""
    geom.conaffinity, geom.group = 1, HIDDEN if hidden else DRAWN
    return geom


def moving(geom: Any, *, hidden: bool = False) -> Any:
    """Something whose contacts with solids are judged."""
    geom.contype, geom.group = 1, HIDDEN if hidden else DRAWN
    return geom
