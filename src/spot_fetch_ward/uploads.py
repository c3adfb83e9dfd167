"""Photos, sound and floor plans from a browser. They are read in memory, and never stored."""

import base64
import binascii
import contextlib
import json
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

from spot_fetch.errors import InputError
from spot_fetch.files import read_yaml
from spot_fetch.fleet.reports import MAX_MESSAGE_BYTES, MapImage
from spot_fetch.mapping.map_file import load_map
from spot_fetch.perception.images import open_image


def decoded(text: str, name: str) -> bytes:
    try:
        return base64.b64decode(text, validate=True)
    except (binascii.Error, ValueError) as error:
        raise InputError(f"{name} is not in base64") from error


@contextlib.contextmanager
def as_file(content: bytes, name: str) -> Iterator[Path]:
    """A path that is on no disk. Errors call it by `name`."""
    with os.fdopen(os.memfd_create("upload"), "wb") as stream:
        stream.write(content)
        stream.flush()
        path = Path(f"/proc/self/fd/{stream.fileno()}")
        try:
            yield path
        except InputError as error:
            raise InputError(str(error).replace(str(path), name)) from error


def read_plan(files: dict[str, bytes], width_m: float | None) -> MapImage:
    """A JSON floor plan; a map_server file with its image; or an image of that width."""
    kinds = {".json": "plan.json", ".yaml": "plan.yaml", ".yml": "plan.yaml"}
    own = {kinds.get(Path(name).suffix.lower(), "image"): data for name, data in files.items()}
    if len(own) != len(files) or set(own) not in ({"plan.json"}, {"image"}, {"image", "plan.yaml"}):
        raise InputError("give one image, an image and its YAML file, or one JSON floor plan")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for kind, data in own.items():
            (folder / kind).write_bytes(data)
        try:
            file = folder / "plan.json" if "plan.json" in own else _described(folder, width_m)
            grid = load_map(file)
        except InputError as error:
            raise InputError(str(error).replace(f"{folder}/", "the ")) from error
    if not (grid.free.any() and grid.occupied.any()):
        raise InputError("the plan needs dark walls and a white floor")
    plan = MapImage.of(grid)
    if len(plan.png) > MAX_MESSAGE_BYTES // 2:
        raise InputError("the plan is too detailed to send to a robot; scale it down")
    return plan


def _described(folder: Path, width_m: float | None) -> Path:
    """Whatever image the YAML file names, it gets the uploaded one."""
    file = folder / "plan.yaml"
    if file.exists():
        fields = {str(key).strip().lower(): value for key, value in read_yaml(file).items()}
    elif width_m is None:
        raise InputError("say how many metres wide the image is")
    else:
        with open_image(folder / "image") as image:
            fields = {"resolution": width_m / image.width, "origin": [0, 0, 0]}
    file.write_text(json.dumps(fields | {"image": "image"}, default=str))
    return file
