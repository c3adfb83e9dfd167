"""Files from Hugging Face. Its client is slow to import, and most runs need none of it."""

import sys
from pathlib import Path

from spot_fetch.errors import Reason, TaskError


def models_folder() -> Path:
    """In the Python environment, so that it travels with an install space or an image."""
    return Path(sys.prefix, "share", "spot_fetch", "pretrained")


def cached(repository: str, name: str, cache: Path | None = None) -> Path | None:
    import huggingface_hub

    found = huggingface_hub.try_to_load_from_cache(repository, name, cache)
    return Path(found) if isinstance(found, str) else None


def download(repository: str, name: str, cache: Path | None = None) -> Path:
    """The hub is asked only for a file that is not cached."""
    import huggingface_hub

    try:
        found = cached(repository, name, cache)
        return found or Path(huggingface_hub.hf_hub_download(repository, name, cache_dir=cache))
    except Exception as error:  # the HTTP client's errors have no base in common with the hub's
        raise TaskError(
            f"cannot fetch {name} of {repository} from Hugging Face ({type(error).__name__}); "
            "check the name and the network, or give a path",
            code=Reason.UNAVAILABLE,
        ) from error
