"""Arrays that are slow to make, kept on disk until one of their source files changes."""

import contextlib
import hashlib
import io
import json
import os
import warnings
import zipfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from spot_fetch.errors import InputError, InputWarning
from spot_fetch.files import write_atomically
from spot_fetch.geometry import Array
from spot_fetch.resources import cache_folder
from spot_fetch_sim.world.meshes.sources import Sources

VERSION = 1  # raise it whenever what is stored, or the way it is made, changes
Arrays = dict[str, Array]


def cached(key: str, make: Callable[[Sources], Arrays]) -> Arrays:
    """What `make` returns, with its warnings each time. A damaged entry is made again."""
    path = cache_folder() / f"{hashlib.sha256(os.fsencode(f'{VERSION} {key}')).hexdigest()}.npz"
    if (arrays := _read(path)) is None:
        arrays = make(sources := Sources())
        stamps = {str(source): _stamp(source) for source in sources.paths}
        about = {"version": VERSION, "sources": stamps, "warnings": sources.warnings}
        arrays["about"] = np.array(json.dumps(about))
        _write(path, arrays)
    for message in dict.fromkeys(json.loads(str(arrays.pop("about")))["warnings"]):
        warnings.warn(message, InputWarning, stacklevel=2)
    return arrays


def _stamp(path: Path) -> list[int]:
    try:
        status = path.stat()
    except OSError:
        return []
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]


def _read(path: Path) -> Arrays | None:
    with (
        contextlib.suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile),
        path.open("rb") as stream,
        np.load(stream, allow_pickle=False) as stored,
    ):
        sources = json.loads(str(stored["about"]))["sources"]
        if all(_stamp(Path(source)) == stamp for source, stamp in sources.items()):
            return dict(stored)
    return None


def _write(path: Path, arrays: Arrays) -> None:
    np.savez(stream := io.BytesIO(), allow_pickle=False, **arrays)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, stream.getvalue())
    except (OSError, InputError):
        message = f"cannot write to {path.parent}, so each start is slow; set XDG_CACHE_HOME"
        warnings.warn(message, InputWarning, stacklevel=2)
