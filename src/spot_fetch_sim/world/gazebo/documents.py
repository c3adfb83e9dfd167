"""SDF files, their values, and the files that they name."""

import os
import re
from pathlib import Path
from urllib.parse import unquote
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml import DefusedXmlException, ElementTree
from scipy.spatial.transform import Rotation

from spot_fetch.errors import InputError
from spot_fetch.geometry import Array, rotation, transform
from spot_fetch_sim.world.meshes.sources import in_any_case, lenient_text

MAX_SDF_BYTES = 10_000_000
_LARGEST_NUMBER = 1e30
# Gazebo's parser lets pass what a strict one does not: in comments, and in prefixes of names.
_UNREAD = re.compile(r"<!--.*?(-->|\Z)|<\?.*?(\?>|\Z)", re.DOTALL)
_PREFIX = re.compile(r"(</?\w{1,20}|\s\w{1,20}(?=:\w{1,40}=)):")
_LISTED = re.compile(r"<sdf([^<>]*)>([^<]+)</sdf", re.IGNORECASE)


def read_xml(path: Path) -> Element:
    """With every tag in lower case."""
    text = _UNREAD.sub(lambda m: "\n" * m[0].count("\n"), lenient_text(path, MAX_SDF_BYTES))
    try:
        root: Element = ElementTree.fromstring(_PREFIX.sub(r"\1_", text))
    except DefusedXmlException as error:
        raise InputError(f"{path} defines XML entities; remove them") from error
    except ParseError as error:
        raise InputError(f"{path}: {error}; correct the XML") from error
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2].lower()
    return root


def text_of(element: Element, tag: str) -> str:
    return (element.findtext(tag) or "").strip()


def numbers_of(element: Element, tag: str, default: tuple[float, ...], path: Path) -> Array:
    """As many numbers as the default has."""
    if not (text := text_of(element, tag)):
        return np.array(default, float)
    try:
        values = np.array(text.split(), float)
    except ValueError:
        values = np.zeros(0)
    if len(values) != len(default) or not (np.abs(values) < _LARGEST_NUMBER).all():
        raise InputError(f"{path}: <{tag}> is {text[:60]!r}; give {len(default)} number(s)")
    return values


def pose_of(element: Element, path: Path) -> Array:
    if (pose := element.find("pose")) is None:
        return np.eye(4)
    if pose.get("rotation_format") == "quat_xyzw":
        values = numbers_of(element, "pose", (0, 0, 0, 0, 0, 0, 1), path)
        if not values[3:].any():
            raise InputError(f"{path}: the quaternion of a <pose> is zero; correct it")
        return transform(values[:3], Rotation.from_quat(values[3:]).as_matrix())
    values = numbers_of(element, "pose", (0,) * 6, path)
    in_degrees = pose.get("degrees", "").lower() in ("true", "1")
    return transform(values[:3], rotation(*(np.radians(values[3:]) if in_degrees else values[3:])))


class Library:
    """Finds what a URI names, on this machine only."""

    def __init__(self, home: Path) -> None:
        above = home.parent
        self._roots = [home / "models", home, above / "models", above, above / "fuel_models"]
        for variable in ("GAZEBO_MODEL_PATH", "GZ_SIM_RESOURCE_PATH", "GAZEBO_RESOURCE_PATH"):
            self._roots += map(Path, filter(None, os.environ.get(variable, "").split(os.pathsep)))

    def find(self, uri: str, named_in: Path) -> Path | None:
        scheme, _, name = unquote(uri).rpartition("://")
        if scheme.lower() in ("http", "https"):  # a copy of a model from Gazebo Fuel
            name = re.sub(r"/(\d+|tip)(/files|$)", "", name.rpartition("/models/")[2])
        own = [named_in.parent] if scheme.lower() in ("", "file") else []
        roots = [*own, *self._roots, named_in.parent.parent]
        guesses = (in_any_case(root, name) for root in roots if name)
        return next((guess for guess in guesses if guess.exists()), None)

    def require(self, what: str, uri: str, named_in: Path) -> Path:
        if (path := self.find(uri, named_in)) is None:
            raise InputError(
                f"{named_in}: the {what} '{uri}' is missing; put it in a folder 'models' beside"
                " the world, or add its place to GAZEBO_MODEL_PATH"
            )
        return path


def model_file(path: Path) -> Path:
    """The SDF file of a model's folder: the newest version that its model.config names."""
    if not path.is_dir():
        return path
    names = ["model.sdf"]
    if (config := in_any_case(path, "model.config")).is_file():
        # These files are often not valid XML, since their descriptions are free text.
        listed = _LISTED.findall(_UNREAD.sub("", lenient_text(config, MAX_SDF_BYTES)))
        listed.sort(key=lambda sdf: [int(number) for number in re.findall(r"\d{1,9}", sdf[0])])
        names += [name.strip() for _, name in listed]
    for name in reversed(names):
        if (found := in_any_case(path, name)).is_file():
            return found
    raise InputError(f"the model {path} has no {names[-1]}; add it")
