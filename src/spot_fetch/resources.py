"""Where the package's own files are, in a checkout, a catkin install space or a wheel."""

import os
from pathlib import Path

from spot_fetch.errors import InputError, SpotFetchError
from spot_fetch.settings import suggest


def package_file(relative: str) -> Path:
    """The path of a shipped file, such as `config/profiles/twin.yaml`."""
    for parent in Path(__file__).resolve().parents:
        for share in (parent, parent / "share" / "spot_fetch"):
            if (share / "config" / "vocabulary.yaml").is_file():
                return share / relative
    raise SpotFetchError("cannot find spot_fetch's config folder; run scripts/setup")


def cache_folder() -> Path:
    """For what is slow to make, and can be made again."""
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "spot_fetch"


def find_config(kind: str, name: str) -> Path:
    """A file of the user's, or the shipped scenario or profile of that name."""
    shipped = {path.stem: path for path in package_file(f"config/{kind}s").glob("*.yaml")}
    path = Path(name) if Path(name).is_file() else shipped.get(name.lower(), Path(name))
    if not path.exists() and not path.suffix:
        raise InputError(f"no {kind} '{name}'; {suggest(name, shipped)}")
    return path
