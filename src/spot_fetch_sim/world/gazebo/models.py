"""The models of an SDF file, with every include followed and every pose resolved."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from spot_fetch.errors import InputError
from spot_fetch.geometry import Array
from spot_fetch_sim.world.gazebo.documents import (
    Library,
    model_file,
    numbers_of,
    pose_of,
    read_xml,
    text_of,
)
from spot_fetch_sim.world.gazebo.visuals import Look, read_visual

MAX_ELEMENTS, MAX_DEPTH = 10_000, 20  # models, includes and visuals; and how they may nest
_PERSON_WORDS = frozenset(
    "actor boy child citizen doctor female girl human kid lady male man nurse patient pedestrian"  # noqa: SIM905
    " people person scrubs visitor woman".split()
)
# A name that ends in one of these is a thing for people, such as a nurse station.
_THING_WORDS = frozenset(
    "bench cabinet cart chair counter desk door lift locker monitor room sign station table"  # noqa: SIM905
    " toilet trolley wall".split()
)


@dataclass
class Model:
    name: str
    is_person: bool
    visuals: list[tuple[Look, Array]] = field(default_factory=list)  # with world_from_look


def names_a_person(name: str, more_names: Sequence[str] = ()) -> bool:
    """By its words, or because it contains one of `more_names`."""
    words = [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name)]
    is_thing = bool(_THING_WORDS & set(words[-1:])) and not {"wheel", "in", "on"} & set(words)
    by_words = not is_thing and bool(_PERSON_WORDS & set(words))
    return by_words or any(more.lower() in name.lower() for more in more_names)


def read_models(path: Path, more_people: Sequence[str] = ()) -> list[Model]:
    """Of a world file, or of one model's file. Those that show nothing are left out."""
    root = read_xml(path)
    world = root.find("world") if root.find("world") is not None else root
    assert world is not None
    reader = _Reader(Library(path.parent), more_people)
    reader.add_children(world, _Scope(np.eye(4), (path.resolve(),), world.find("state")))
    if not (models := [model for model in reader.models if model.visuals]):
        raise InputError(f"{path} holds no model with a <visual>; give an SDF world")
    return models


@dataclass(frozen=True)
class _Scope:
    pose: Array
    files: tuple[Path, ...]  # each includes the next
    state: Element | None  # where a saved world says that things are now
    is_person: bool = False
    depth: int = 0


