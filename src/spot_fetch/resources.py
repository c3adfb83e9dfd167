"""Where the package's own files are, in a checkout and in a catkin install space."""

from pathlib import Path

from spot_fetch.errors import SpotFetchError


def package_file(relative: str) -> Path:
    """The path of a shipped file, such as `config/profiles/twin.yaml`."""
    for parent in Path(__file__).resolve().parents:
        for share in (parent, parent / "share" / "spot_fetch"):
            if (share / "launch" / "stack.launch").is_file():
                return share / relative
    raise SpotFetchError("cannot find spot_fetch's config folder; run scripts/setup")
