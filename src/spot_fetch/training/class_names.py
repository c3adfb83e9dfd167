"""The lists that name the classes of YOLO label files."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from os.path import commonpath
from pathlib import Path

from spot_fetch.errors import InputError
from spot_fetch.files import read_text, read_yaml

_SURE = ("classes.txt", "obj.names", "classes.names", "_darknet.labels", "data.yaml", "data.yml")
_LIKELY = ("labels.txt", "names.txt", "labelmap.txt", "predefined_classes.txt")


@dataclass(frozen=True)
class NameList:
    path: Path
    sure: bool  # or else it may list something other than classes

    @cached_property
    def names(self) -> list[str]:
        """Read when first needed, so that a fault in a file that is not used refuses nothing."""
        if self.path.suffix.lower() not in (".yaml", ".yml"):
            return [line.strip().lower() for line in read_text(self.path).strip().splitlines()]
        fields = read_yaml(self.path, as_text=True)
        given = {str(key).strip().lower(): value for key, value in fields.items()}.get("names")
        if isinstance(given, dict):
            given = [given.get(str(number)) for number in range(len(given))]
        if not (isinstance(given, list) and all(isinstance(name, str) for name in given)):
            raise InputError(f"{self.path}: names must be a list, or numbered from 0")
        return [name.strip().lower() for name in given]


def name_lists(files: list[Path]) -> Iterator[NameList]:
    for path in files:
        name, suffix = path.name.lower(), path.suffix.lower()
        if suffix in (".yaml", ".yml"):
            if "names" in (keys := _top_keys(path)):
                yield NameList(path, name in _SURE or not keys.isdisjoint(("nc", "train", "val")))
        elif name in _SURE + _LIKELY or suffix in (".names", ".labels"):
            yield NameList(path, name in _SURE)


def list_for(folder: Path, lists: list[NameList]) -> NameList:
    """The nearest, since sets that were labelled apart may number their classes differently."""

    def rank(one: NameList) -> tuple[bool, int, int]:
        shared = Path(commonpath([folder.absolute(), one.path.absolute()]))
        return not one.sure, -len(shared.parts), len(one.path.parts)

    return min(lists, key=rank)


def _top_keys(path: Path) -> set[str]:
    """Without parsing, which another program's YAML may not survive."""
    try:
        text = read_text(path).lower()
    except InputError:
        return set()
    return set(re.findall(r"""(?:^|[{,])[ \t]*["']?(\w+)["']?\s*:""", text, re.MULTILINE))
