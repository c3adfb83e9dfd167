"""Finding and opening the files that a mesh is made of."""

import warnings
from pathlib import Path
from urllib.parse import unquote

import numpy as np
from PIL import Image

from spot_fetch.errors import InputError
from spot_fetch.files import read_text
from spot_fetch.geometry import Array

MAX_FILE_BYTES = 100_000_000
_TEXTURE_PX, _MAX_TEXTURE_PIXELS = 512, 8192**2


def in_any_case(folder: Path, name: str) -> Path:
    """A path as another system may have written it: with backslashes, or in another case."""
    path = folder
    for word in Path(name.replace("\\", "/")).parts:
        try:
            known = (path / word).exists() or not path.is_dir()
            others = [] if known else sorted(path.iterdir())
        except (OSError, ValueError) as error:
            raise InputError(f"cannot look for {name[:80]!r} in {folder}; check it") from error
        path = next((other for other in others if other.name.lower() == word.lower()), path / word)
    return path


def lenient_text(path: Path, limit_bytes: int = MAX_FILE_BYTES) -> str:
    """Modelling tools write names and comments in the local code page."""
    try:
        return read_text(path, limit_bytes)
    except InputError as error:
        if not isinstance(error.__cause__, UnicodeDecodeError):
            raise
        return path.read_text("latin-1")


class Sources:
    """Notes every file that was looked for, so that a cache knows when it is out of date."""

    def __init__(self) -> None:
        self.paths: list[Path] = []
        self.warnings: list[str] = []
        self._textures: dict[Path, Array | None] = {}

    def beside(self, owner: Path, name: str) -> Path | None:
        """A file that `owner` names. Exporters get paths wrong, so the usual folders are tried."""
        name = unquote(name.strip().strip('"')).removeprefix("file://").replace("\\", "/")
        bare, folder = Path(name).name, owner.parent
        guesses = [name, bare, f"../materials/textures/{bare}", name.removeprefix("../")]
        guesses += [f"../../{name.removeprefix('model://')}", f"textures/{bare}"]
        for guess in guesses:
            self.paths.append(path := in_any_case(folder, guess))
            if path.is_file():
                return path
        self.warnings.append(f"{owner} names {name}, which is missing; a plain colour is used")
        return None

    def texture(self, owner: Path, name: str) -> Array | None:
        path = self.beside(owner, name)
        if path is not None and path not in self._textures:
            self._textures[path] = self._read_image(path)
        return None if path is None else self._textures[path]

    def _read_image(self, path: Path) -> Array | None:
        try:
            with warnings.catch_warnings(action="ignore"), Image.open(path) as image:
                if image.width * image.height > _MAX_TEXTURE_PIXELS:
                    raise ValueError(f"more than the limit of {_MAX_TEXTURE_PIXELS} pixels")
                size_px = min(image.width, _TEXTURE_PX), min(image.height, _TEXTURE_PX)
                return np.asarray(image.convert("RGB").resize(size_px, Image.Resampling.LANCZOS))
        except (OSError, ValueError, Image.DecompressionBombError) as error:
            self.warnings.append(f"cannot read the texture {path}: {error}; a plain colour is used")
            return None
