"""Reading files as people save them, and writing files atomically."""

import codecs
import gzip
import json
import os
import re
import uuid
import warnings
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import BufferedIOBase
from pathlib import Path
from typing import Any

import yaml

from spot_fetch.errors import InputError, InputWarning
from spot_fetch.file_kinds import GZIP, HEAD_BYTES, Kind, kind_of

MAX_TEXT_BYTES = 1_000_000
MAX_YAML_DEPTH = 20
_CONTROL = re.compile("[\0-\x08\x0e-\x19]")  # characters that no text has


@contextmanager
def open_unpacked(path: Path) -> Iterator[BufferedIOBase]:
    """The bytes of a file, or of what it holds if it is gzip."""
    try:
        with path.open("rb") as stream:
            yield gzip.GzipFile(fileobj=stream) if kind_of(stream.peek(2)) is GZIP else stream
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path} is a damaged or cut-off gzip file; copy it again") from error
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the path") from error


def is_gzip(path: Path) -> bool:
    with open_unpacked(path) as stream:
        return isinstance(stream, gzip.GzipFile)


def kind_of_file(path: Path) -> Kind | None:
    """For gzip, the kind of what it holds."""
    with open_unpacked(path) as stream:
        return kind_of(stream.read(HEAD_BYTES))


def read_text(path: Path, limit_bytes: int = MAX_TEXT_BYTES) -> str:
    """Decode UTF-8 or UTF-16, with or without a byte-order mark, and normalise line ends.

    gzip is unpacked, and the limit is on what comes out.
    """
    with open_unpacked(path) as stream:
        head = stream.read(min(HEAD_BYTES, limit_bytes + 1))
        if kind := kind_of(head):
            raise InputError(f"{path} is {kind.name}, not the text that is wanted; {kind.remedy}")
        encoding = _encoding(head)
        if _CONTROL.search(head.decode(encoding, "replace")):
            raise InputError(f"{path} is binary data of an unknown kind, not text; check the path")
        raw = head + stream.read(limit_bytes + 1 - len(head))
    if len(raw) > limit_bytes:
        raise InputError(f"{path} is larger than the limit of {limit_bytes} bytes")
    try:
        return raw.decode(encoding).replace("\r\n", "\n").replace("\r", "\n")
    except UnicodeDecodeError as error:
        line = raw[: error.start].count(b"\n") + 1
        raise InputError(
            f"{path} is not UTF-8 or UTF-16 text, at line {line}; save it as UTF-8"
        ) from error


def _encoding(head: bytes) -> str:
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if b"\0" in head[:2] and head.count(0) > len(head) / 8:  # as with any Latin text
        return "utf-16-be" if head[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def find_named(source: Path, name: str) -> Path:
    """The file that `source` names, perhaps with `~`, Windows' slashes or another letter case.

    A path of another machine leads to the file of that name beside `source`, with a warning.
    """
    exact, written = source.parent / name, Path(name.replace("\\", "/"))
    with suppress(RuntimeError):  # the home of a user whom this machine does not have
        written = written.expanduser()
    if found := _in_any_case(exact) or _in_any_case(source.parent / written):
        return found
    for first in range(1, len(written.parts)):  # the longest end of the path that is here
        if found := _in_any_case(source.parent.joinpath(*written.parts[first:])):
            message = f"{source}: there is no {name}, so {found} is used; correct the path"
            warnings.warn(message, InputWarning, stacklevel=2)
            return found
    return exact


def _in_any_case(path: Path) -> Path | None:
    with suppress(OSError, ValueError):  # such as another user's folder
        if path.is_file():
            return path
        alike = (p for p in sorted(path.parent.iterdir()) if p.name.lower() == path.name.lower())
        return next((p for p in alike if p.is_file()), None)
    return None


class _StrictLoader(yaml.SafeLoader):
    """Refuses repeated keys, which would lose a value, and aliases, which expand without bound."""

    depth = 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        event: Any = self.peek_event()
        if self.check_event(yaml.AliasEvent):
            raise yaml.MarkedYAMLError(None, None, "aliases are not supported", event.start_mark)
        if self.depth > MAX_YAML_DEPTH:
            raise yaml.MarkedYAMLError(None, None, "nested too deeply", event.start_mark)
        self.depth += 1
        node = super().compose_node(parent, index)
        self.depth -= 1
        return node

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value:
            if str(key.value).lower() in seen:
                raise yaml.MarkedYAMLError(None, None, f"'{key.value}' is repeated", key.start_mark)
            seen.add(str(key.value).lower())
        return super().construct_mapping(node, deep)


class _TextLoader(_StrictLoader):
    """YAML would make 8 of a room called 010, 1.1 of bay 1.10, and False of "no"."""

    def resolve(self, kind: Any, value: Any, implicit: Any) -> Any:
        tag = super().resolve(kind, value, implicit)
        is_text = kind is yaml.ScalarNode and not tag.endswith(":null")
        return self.DEFAULT_SCALAR_TAG if is_text else tag


def read_yaml(path: Path, *, as_text: bool = False) -> dict[str, Any]:
    """Read a YAML file whose top level is a mapping. An empty file is an empty mapping.

    With `as_text`, numbers, dates and truth values stay as they were written.
    """
    try:
        # Text that is pasted from a web page has no-break spaces, which YAML takes for letters.
        text = read_text(path).replace("\u00a0", " ")
        data = yaml.load(text, _TextLoader if as_text else _StrictLoader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{line}: {error.problem}; correct the YAML") from error
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"{path}: {str(error).splitlines()[0]}; correct the YAML") from error
    if data is None:
        return {}
    if not isinstance(data, dict):
        raise InputError(f"{path} must hold 'key: value' lines, not a {type(data).__name__}")
    return data


def read_json(path: Path, limit_bytes: int = MAX_TEXT_BYTES) -> Any:
    def once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if repeated := [
            key for key, n in Counter(key.lower() for key, _ in pairs).items() if n > 1
        ]:
            raise ValueError(f"'{repeated[0]}' is repeated")
        return dict(pairs)

    try:
        return json.loads(read_text(path, limit_bytes), object_pairs_hook=once_each)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: {error}; correct the JSON") from error


def write_atomically(path: Path, content: bytes | str, *, private: bool = False) -> None:
    """Replace `path` in one step, so that a reader or a crash never meets half a file."""
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex}")
    try:
        partial.touch(0o600 if private else 0o666)
        with partial.open("wb") as stream:
            stream.write(content.encode() if isinstance(content, str) else content)
            stream.flush()
            os.fsync(stream.fileno())
        partial.replace(path)
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)  # so that after a power cut, no later file is there without this one
        finally:
            os.close(folder)
    except OSError as error:
        if partial.exists():
            partial.unlink()
        raise InputError(f"cannot write {path}: {error.strerror}; choose another path") from error
