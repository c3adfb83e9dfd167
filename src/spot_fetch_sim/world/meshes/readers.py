"""OBJ, STL and COLLADA files as parts."""

import io
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from spot_fetch.colours import Rgb
from spot_fetch.errors import InputError
from spot_fetch.geometry import Array
from spot_fetch_sim.world.meshes.parts import GREY, Part, area_vectors_m2
from spot_fetch_sim.world.meshes.sources import MAX_FILE_BYTES, Sources, lenient_text

MAX_TRIANGLES = 1_000_000
_MAX_NODES = 100_000
_STL_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
_MAP_OPTIONS = re.compile(r"^(-\w+(\s+(on|off|[-+.\d]+)(?=\s))*\s+)+")


def read_mesh(path: Path, sources: Sources) -> list[Part]:
    """In metres, and in the file's own axes."""
    readers = {".obj": _read_obj, ".stl": _read_stl, ".dae": _read_collada}
    if path.suffix.lower() not in readers:
        raise InputError(f"{path} is not an OBJ, STL or DAE mesh; convert it to one")
    if not path.is_file():
        raise InputError(f"the mesh {path} is missing; put it there, or correct its name")
    if path.stat().st_size > MAX_FILE_BYTES:
        raise InputError(f"{path} is larger than the limit of {MAX_FILE_BYTES} bytes; thin it")
    sources.paths.append(path)
    parts, count = [], 0
    try:
        for part in readers[path.suffix.lower()](path, sources):
            if (count := count + len(part.uv)) > MAX_TRIANGLES:
                raise InputError(f"{path} has more than the limit of {MAX_TRIANGLES} triangles")
            if not (np.abs(part.triangles_m) < 1e7).all():
                raise ValueError("a vertex is not a usable number")
            parts.append(part.only(np.abs(area_vectors_m2(part.triangles_m)).sum(axis=1) > 0))
    except (OSError, ValueError, IndexError, OverflowError, RecursionError) as error:
        raise InputError(f"cannot read the mesh {path}: {error}; export it again") from error
    if not (parts := [part for part in parts if len(part.uv)]):
        raise InputError(f"the mesh {path} has no triangles; export it again")
    return parts


def _statements(path: Path) -> Iterator[tuple[str, str]]:
    for line in lenient_text(path).replace("\\\n", " ").splitlines():
        if len(words := line.split(None, 1)) == 2:
            yield words[0].lower(), words[1].strip()


def _read_obj(path: Path, sources: Sources) -> Iterator[Part]:
    points: list[list[str]] = []
    uv = [["0", "0"]]  # for corners that have none
    faces: dict[str, list[tuple[int, int]]] = defaultdict(list)
    materials: dict[str, dict[str, Any]] = {}
    material = ""
    for key, rest in _statements(path):
        if key == "v":
            points.append(rest.split()[:3])
        elif key == "vt":
            uv.append([*rest.split(), "0"][:2])
        elif key == "f":
            ring = [_corner(word, len(points), len(uv)) for word in rest.partition("#")[0].split()]
            for index in range(2, len(ring)):
                faces[material] += ring[0], ring[index - 1], ring[index]
        elif key == "usemtl":
            material = rest
        elif key == "mtllib" and (library := sources.beside(path, rest)):
            materials |= _read_materials(library, sources)
    points_m = np.array(points, float).reshape(len(points), 3)
    all_uv = np.nan_to_num(np.array(uv, float))
    for name, corners in faces.items():
        at, on = np.array(corners, int).reshape(-1, 3, 2).transpose(2, 0, 1)
        only = next(iter(materials.values())) if len(materials) == 1 else {}
        yield Part(points_m[at], all_uv[on], **materials.get(name, only))


def _corner(word: str, points: int, uvs: int) -> tuple[int, int]:
    """OBJ counts from 1, or backwards from the latest."""
    at, on = (int(number or 0) for number in f"{word}/".split("/")[:2])
    return at - 1 if at > 0 else points + at, on if on >= 0 else uvs + on