class _Reader:
    def __init__(self, library: Library, more_people: Sequence[str]) -> None:
        self._library, self._more_people = library, more_people
        self._documents: dict[tuple[str, Path], tuple[Element, Path]] = {}
        self._visuals: dict[Element, tuple[Look, Array] | None] = {}
        self._count = 0
        self.models: list[Model] = []

    def add_children(self, parent: Element, scope: _Scope) -> None:
        path = scope.files[-1]
        for child in parent:
            if child.tag == "include":
                self._include(child, parent, scope)
            elif child.tag in ("model", "actor"):
                placed = replace(scope, pose=scope.pose @ _placed(child, parent, path))
                self._add(child, child.get("name", child.tag), placed)

    def _include(self, include: Element, parent: Element, scope: _Scope) -> None:
        path, uri = scope.files[-1], text_of(include, "uri").rstrip("/")
        self._count_one(scope)
        built_in = re.sub(r"[ _]|%20", "", uri.rpartition("/")[2].lower())
        if built_in == "sun":
            return
        pose = scope.pose @ _placed(include, parent, path)
        if built_in == "groundplane":
            ground = Look("plane"), pose @ np.diag([100, 100, 1, 1])
            self.models.append(Model("ground", False, [ground]))
            return
        if (uri, path) not in self._documents:
            source = model_file(self._library.require("model", uri, path)).resolve()
            self._documents[uri, path] = read_xml(source), source
        root, source = self._documents[uri, path]
        if source in scope.files:
            raise InputError(f"{path}: '{uri}' includes itself; remove that include")
        for model in (child for child in root if child.tag in ("model", "actor")):
            # An include's pose takes the place of the model's own.
            own = pose if include.find("pose") is not None else pose @ pose_of(model, source)
            own = own @ _scale(include, path)
            kind = model.get("name", source.parent.name)
            is_person = scope.is_person or any(
                names_a_person(name, self._more_people) for name in (kind, source.parent.name)
            )
            inner = replace(scope, pose=own, files=(*scope.files, source), is_person=is_person)
            self._add(model, text_of(include, "name") or kind, inner)

    def _add(self, element: Element, name: str, scope: _Scope) -> None:
        self._count_one(scope)
        path, first = scope.files[-1], scope.files[0]
        state = _named(scope.state, "model", name)
        scale = _scale(element, path) if state is None else _scale(state, first)
        pose = _saved_pose(state, first, scope.pose) @ scale
        is_person = scope.is_person or element.tag == "actor"
        model = Model(name, is_person or names_a_person(name, self._more_people))
        self.models.append(model)
        for link in element.findall("link"):
            link_pose = pose @ _placed(link, element, path)
            if (saved := _named(state, "link", link.get("name"))) is not None:
                link_pose = pose_of(saved, first) @ scale
            for visual in link.findall("visual"):
                self._count_one(scope)
                if visual not in self._visuals:
                    self._visuals[visual] = read_visual(visual, path, self._library)
                if seen := self._visuals[visual]:
                    in_model = _relative_to(visual) not in ("", link.get("name"))
                    at = (pose if in_model else link_pose) @ (
                        _placed(visual, element, path) if in_model else pose_of(visual, path)
                    )
                    model.visuals.append((seen[0], at @ seen[1]))
        if skin := text_of(element, "skin/filename"):
            model.visuals.append(self._skin(element, skin, pose, path))
        self.add_children(
            element, _Scope(pose, scope.files, state, model.is_person, scope.depth + 1)
        )

    def _skin(self, actor: Element, uri: str, pose: Array, path: Path) -> tuple[Look, Array]:
        """An actor stands still, at the start of its script."""
        if (waypoint := actor.find("script/trajectory/waypoint")) is not None:
            pose = pose @ pose_of(waypoint, path)
        scale = numbers_of(actor, "skin/scale", (1,), path)[0]
        mesh = self._library.require("mesh", uri, path).resolve()
        return Look(mesh), pose @ np.diag([scale, scale, scale, 1])

    def _count_one(self, scope: _Scope) -> None:
        self._count += 1
        if self._count > MAX_ELEMENTS or scope.depth > MAX_DEPTH:
            raise InputError(
                f"{scope.files[0]} passes the limit of {MAX_ELEMENTS} models and visuals, nested"
                f" {MAX_DEPTH} deep; use a part of it"
            )


def _named(parent: Element | None, tag: str, name: str | None) -> Element | None:
    children = [] if parent is None else parent.findall(tag)
    return next((child for child in children if child.get("name") == name), None)


def _saved_pose(state: Element | None, path: Path, otherwise: Array) -> Array:
    return otherwise if state is None or state.find("pose") is None else pose_of(state, path)


def _scale(element: Element, path: Path) -> Array:
    if not (factors := numbers_of(element, "scale", (1, 1, 1), path)).all():
        raise InputError(f"{path}: a <scale> is zero; correct it")
    return np.diag([*factors, 1])


def _relative_to(element: Element) -> str:
    pose = element.find("pose")
    frame = "" if pose is None else pose.get("relative_to", "")
    return frame or element.get("attached_to", "")


def _placed(element: Element, parent: Element, path: Path) -> Array:
    """An element's pose in its parent's frame, through the frames that it is relative to."""
    pose = np.eye(4)
    for _ in range(MAX_DEPTH):
        pose, name = pose_of(element, path) @ pose, _relative_to(element)
        name = name or (text_of(element, "child") if element.tag == "joint" else "")
        if name in ("", "world", "__model__"):
            return pose
        others = [e for e in parent if name in (e.get("name"), text_of(e, "name"))]
        if not others:
            break
        element = others[0]
    raise InputError(f"{path}: a pose is relative to '{name}', which has no place; correct it")
