"""The taught things of a site: one JSON file each, of names and embeddings, and with no image."""

import base64
import binascii
import hashlib
import re
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Generic, Literal, Self, TypeVar

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from spot_fetch.errors import InputError, InputWarning
from spot_fetch.files import read_json, write_atomically
from spot_fetch.geometry import Array
from spot_fetch.settings import Settings, validate

MAX_THINGS, MAX_LESSONS, MAX_OTHER_NAMES, MAX_NAME_CHARS = 500, 20, 10, 60
VECTOR_SIZE = 512
_FOLDER, _MAX_FILE_BYTES = "things", 10_000_000
T = TypeVar("T")


def packed(vectors: Array) -> str:
    return base64.b64encode(np.asarray(vectors, "<f2").tobytes()).decode()


def unpacked(text: str) -> Array:
    try:
        vectors = np.frombuffer(base64.b64decode(text, validate=True), "<f2")
        vectors = vectors.reshape(-1, VECTOR_SIZE)
    except (binascii.Error, ValueError) as error:
        raise ValueError("the embeddings are damaged") from error
    if not np.isfinite(vectors).all():
        raise ValueError("the embeddings are damaged")
    return vectors.astype(np.float32)


def _sound(text: str) -> str:
    unpacked(text)
    return text


Vectors = Annotated[str, AfterValidator(_sound)]  # rows of little-endian float16, in base64
_Name = Annotated[str, Field(min_length=1, max_length=MAX_NAME_CHARS)]


class Lesson(Settings):
    """One set of photos, of one object."""

    photos: int = Field(ge=1)
    vectors: Vectors = Field(min_length=1)
    longest_m: float | None = Field(None, gt=0, le=1)

    @model_validator(mode="after")
    def _check_rows(self) -> Self:
        if len(unpacked(self.vectors)) % self.photos:
            raise ValueError("each photo needs as many embeddings as the others")
        return self


class Thing(Settings):
    version: Literal[1] = 1
    name: _Name  # its label
    other_names: list[_Name] = Field([], max_length=MAX_OTHER_NAMES)
    kind: str = ""  # the COCO class that it is one of, if any
    lessons: list[Lesson] = Field(min_length=1, max_length=MAX_LESSONS)


class Verdicts(Settings):
    """Spot's own views of what it brought under a name, by what the requester then said."""

    version: Literal[1] = 1
    right: Vectors = ""
    wrong: Vectors = ""
    longest_m: float | None = Field(None, gt=0)  # of the last right one


class ThingStore:
    """With no site, it is empty. A file that cannot be read gives a warning, and is left alone."""

    def __init__(self, site: Path | None) -> None:
        self._folder = site / _FOLDER if site else None

    def things(self) -> list[Thing]:
        found = (_read(Thing, path) for path in self._files())
        return sorted(filter(None, found), key=lambda thing: thing.name.lower())

    def get(self, name: str) -> Thing | None:
        return _read(Thing, self._path(name)) if self._path(name).exists() else None

    def revision(self) -> object:
        """Differs after any thing is taught or forgotten."""
        try:
            return [(path.name, path.stat().st_mtime_ns) for path in self._files()]
        except OSError:  # one is being forgotten
            return None

    def save(self, thing: Thing) -> None:
        """What Spot has learnt about the name since its last lesson is dropped."""
        path = self._path(thing.name)
        if path.exists() and _read(Thing, path) is None:
            raise InputError(f"{path} cannot be read, and would be lost; move it away")
        _write(path, thing)
        self._verdicts_path(thing.name).unlink(missing_ok=True)

    def forget(self, name: str) -> None:
        self._verdicts_path(name).unlink(missing_ok=True)
        for path in self._files():  # a file may have been renamed or copied
            if (thing := _read(Thing, path)) and thing.name == name:
                path.unlink()

    def verdicts(self, name: str) -> Verdicts:
        path = self._verdicts_path(name)
        return (path.exists() and _read(Verdicts, path)) or Verdicts()

    def save_verdicts(self, name: str, verdicts: Verdicts) -> None:
        _write(self._verdicts_path(name), verdicts)

    def _files(self) -> list[Path]:
        return sorted(self._folder.glob("[!.]*.json")) if self._folder else []

    def _path(self, name: str) -> Path:
        if self._folder is None:
            raise InputError("taught things are kept in a site; give one")
        readable = "-".join(re.findall("[a-z0-9]+", name.lower()))
        return self._folder / f"{readable}-{hashlib.sha256(name.encode()).hexdigest()[:8]}.json"

    def _verdicts_path(self, name: str) -> Path:
        path = self._path(name)
        return path.parent / "verdicts" / path.name


class Following(Generic[T]):
    """What is made from a site's things, and made again when they change."""

    def __init__(
        self,
        store: ThingStore,
        make: Callable[[list[Thing]], T],
        also: Callable[[], object] = tuple,
    ) -> None:
        """A change in the value of `also` counts too."""
        self._store, self._make, self._also = store, make, also
        self._revision, self._made = (store.revision(), also()), make(store.things())

    def get(self) -> T:
        if (revision := (self._store.revision(), self._also())) != self._revision:
            self._revision, self._made = revision, self._make(self._store.things())
        return self._made


S = TypeVar("S", bound=Settings)


def _read(kind: type[S], path: Path) -> S | None:
    try:
        return validate(kind, read_json(path, _MAX_FILE_BYTES), str(path))
    except InputError as error:
        warnings.warn(f"{error}; it is left out", InputWarning, stacklevel=2)
        return None


def _write(path: Path, content: Settings) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make {path.parent}: {error.strerror}; check the site") from error
    write_atomically(path, content.model_dump_json(indent=1))
