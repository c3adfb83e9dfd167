"""The parts of a long benchmark: each is saved as it ends, so that a later run can go on."""

import hashlib
import json
import traceback
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ValidationError

from spot_fetch.errors import InputError, SpotFetchError, TaskError
from spot_fetch.files import read_json, write_atomically
from spot_fetch.resources import cache_folder, package_file

_MAX_PART_BYTES = 20_000_000
_PACKAGES = ("spot_fetch", "spot_fetch_bench", "spot_fetch_sim")
_DIGEST_LENGTH = 12
_CHANGED_CODE = "changed"  # in place of a fingerprint, if the code was edited while a part ran


@dataclass(frozen=True)
class Part:
    """One piece of work. Its result and its inputs must be fit for JSON; inputs may hold paths."""

    name: str
    work: Callable[[], Any]
    inputs: Any = None


class _Saved(BaseModel):
    version: Literal[1]
    name: str
    code: str
    result: Any = None  # None until the part has run to its end
    crashes: list[str] = []


@dataclass
class Parts:
    """Runs or loads the parts of one benchmark and seed, and counts what became of them."""

    folder: Path | None = None  # None saves nothing
    only: Sequence[int] | None = None  # the numbers of the parts that may run, from 1
    other_code: bool = False  # accept parts that other code made
    fresh: bool = False  # run a part again although it is saved
    planned: int = field(default=0, init=False)
    finished: int = field(default=0, init=False)
    of_other_code: int = field(default=0, init=False)
    crashes: int = field(default=0, init=False)  # those of earlier runs of this code too

    @property
    def partial(self) -> bool:
        return self.finished < self.planned

    def gather(
        self, parts: Sequence[Part], tell: Callable[[str], None], at_once: int = 1
    ) -> list[Any]:
        """The result of each part in order, or None for one that crashed or was not run."""
        first = self.planned + 1
        if first == 1 and not set(self.only or ()) <= set(range(1, len(parts) + 1)):
            names = ", ".join(f"{n} ({part.name})" for n, part in enumerate(parts, 1))
            raise InputError(f"--only takes the numbers of parts: {names}")
        if self.folder:
            make_folder(self.folder)
        code, errors = code_fingerprint() if self.folder else "", list[Exception]()

        def settle(number: int, part: Part) -> _Saved:
            def note(text: str) -> None:
                tell(f"part {number} ({part.name}): {text}")

            key = digest([part.name, part.inputs])
            may_run = self.only is None or number in self.only
            saved = self._load(key, code, note) or _Saved(version=1, name=part.name, code=code)
            if saved.result is not None and not (self.fresh and may_run):
                note("loaded" if saved.code == code else f"loaded from OTHER code, {saved.code}")
                return saved
            if not may_run:
                note("not finished")
                return saved
            crashes = saved.crashes if saved.code == code else []
            saved = _Saved(version=1, name=part.name, code=code, crashes=crashes)
            try:
                saved.result = json.loads(json.dumps(part.work(), default=lambda n: n.tolist()))
            except InputError as error:
                errors.append(error)
                note(f"could not start: {error}")
                return saved
            except Exception as error:  # whatever it is, the other parts must go on
                errors.append(error)
                saved.crashes.append(f"{type(error).__name__}: {error}")
                known = isinstance(error, SpotFetchError)
                note(f"crashed: {error if known else traceback.format_exc()}")
            self._save(key, saved, note)
            return saved

        numbers = range(first, first + len(parts))
        if at_once == 1:  # in this thread, which a renderer may need
            settled = list(map(settle, numbers, parts))
        else:
            with ThreadPoolExecutor(at_once) as pool:
                settled = list(pool.map(settle, numbers, parts))
        finished = [saved for saved in settled if saved.result is not None]
        self.planned += len(parts)
        self.finished += len(finished)
        self.of_other_code += sum(saved.code != code for saved in finished)
        self.crashes += sum(len(saved.crashes) for saved in settled)
        if not self.finished:
            if errors and isinstance(errors[0], InputError):
                raise errors[0]
            cause = f"the first crashed: {errors[0]}" if errors else "run without --finished"
            raise TaskError(f"no part has finished; {cause}")
        return [saved.result for saved in settled]

    def _load(self, key: str, code: str, note: Callable[[str], None]) -> _Saved | None:
        if not self.folder:
            return None
        own_file = self.folder / f"{key}-{code}.json"
        own = _read(own_file) if own_file.exists() else None
        if own and own.result is not None:
            return own
        others = set(self.folder.glob(f"{key}-*.json")) - {own_file}
        if others and not self.other_code:
            note("one that other code made is not used; --other-code accepts it")
            return own
        newest_first = sorted(others, key=lambda file: -file.stat().st_mtime_ns)
        return next((saved for saved in map(_read, newest_first) if saved.result is not None), own)

    def _save(self, key: str, saved: _Saved, note: Callable[[str], None]) -> None:
        if not self.folder:
            return
        if code_fingerprint() != saved.code:
            saved.code = _CHANGED_CODE
            note("the code changed while it ran, so it counts as made by other code")
        file = self.folder / f"{key}-{saved.code}.json"
        write_atomically(file, json.dumps(dict(saved)))
        note(f"saved as {file}")


def _read(file: Path) -> _Saved:
    try:
        return _Saved.model_validate(read_json(file, _MAX_PART_BYTES))
    except (InputError, ValidationError) as error:
        raise InputError(
            f"{file} is not a saved part of version 1; delete it, or give another --parts folder"
        ) from error


def default_folder() -> Path:
    """Where parts are kept if the user names no folder."""
    return cache_folder() / "bench"


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot make {folder}: {error.strerror}; give another --parts folder"
        ) from error


def code_fingerprint() -> str:
    """Of all that decides how the product behaves: source, launch files, settings and weights."""
    source, share = Path(__file__).resolve().parents[2], package_file("")
    roots = {
        **{name: (source / name, ("*.py", "*.cpp")) for name in _PACKAGES},
        "launch": (share / "launch", ("*.launch",)),
        "config": (share / "config", ("*.yaml", "*.json")),
        "models": (share / "models", ("*.onnx",)),
    }
    return digest(
        {
            f"{name}/{file.relative_to(root)}": file
            for name, (root, patterns) in roots.items()
            for pattern in patterns
            for file in root.rglob(pattern)
        }
    )


def digest(value: Any) -> str:
    """A short hash of a value. A path stands for what it holds, wherever that is."""
    text = json.dumps(value, sort_keys=True, default=_contents)
    return hashlib.sha256(text.encode()).hexdigest()[:_DIGEST_LENGTH]


def _contents(path: Path) -> Any:
    if path.is_dir():
        return {entry.name: entry for entry in path.iterdir()}
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else str(path)
