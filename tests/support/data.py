"""Public test data, which is not part of the project."""

import os
from pathlib import Path

import pytest


def public_data(relative: str = "") -> Path:
    """A path under $SPOT_FETCH_DATA. Skips the test if it is not there."""
    root = os.environ.get("SPOT_FETCH_DATA")
    if not root:
        pytest.skip("set SPOT_FETCH_DATA to the folder of public test data")
    path = Path(root, relative)
    if not path.exists():
        pytest.skip(f"the public test data has no {path}")
    return path
