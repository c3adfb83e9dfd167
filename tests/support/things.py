"""The real DINOv2, which scripts/setup fetches, and real photos."""

import pytest
from support.data import public_data

from spot_fetch import hub
from spot_fetch.perception.things import network


def photos_of(name):
    """Skips only for want of the download: a conversion that failed is a failure."""
    if not network.model_file().is_file():
        assert not hub.cached(network.MODEL, "model.safetensors"), "run scripts/setup"
        pytest.skip("DINOv2 could not be fetched; run scripts/setup")
    return sorted(map(str, public_data(f"photos/dreambooth/{name}").iterdir()))
