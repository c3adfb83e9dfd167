"""An old module name imports the present module itself, so nothing is loaded or compiled twice."""

import importlib
import sys
import warnings
from collections.abc import Sequence
from functools import partial
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

from spot_fetch.compat.moved import MODULES, NAMES, PACKAGES


def install() -> None:
    if _Finder not in sys.meta_path:
        sys.meta_path.insert(0, _Finder)


class _Finder:
    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name in MODULES or name in PACKAGES:
            return ModuleSpec(name, _MovedLoader(name, ""), is_package=name in PACKAGES)
        if name in NAMES and (spec := PathFinder.find_spec(name, path)) and spec.origin:
            spec.loader = _RenamedLoader(name, spec.origin)
            return spec
        return None


class _MovedLoader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__
        new = MODULES.get(old) or PACKAGES[old]
        _warn(old, new)
        present = importlib.import_module(new)
        if old in MODULES:
            sys.modules[old] = present
        else:  # not the present package, in which an old child's name may mean something else
            vars(module)["__getattr__"] = partial(_package_attribute, old, present)


class _RenamedLoader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        vars(module)["__getattr__"] = partial(_renamed_attribute, module)


def _package_attribute(old: str, present: ModuleType, name: str) -> Any:
    child = f"{old}.{name}"
    if child in MODULES or child in PACKAGES:
        return importlib.import_module(child)
    if name == "__all__":
        return [own for own in vars(present) if own[0] != "_"]
    return getattr(present, name)


def _renamed_attribute(module: ModuleType, name: str) -> Any:
    if name == "__all__":  # for `from module import *`
        return [*(own for own in vars(module) if own[0] != "_"), *NAMES[module.__name__]]
    if (new := NAMES[module.__name__].get(name)) is None:
        raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
    home, _, attribute = new.rpartition(".")
    _warn(f"{module.__name__}.{name}", new)
    return getattr(importlib.import_module(home) if home else module, attribute)


def _warn(old: str, new: str) -> None:
    warnings.warn(f"{old} is now {new}", DeprecationWarning, stacklevel=3)