def _read_materials(path: Path, sources: Sources) -> dict[str, dict[str, Any]]:
    materials: dict[str, dict[str, Any]] = {}
    material: dict[str, Any] = {}
    for key, rest in _statements(path):
        if key == "newmtl":
            material = materials[rest] = {}
        elif key == "kd":
            material["colour"] = _colour(rest.split()[:3])
        elif key == "map_kd":
            material["texture"] = sources.texture(path, _MAP_OPTIONS.sub("", rest))
    return materials


def _colour(values: Any) -> Rgb:
    red, green, blue = np.clip(np.nan_to_num(np.array(values, float)) * np.ones(3), 0, 1).tolist()
    return red, green, blue


def _read_stl(path: Path, _: Sources) -> Iterator[Part]:
    raw = path.read_bytes()
    count = int.from_bytes(raw[80:84], "little")
    # A binary file may begin with "solid" too, so its length decides.
    if 0 <= len(raw) - 84 - count * _STL_FACET.itemsize < _STL_FACET.itemsize:
        triangles_m = np.frombuffer(raw, _STL_FACET, count, 84)["corners"].astype(float)
    else:
        corners = [rest.split() for key, rest in _statements(path) if key == "vertex"]
        triangles_m = np.array(corners, float).reshape(-1, 3, 3)
    yield Part(triangles_m, np.zeros((len(triangles_m), 3, 2)))


def _read_collada(path: Path, sources: Sources) -> Iterator[Part]:
    """As in Gazebo, the file's unit counts and its up axis does not."""
    import collada  # late, since a warm cache does not need it

    text = re.sub(r"^\s*<\?xml[^>]*>", "", lenient_text(path))
    if "<!ENTITY" in text:
        raise InputError(f"{path} defines XML entities, which are not supported; remove them")
    faults = collada.common
    try:
        passed_over = [faults.DaeUnsupportedError, faults.DaeBrokenRefError]
        document = collada.Collada(io.BytesIO(text.encode()), ignore=passed_over)
        nodes = document.scene.nodes if document.scene else []
        _check_size(nodes)
        shapes = [shape for node in nodes for shape in node.objects("geometry")]
        skins = [skin for node in nodes for skin in node.objects("controller")]
        shapes += [skin.geometry for skin in skins if hasattr(skin, "geometry")]
        for primitive in (primitive for shape in shapes for primitive in shape.primitives()):
            faces = primitive.triangleset() if hasattr(primitive, "triangleset") else primitive
            if isinstance(faces, collada.triangleset.BoundTriangleSet) and len(faces):
                yield _collada_part(faces, document.assetInfo.unitmeter or 1.0, path, sources)
    except (faults.DaeError, SyntaxError, AttributeError, KeyError, TypeError) as error:
        raise ValueError(str(error)) from error


def _check_size(nodes: list[Any]) -> None:
    """Nodes that use each other many times over can make a small file endless."""
    waiting = list(nodes)
    for _ in range(_MAX_NODES):
        if not waiting:
            return
        waiting += getattr(waiting.pop(), "children", [])
    raise ValueError(f"more than the limit of {_MAX_NODES} nodes")


def _collada_part(faces: Any, unit_m: float, path: Path, sources: Sources) -> Part:
    triangles_m: Array = faces.vertex[faces.vertex_index].astype(float) * unit_m
    uv = np.zeros((len(triangles_m), 3, 2))
    if len(faces.texcoordset):
        uv = np.nan_to_num(faces.texcoordset[0][faces.texcoord_indexset[0]][..., :2])
    diffuse = faces.material.effect.diffuse if faces.material else None
    if hasattr(diffuse, "sampler"):
        image = diffuse.sampler.surface.image.path  # type: ignore[union-attr]
        return Part(triangles_m, uv, texture=sources.texture(path, image))
    return Part(triangles_m, uv, _colour(diffuse[:3]) if diffuse else GREY)
