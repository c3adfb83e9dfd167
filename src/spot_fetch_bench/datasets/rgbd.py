"""The `camera.yaml` of a public set of colour and depth images."""

from pathlib import Path

from spot_fetch.camera import Intrinsics
from spot_fetch.files import read_yaml


def read_camera(folder: Path) -> tuple[Intrinsics, float]:
    """The lens, and the depth images' units in a metre."""
    about = read_yaml(folder / "camera.yaml")
    lens = Intrinsics(*(about[key] for key in ("width", "height", "fx", "fy", "cx", "cy")))
    return lens, about["depth_units_per_metre"]
