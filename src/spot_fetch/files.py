"""Reading files as people save them, and writing files atomically."""

import codecs
import json
import os
import uuid
from collections import Counter
from pathlib import Path
from typing import Any

import yaml

from spot_fetch.errors import InputError

MAX_TEXT_BYTES = 1_000_000
MAX_YAML_DEPTH = 20


def read_text(path: Path, limit_bytes: int = MAX_TEXT_BYTES) -> str:
    """Decode UTF-8 or UTF-16, with or without a byte-order mark, and normalise line ends."""
    try:
        with path.open("rb") as stream:
            raw = stream.read(limit_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the path") from error
    if len(raw) > limit_bytes:
        raise InputError(f"{path} is larger than the limit of {limit_bytes} bytes")
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in raw[:2]:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    else:
        encoding = "utf-8-sig"
    try:
        return raw.decode(encoding).replace("\r\n", "\n").replace("\r", "\n")
    except UnicodeDecodeError as error:
        line = raw[: error.start].count(b"\n") + 1
        raise InputError(
            f"{path} is not UTF-8 or UTF-16 text, at line {line}; save it as UTF-8"
        ) from error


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


def read_yaml(path: Path) -> dict[str, Any]:
    """Read a YAML file whose top level is a mapping. An empty file is an empty mapping."""
    try:
        # Text that is pasted from a web page has no-break spaces, which YAML takes for letters.
        data = yaml.load(read_text(path).replace("\u00a0", " "), _StrictLoader)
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
