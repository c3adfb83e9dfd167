"""One <visual>: its shape and its material."""

import re
import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
from scipy.spatial import ConvexHull

from spot_fetch.colours import Rgb
from spot_fetch.errors import InputError, InputWarning
from spot_fetch.geometry import Array
from spot_fetch_sim.world.gazebo.documents import Library, numbers_of, text_of
from spot_fetch_sim.world.meshes.parts import GREY, Part, area_vectors_m2
from spot_fetch_sim.world.meshes.readers import read_mesh
from spot_fetch_sim.world.meshes.sources import Sources, lenient_text
from spot_fetch_sim.world.models.items import PAINTS

_SEGMENTS = 24
_SCRIPT_COLOURS = PAINTS | {"grey": GREY, "wood": (0.65, 0.48, 0.3), "brick": (0.6, 0.3, 0.22)}


@dataclass(frozen=True)
class Look:
    """A mesh file, or a primitive that fits a unit cube about the origin."""

    shape: Path | str
    colour: Rgb | None = None
    texture: Path | None = None

    def parts(self, sources: Sources) -> list[Part]:
        shape = self.shape
        parts = read_mesh(shape, sources) if isinstance(shape, Path) else [_primitive(shape)]
        texture = sources.texture(self.texture, self.texture.name) if self.texture else None
        return [
            replace(part, colour=self.colour or part.colour, texture=texture)
            if part.texture is None
            else part
            for part in parts
        ]


def read_visual(visual: Element, path: Path, library: Library) -> tuple[Look, Array] | None:
    """Its look, and the matrix that gives that its size. None if there is nothing to see."""
    geometry = visual.find("geometry/*")
    clear = numbers_of(visual, "transparency", (0,), path)[0] >= 1
    if geometry is None or geometry.tag == "empty" or clear:
        return None
    shape: Path | str = geometry.tag
    matrix = np.eye(4)

    def value(tag: str, *default: float) -> Array:
        return numbers_of(geometry, tag, default, path)

    if shape == "mesh":
        shape = library.require("mesh", text_of(geometry, "uri"), path).resolve()
        size = value("scale", 1, 1, 1)
        if geometry.find("submesh") is not None:
            _warn(f"{path}: <submesh> is not supported; all of {shape.name} is drawn")
    elif shape == "box":
        size = value("size", 1, 1, 1)
    elif shape in ("sphere", "ellipsoid"):
        shape, size = "sphere", 2 * value("radius", 1) * value("radii", 1, 1, 1)
    elif shape in ("cylinder", "capsule"):
        across_m = 2 * value("radius", 1)[0]
        length_m = value("length", 1)[0] + (across_m if shape == "capsule" else 0)
        shape, size = "cylinder", np.array([across_m, across_m, length_m])
    elif shape == "plane":
        size, matrix[:3, :3] = np.append(value("size", 1, 1), 1), _facing(value("normal", 0, 0, 1))
    else:
        _warn(f"{path}: <{shape}> shapes are not supported, and are left out")
        return None
    if not size.all():
        raise InputError(f"{path}: a <{geometry.tag}> has a size of zero; correct it")
    return Look(shape, *_material(visual, path, library)), matrix @ np.diag([*size, 1])


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


def _facing(normal: Array) -> Array:
    if not normal[:2].any():
        return np.eye(3)
    normal = normal / np.linalg.norm(normal)
    across = np.cross((0, 0, 1), normal) / np.hypot(*normal[:2])
    return np.column_stack([across, np.cross(normal, across), normal])


def _material(visual: Element, path: Path, library: Library) -> tuple[Rgb | None, Path | None]:
    if (material := visual.find("material")) is None:
        return None, None
    script = text_of(material, "script/name")
    colour = next((rgb for word, rgb in _SCRIPT_COLOURS.items() if word in script.lower()), None)
    for tag in ("ambient", "diffuse"):
        if text := text_of(material, tag):
            default = (0,) * (3 if len(text.split()) == 3 else 4)
            red, green, blue = numbers_of(material, tag, default, path)[:3].clip(0, 1).tolist()
            colour = colour if script and colour else (red, green, blue)
    uris = [text_of(material, "pbr/*/albedo_map")]
    if script and not script.startswith("Gazebo/"):
        uris = _script_textures(material, script, path, library)
    found = next(filter(None, (library.find(uri, path) for uri in uris)), None)
    if found is None and any(uris):
        _warn(f"{path}: the texture {uris[-1]} is missing; a plain colour is used")
    return colour, found and found.resolve()


def _script_textures(material: Element, name: str, path: Path, library: Library) -> list[str]:
    """Where the first texture of an Ogre material may be."""
    uris = [(uri.text or "").strip() for uri in material.findall("script/uri")]
    for place in filter(None, (library.find(uri, path) for uri in uris)):
        for script in sorted(place.glob("*.material")) if place.is_dir() else [place]:
            for block in re.split(r"\bmaterial\s", lenient_text(script)):
                if block.split()[:1] == [name] and (used := re.search(r"\btexture\s+(\S+)", block)):
                    beside = [str(script.parent), str(script.parent.parent / "textures")]
                    return [f"{folder}/{used[1]}" for folder in (*beside, *uris)]
    return []


def _primitive(kind: str) -> Part:
    if kind == "plane":
        corners = np.array([(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0)]) / 2
        triangles = corners[[(0, 1, 2), (0, 2, 3)]]
    else:
        corners = _corners(kind)
        triangles = corners[ConvexHull(corners).simplices]
        inward = (area_vectors_m2(triangles) * triangles[:, 0]).sum(axis=1) < 0
        triangles[inward] = triangles[inward, ::-1]
    axes = np.array([(1, 2), (0, 2), (0, 1)])[np.abs(area_vectors_m2(triangles)).argmax(axis=1)]
    return Part(triangles, np.take_along_axis(triangles, axes[:, None], 2) + 0.5)


def _corners(kind: str) -> Array:
    if kind == "box":
        return np.mgrid[-0.5:0.5:2j, -0.5:0.5:2j, -0.5:0.5:2j].reshape(3, -1).T
    around = np.linspace(0, 2 * np.pi, _SEGMENTS, endpoint=False)
    down = np.linspace(0, np.pi, _SEGMENTS // 2 + 1)
    rings = [(1, -1), (1, 1)] if kind == "cylinder" else np.c_[np.sin(down), np.cos(down)]
    return np.array([(r * np.cos(a), r * np.sin(a), z) for r, z in rings for a in around]) / 2
